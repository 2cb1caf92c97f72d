"""Verify a meaning against a corpus's examples, where there is no template to align to."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from statistics import fmean
from typing import NamedTuple, Self

from purport_base.backoff import UNKNOWN
from purport_base.storage import load_json, save_json
from slu.corpus.example import Concept, Example, leaves
from slu.domain.word_classes import WordClasses
from slu.schema.frames import Frame
from slu.text.tokens import Words, name_words
from slu.verification.features import class_features, has_stem
from slu.verification.vetoes import opposed
from slu.verification.weights import Comparison, WordFeatures

EXAMPLES = "examples"
_FILE = "examples.json"
# A word counts as missing if this share of the intent's examples have it.
_USUAL = 0.5
# The verifier was fitted on no fewer intents, or examples of each.
_FEWEST = 2


@dataclass(frozen=True)
class IntentWords:
    """`counts` tells how many of an intent's examples have each word outside their slots.

    `wordings` has the most typical example for each set of slots, with `{slot}` for each value.
    """

    examples: int
    counts: Mapping[str, int]
    wordings: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def fit(cls, patterns: Sequence[Words]) -> Self:
        counts = Counter(w for words in patterns for w in dict.fromkeys(words) if not _is_slot(w))

        def typicality(words: Words) -> float:
            return fmean([counts[word] for word in words if not _is_slot(word)] or [0])

        ranked = sorted(patterns, key=typicality)
        wordings = {_slot_names(filter(_is_slot, words)): " ".join(words) for words in ranked}
        return cls(len(patterns), dict(counts), wordings)

    @cached_property
    def novelty(self) -> float:
        """The log chance that a word of a new sentence is new to the intent (Good 1953, eq. 9)."""
        once = sum(count == 1 for count in self.counts.values())
        return math.log((once + 1) / (sum(self.counts.values()) + 2))

    @cached_property
    def usual(self) -> list[str]:
        return [word for word, count in self.counts.items() if count >= _USUAL * self.examples]


# By intent, or by "" where there is none.
ExampleWords = Mapping[str, IntentWords]


def fit_example_words(examples: Iterable[Example]) -> ExampleWords:
    patterns = defaultdict(list)
    for example in examples:
        patterns[example.intent or ""].append(_pattern(example.words or (), example.concepts))
    return {intent: IntentWords.fit(own) for intent, own in patterns.items()}


def words_of_frames(frames: Mapping[str, Frame]) -> ExampleWords:
    """Formats 1 and 2 kept each wording of their templates as a set of words."""
    fitted = {name: IntentWords.fit([*map(tuple, of.patterns)]) for name, of in frames.items()}
    return {name: IntentWords(of.examples, of.counts) for name, of in fitted.items() if of.examples}


def save_example_words(words: ExampleWords, folder: Path) -> None:
    save_json(folder / _FILE, {name: asdict(of) for name, of in words.items()})


def load_example_words(folder: Path) -> ExampleWords:
    return {name: IntentWords(**stored) for name, stored in load_json(folder / _FILE).items()}


class Checked(NamedTuple):
    """`opposites` are a veto. `unexplained` are the words that the intent's examples lack."""

    comparison: Comparison
    unexplained: Words
    opposites: Words


class ExampleVerifier:
    """`knows` tells whether the corpus has a word at all. A corpus of format 3 kept no more."""

    def __init__(
        self, intents: ExampleWords, knows: Callable[[str], bool], classes: WordClasses
    ) -> None:
        self._intents, self._knows, self._classes = intents, knows, classes
        self._harmless = classes.words("articles", "hesitations", "courtesies")
        self._with_word = Counter(word for of in intents.values() for word in of.counts)
        self._has_stem = lru_cache(1 << 12)(self._stem_is_shown)

    def checked(
        self, words: Words, intent: str | None, values: Iterable[str], scope: Mapping[str, float]
    ) -> Checked:
        """`values` are the words that fill slots, and `scope` has the features from an encoder."""
        own, filling = self._intents.get(intent or ""), set(values)
        carrier = [word for word in words if word not in filling and word not in self._harmless]
        named = name_words(intent or "")
        shown = self._knows if own is None else lambda word: word in own.counts or word in named
        added = [word for word in carrier if not shown(word)]
        content = [word for word in carrier if word not in self._classes.closed]
        unknown = sum(len(word) for word in carrier if not self._knows(word))
        shared = {
            "intents unknown": float(own is None),
            "novelty": own.novelty if own else 0.0,
            **scope,
        }
        whole = {
            **shared,
            "unknown share": unknown / max(1, sum(map(len, words))),
            "added share": len(added) / max(1, len(words)),
            "content kept": fmean([shown(word) for word in content] or [1]),
            "words": math.log1p(len(carrier)),
            "values": math.log1p(len(filling)),
        }
        rows = [WordFeatures(word, self._of_added(word, intent) | shared) for word in added]
        if own is None:
            return Checked(Comparison(whole, rows), tuple(added), ())
        telling = [self._telling(word, own) for word in carrier if word in own.counts]
        whole |= {
            "most telling word": max(telling, default=0.0),
            "telling words": math.log1p(sum(telling)),
            "name said": fmean([has_stem(word, words) for word in named] or [0]),
            "examples": math.log(max(own.examples, _FEWEST)),
            "intents": math.log(max(len(self._intents), _FEWEST)),
        }
        for word in own.usual:
            if word not in words and word not in self._harmless:
                features = {"missing": 1.0, "telling": self._telling(word, own), **shared}
                features["own stem"] = float(has_stem(word, carrier))
                rows.append(WordFeatures(word, features | class_features(word, self._classes)))
        return Checked(Comparison(whole, rows), tuple(added), self._opposites(added, words, own))

    def wording(self, intent: str | None, concepts: Iterable[Concept]) -> Words:
        """Return a typical example of an intent with these values in it, or nothing."""
        texts = defaultdict(list)
        for name, leaf in leaves(concepts):
            texts[_slot(name)].append(leaf.text)
        own = self._intents.get(intent or "") if intent else None
        slots = _slot_names(name for name, said in texts.items() for _ in said)
        pattern = own.wordings.get(slots, "") if own else ""
        filled = (texts[word].pop(0) if _is_slot(word) else word for word in pattern.split())
        return tuple(" ".join(filled).split())

    def _of_added(self, word: str, intent: str | None) -> dict[str, float]:
        return {
            "added": 1.0,
            "known": float(self._knows(word)),
            "not heard": float(word == UNKNOWN),
            "share of other intents": self._with_word[word] / max(1, len(self._intents) - 1),
            "own stem": float(self._has_stem(word, intent or "")),
            **class_features(word, self._classes),
        }

    def _telling(self, word: str, own: IntentWords) -> float:
        """A word tells of an intent if its examples often have it, and few other intents do."""
        return math.sqrt(own.counts[word] / own.examples) / self._with_word[word]

    def _opposites(self, added: Sequence[str], words: Words, own: IntentWords) -> Words:
        """A particle has an opposite only with a verb like "turn". Alone it has too many uses."""
        classes = self._classes
        particles = classes.words("particles")
        has_verb = any(word in own.counts for word in classes.words("light_verbs") & {*words})
        said = (w for w in added if (has_verb if w in particles else w not in classes.closed))
        return opposed(said, own.counts.keys() - {*words}, classes)

    def _stem_is_shown(self, word: str, intent: str) -> bool:
        own = self._intents[intent].counts if intent in self._intents else ()
        return has_stem(word, [other for other in own if other[:1] == word[:1]])


def _pattern(words: Words, concepts: Iterable[Concept]) -> Words:
    marked = {at: "" for _, c in leaves(concepts) if c.span for at in range(*c.span)}
    marked |= {c.span[0]: _slot(name) for name, c in leaves(concepts) if c.span}
    return tuple(filter(None, (marked.get(at, word) for at, word in enumerate(words))))


def _slot(name: str) -> str:
    return f"{{{''.join(name.split())}}}"


def _is_slot(word: str) -> bool:
    return word.startswith("{")


def _slot_names(slots: Iterable[str]) -> str:
    return " ".join(sorted(slots))
