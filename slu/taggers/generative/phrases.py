"""What the translation taggers share: phrase pairs, and a language model of their target.

The target has a label for each word. It is the word's tag, except that the last word before a
concept is marked as its lead-in, as in `to/+B-city rome/B-city`. In the papers' corpora such a
word is part of the concept, and both methods rely on that to tell `from` from `to`.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple, Self

from purport_base.arpa import read_arpa, write_arpa
from purport_base.backoff import SENTENCE_END, BackoffModel, NGram
from purport_base.storage import load_json, save_json
from slu.corpus.tags import OUTSIDE, TaggedSentence, Tags, may_follow, opening
from slu.taggers.generative.kneser_ney import ngram_model
from slu.text.tokens import Words

Labels = tuple[str, ...]

# Three concepts seldom fit in less, with the fillers and lead-ins between them.
_ORDER = 4
_LEAD_IN = "+"
# The count of a pair that was never seen, and is listed so that every sentence has a translation.
_UNSEEN = 0.01


class State(NamedTuple):
    """The language model's history, and the last label."""

    history: NGram
    label: str


class PhraseTable:
    """`pairs` counts the labels of each phrase.

    `lm` is an n-gram model over labels, to which a run of fillers is one symbol.
    """

    def __init__(self, pairs: Mapping[Words, Mapping[Labels, float]], lm: BackoffModel) -> None:
        self.pairs = pairs
        self.lm = lm
        self.longest = max(map(len, pairs), default=1)
        self.start = State(lm.start, OUTSIDE)
        self.targets: defaultdict[Labels, float] = defaultdict(float)
        for translations in pairs.values():
            for labels, count in translations.items():
                self.targets[labels] += count
        self.advance = lru_cache(maxsize=1 << 17)(self._advance)

    @classmethod
    def fit(cls, sentences: Iterable[TaggedSentence], longest: int) -> Self:
        """Every run of up to `longest` words is a phrase, as words and labels pair one to one."""
        labelled = Counter((sentence.words, to_labels(sentence.tags)) for sentence in sentences)
        pairs: defaultdict[Words, dict[Labels, float]] = defaultdict(dict)
        for (words, labels), count in labelled.items():
            for first in range(len(words)):
                for end in range(first + 1, min(len(words), first + longest) + 1):
                    seen = pairs[words[first:end]]
                    seen[labels[first:end]] = seen.get(labels[first:end], 0) + count
        for seen in (seen for phrase, seen in pairs.items() if len(phrase) == 1):
            for tag in (OUTSIDE, *(opening(tag_of(label)) for (label,) in seen)):
                seen.setdefault((tag,), _UNSEEN)
        targets = (without_repeated_fillers(labels) for _, labels in labelled.elements())
        return cls(dict(pairs), ngram_model(targets, _ORDER))

    def phrases(self, words: Words, first: int) -> Iterator[Words]:
        """Yield the known phrases that begin at a word."""
        for end in range(first + 1, min(len(words), first + self.longest) + 1):
            if words[first:end] not in self.pairs:
                return
            yield words[first:end]

    def lexical(self, words: Words, labels: Labels) -> tuple[float, float]:
        """Return log P(labels | words) and log P(words | labels), word for word."""
        direct = inverse = 0.0
        for word, label in zip(words, labels, strict=True):
            seen = self.pairs[(word,)]
            direct += math.log(seen[(label,)] / sum(seen.values()))
            inverse += math.log(seen[(label,)] / self.targets[(label,)])
        return direct, inverse

    def ending(self, state: State) -> float:
        return self.lm.step(state.history, SENTENCE_END)[0]

    def save(self, folder: Path) -> None:
        pairs = {
            " ".join(words): {" ".join(labels): count for labels, count in seen.items()}
            for words, seen in self.pairs.items()
        }
        save_json(folder / "phrases.json", pairs)
        write_arpa(self.lm, folder / "labels.arpa")

    @classmethod
    def load(cls, folder: Path) -> Self:
        pairs = {
            tuple(words.split()): {tuple(labels.split()): count for labels, count in seen.items()}
            for words, seen in load_json(folder / "phrases.json").items()
        }
        return cls(pairs, read_arpa(folder / "labels.arpa"))

    def _advance(self, history: NGram, labels: Labels) -> tuple[float, State]:
        total = 0.0
        for label in labels:
            if label != OUTSIDE or history[-1:] != (OUTSIDE,):
                log_prob, history = self.lm.step(history, label)
                total += log_prob
        return total, State(history, labels[-1])


def without_repeated_fillers(labels: Labels) -> Labels:
    pairs = zip(("", *labels), labels, strict=False)
    return tuple(label for previous, label in pairs if not previous == label == OUTSIDE)


def to_labels(tags: Tags) -> Labels:
    following = (*tags[1:], OUTSIDE)
    return tuple(
        _LEAD_IN + after if tag == OUTSIDE != after else tag
        for tag, after in zip(tags, following, strict=False)
    )


def tag_of(label: str) -> str:
    return OUTSIDE if label.startswith(_LEAD_IN) else label


def announced(label: str) -> str | None:
    """Return the tag that a lead-in stands before."""
    return label.removeprefix(_LEAD_IN) if label.startswith(_LEAD_IN) else None


@cache
def may_join(previous: str, label: str) -> bool:
    return announced(previous) in (None, label) and may_follow(tag_of(previous), tag_of(label))
