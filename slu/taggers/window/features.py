"""Features of a word in its window (Hahn 2011, section II-B; Macherey 2009, eq. 21-29)."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, Self, cast

from purport_base.backoff import SENTENCE_END, SENTENCE_START, UNKNOWN
from slu.corpus.augmentation import untidy
from slu.corpus.classes import seen_fillers
from slu.corpus.options import USUAL_FEATURES
from slu.corpus.tags import OUTSIDE, TaggedSentence, Tags
from slu.taggers.protocol import TaggerData
from slu.taggers.window.crfsuite import Item
from slu.text.tokens import Words, shape

# A run of words, after its offset from the tagged word. Every feature depends on one unit only,
# so a tagger can sum the weights of a unit once and keep the result.
Unit = tuple[int | str, ...]
# How many words the window holds to the left and to the right.
Sides = tuple[int, int]

OWN_WORD = "w0="

_AFFIX_LENGTHS = (2, 3, 4)
_INTENT = "intent"
_KIND_BY_LENGTH = {1: "lexical", 2: "pairs", 3: "compound"}
_LIST_FOLDS = 5


class WindowFeatures:
    """Those of the features in `slu.corpus.options.FEATURES` that `kinds` names."""

    def __init__(
        self, lists: Mapping[str, Iterable[Words]], kinds: Iterable[str] = USUAL_FEATURES
    ) -> None:
        self.kinds = frozenset(kinds)
        self.run_sizes = (1, 2, 3) if "compound" in self.kinds else (1, 2)
        lists = lists if "lists" in self.kinds else {}
        self.lists = {name: sorted(set(phrases)) for name, phrases in sorted(lists.items())}
        roles: defaultdict[Words, dict[str, None]] = defaultdict(dict)
        for name, phrases in self.lists.items():
            for phrase in phrases:
                for position, word in enumerate(phrase):
                    role = "IEBS"[2 * (position == 0) + (position == len(phrase) - 1)]
                    roles[(word,)][f"{role}-{name}"] = None
                for pair in itertools.pairwise(phrase):
                    roles[pair][name] = None
        self._roles = dict(roles)

    def units(
        self, before: Words, word: str, after: Words, intent: str | None, sides: Sides
    ) -> list[Unit]:
        left, right = sides
        window = (
            *((SENTENCE_START,) * left + tuple(before))[len(before) :],
            word,
            *(tuple(after) + (SENTENCE_END,) * right)[:right],
        )
        units: list[Unit] = list(zip(itertools.count(-left), window))
        units += zip(itertools.count(-left), window, window[1:])
        if "compound" in self.kinds:
            units += zip(itertools.count(-left), window, window[1:], window[2:])
        return units + self.intent_units(intent, word)

    def intent_units(self, intent: str | None, word: str) -> list[Unit]:
        if intent is None or _INTENT not in self.kinds:
            return []
        alone = (_INTENT, intent)
        return [alone] if word == UNKNOWN else [alone, (*alone, word)]

    def sentence_units(self, words: Words, intent: str | None, sides: Sides) -> list[list[Unit]]:
        left, right = sides
        return [
            self.units(
                words[max(0, i - left) : i], word, words[i + 1 : i + 1 + right], intent, sides
            )
            for i, word in enumerate(words)
        ]

    def names(self, unit: Unit) -> list[str]:
        """Return the features that a unit turns on."""
        offset, words = unit[0], cast(Words, unit[1:])
        if isinstance(offset, str):
            return [f"intent={' '.join(words)}"]
        return self.run_names(offset, words)

    def run_names(self, offset: int, words: Words) -> list[str]:
        """Return the features of a run of words that starts `offset` from the tagged word."""
        size = len(words)
        own = offset == 0 and size == 1
        names = ["bias"] if own and "prior" in self.kinds else []
        if UNKNOWN in words:
            return names  # it has no features, just as a word never seen has no weights
        if _KIND_BY_LENGTH[size] in self.kinds:
            names.append(f"w{offset}={' '.join(words)}")
        if -1 <= offset <= (size == 1) and words in self._roles:
            names += [f"list{offset}:{size}={role}" for role in self._roles[words]]
        if own:
            names += self._spelling(words[0])
        return names

    def to_json(self) -> dict[str, object]:
        lists = {name: [" ".join(p) for p in phrases] for name, phrases in self.lists.items()}
        return {"lists": lists, "kinds": sorted(self.kinds)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        lists = {n: [tuple(p.split()) for p in phrases] for n, phrases in stored["lists"].items()}
        return cls(lists, stored.get("kinds", USUAL_FEATURES))

    def _spelling(self, word: str) -> Iterator[str]:
        if "shape" in self.kinds:
            yield f"shape={shape(word)}"
        for length in _AFFIX_LENGTHS if "affix" in self.kinds else ():
            if len(word) > length:
                yield f"prefix={word[:length]}"
                yield f"suffix={word[-length:]}"
        if "capitalisation" in self.kinds:
            capitals = {
                "first": word[0].isupper(),
                "inner": any(map(str.isupper, word[1:])),
                "all": word.isupper(),
            }
            yield from (f"capital={place}" for place, found in capitals.items() if found)


def training_sentences(data: TaggerData) -> tuple[list[TaggedSentence], Tags]:
    """Return the sentences to learn weights from, and the tags that they use."""
    sentences = untidy(data.sentences) if data.generated else data.sentences
    sentences = [sentence for sentence in sentences if sentence.words]
    return sentences, tuple(sorted({OUTSIDE, *(tag for s in sentences for tag in s.tags)}))


def training_items(
    sentences: Sequence[TaggedSentence], data: TaggerData, sides: Sides
) -> Iterator[Item]:
    """Yield each sentence's features and tags.

    Lists sampled from a corpus hold all of its values but only some of a new sentence's. So a
    sentence sees the lists of the other folds, and the tagger learns how far to trust them.
    """
    folds = 1 if data.generated else _LIST_FOLDS
    for fold in range(folds):
        others = [s for index, s in enumerate(sentences) if index % folds != fold]
        features = corpus_features(others, data)
        names = cache(features.names)
        for words, tags, intent in sentences[fold::folds]:
            positions = features.sentence_units(words, intent, sides)
            yield [[n for u in units for n in names(u)] for units in positions], tags


def corpus_features(sentences: Iterable[TaggedSentence], data: TaggerData) -> WindowFeatures:
    """Make the features with the domain's lists and the values that these sentences hold."""
    lists: defaultdict[str, list[Words]] = defaultdict(list)
    for (_, name), phrases in seen_fillers(sentences).items():
        lists[name] += phrases
    for (_, name), fillers in data.lists.items():
        lists[name] += [filler.words for filler in fillers]
    return WindowFeatures(lists, data.options.features)
