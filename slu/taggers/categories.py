"""Names, numbers and dates as classes (Macherey 2009, section VII-B; Hahn 2011, section II-E)."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Self

from purport_base.storage import load_json, save_json
from slu.corpus.classes import seen_fillers
from slu.corpus.dataset import Filler
from slu.corpus.tags import TaggedSentence, Tags, inside
from slu.taggers.protocol import DevSentence, Tagger, TaggerData, Tagging
from slu.text.tokens import Span, Words, shape

FILE = "categories.json"

# A value seen once stays as words, so that a tagger still learns what to do with unlisted ones.
_LEAST_USES = 2
# A phrase of the corpus is listed if it is a whole slot at least this often where it occurs.
_PURITY = 0.5
# Slots share a class if this much of the use of the smaller one is of values that both take.
_OVERLAP = 0.5


class Categories:
    """`members` gives the phrases of each class, with their counts.

    A class stands in a sentence as one word, `{name}`. A word with digits that no class lists
    stands as its shape, so `1230` and `0945` are both `<9999>`.
    """

    def __init__(self, members: Mapping[str, Mapping[Words, int]]) -> None:
        self.members = members
        self.class_of = {phrase: name for name, listed in members.items() for phrase in listed}
        self._longest = max(map(len, self.class_of), default=1)
        self._totals = {name: sum(listed.values()) for name, listed in members.items()}

    @classmethod
    def fit(cls, data: TaggerData) -> Self:
        """List the domain's values, and those that the corpus uses as nothing else."""
        uses: defaultdict[str, Counter[Words]] = defaultdict(Counter)
        # An aligned span may be a cue such as `phone`, which says more than its class would.
        for (_, slot), phrases in seen_fillers(() if data.aligned else data.sentences).items():
            uses[slot].update(phrases)
        as_slot = sum(uses.values(), Counter[Words]())
        lengths = {len(phrase) for phrase, count in as_slot.items() if count >= _LEAST_USES}
        anywhere = Counter(
            words[first : first + length]
            for words, _, _ in data.sentences
            for length in lengths
            for first in range(len(words) - length + 1)
        )
        listed = {p for p, n in as_slot.items() if n >= max(_LEAST_USES, _PURITY * anywhere[p])}
        for (_, slot), fillers in data.lists.items():
            uses[slot].update(filler.words for filler in fillers)
            listed.update(filler.words for filler in fillers)
        groups: defaultdict[str, Counter[Words]] = defaultdict(Counter)
        for slot, name in grouped_slots(uses).items():
            groups[name].update(uses[slot])
        members: defaultdict[str, dict[Words, int]] = defaultdict(dict)
        for phrase in sorted(listed - {()}):
            name = max(groups, key=lambda name: groups[name][phrase])
            members[f"{{{name}}}"][phrase] = groups[name][phrase]
        return cls(dict(members))

    def log_prob(self, phrase: Words) -> float:
        """Return log P(phrase | its class)."""
        name = self.class_of[phrase]
        return math.log(self.members[name][phrase] / self._totals[name])

    def matches(self, words: Words, tags: Tags | None = None) -> Iterator[tuple[str, Span]]:
        """Cover a sentence with classes and words, taking the longest phrase at each point.

        Given `tags`, a phrase must not run across the edge of a concept.
        """
        first = 0
        while first < len(words):
            for end in range(min(len(words), first + self._longest), first, -1):
                name = self.class_of.get(words[first:end])
                if name and not (tags and set(tags[first + 1 : end]) - {inside(tags[first])}):
                    break
            else:
                name = number_class(words[first])
            yield name, (first, end)
            first = end

    def replaced(self, sentence: TaggedSentence) -> TaggedSentence:
        found = list(self.matches(sentence.words, sentence.tags))
        tags = tuple(sentence.tags[first] for _, (first, _) in found)
        return TaggedSentence(tuple(name for name, _ in found), tags, sentence.intent)

    def applied(self, data: TaggerData) -> TaggerData:
        """Return the training data as a tagger sees it through the classes."""

        def held(sentence: DevSentence) -> DevSentence:
            tokens, spans = self.tokens(sentence.words)
            return DevSentence(tokens, sentence.intent, lambda t: sentence.errors(spread(t, spans)))

        lists = {
            key: tuple(dict.fromkeys(Filler(self.tokens(f.words)[0], None) for f in fillers))
            for key, fillers in data.lists.items()
        }
        sentences, dev = list(map(self.replaced, data.sentences)), list(map(held, data.dev))
        return replace(data, sentences=sentences, lists=lists, dev=dev, labels=())

    def tokens(self, words: Words) -> tuple[Words, list[Span]]:
        found = list(self.matches(words))
        return tuple(name for name, _ in found), [span for _, span in found]

    def save(self, path: Path) -> None:
        members = self.members.items()
        save_json(path, {name: {" ".join(p): n for p, n in of.items()} for name, of in members})

    @classmethod
    def load(cls, path: Path) -> Self:
        stored = load_json(path).items()
        return cls({name: {tuple(p.split()): n for p, n in of.items()} for name, of in stored})


class Categorised:
    """Any tagger, reading classes in place of their members."""

    def __init__(self, categories: Categories, tagger: Tagger) -> None:
        self.categories = categories
        self.tagger = tagger

    def k_best(self, words: Words, k: int, intent: str | None = None) -> list[Tagging]:
        tokens, spans = self.categories.tokens(words)
        found = self.tagger.k_best(tokens, k, intent)
        return [Tagging(spread(tags, spans), log_prob) for tags, log_prob in found]

    def save(self, folder: Path) -> None:
        self.categories.save(folder / FILE)
        self.tagger.save(folder)


def number_class(word: str) -> str:
    return f"<{shape(word)}>" if any(map(str.isdecimal, word)) else word


def spread(tags: Tags, spans: Sequence[Span]) -> Tags:
    """Give each word of a class the class's tag, or its continuation."""
    return tuple(
        inside(tag) if position > first else tag
        for tag, (first, end) in zip(tags, spans, strict=True)
        for position in range(first, end)
    )


def grouped_slots(uses: Mapping[str, Counter[Words]]) -> dict[str, str]:
    """Name slots that take the same values, such as origin and destination, after the largest."""
    names = {}
    groups: dict[str, Counter[Words]] = {}
    for slot in sorted(uses, key=lambda slot: (-uses[slot].total(), slot)):
        own = uses[slot]
        shared = {name: sum(own[p] for p in own if p in of) for name, of in groups.items()}
        nearest = max(shared, key=shared.__getitem__, default=slot)
        name = nearest if shared.get(nearest, 0) >= _OVERLAP * own.total() else slot
        groups.setdefault(name, Counter()).update(own)
        names[slot] = name
    return names
