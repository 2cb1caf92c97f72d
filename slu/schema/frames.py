"""What the training data shows of each intent: its slots, and the words that it needs."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from slu.corpus.dataset import Dataset
from slu.corpus.example import NESTING, Concept, leaves, walk
from slu.text.tokens import Words

# A slot counts as always there only if it was never missing from this many sentences.
_EVIDENCE_FOR_ALWAYS = 20


@dataclass(frozen=True)
class Frame:
    """The most times that each slot occurs under one intent, and the slots that always do.

    `patterns` holds the words and slots of each way to say it, in a domain with no graph.
    `required` has the slots that the domain says an application needs, said or not.
    """

    most: Mapping[str, int] = field(default_factory=dict)
    always: tuple[str, ...] = ()
    patterns: tuple[frozenset[str], ...] = ()
    required: tuple[str, ...] = ()

    def missing(self, concepts: Iterable[Concept]) -> tuple[str, ...]:
        """Name the required slots that have no accepted value, within the slots that are there."""
        found = dict(walk(concepts := list(concepts)))
        filled = {
            name for name, c in walk(concepts) if any(leaf.accepted for _, leaf in leaves([c]))
        }
        return tuple(
            name
            for name in self.required
            if name not in filled and (NESTING not in name or name.rpartition(NESTING)[0] in found)
        )

    def has_pattern(self, words: Words, concepts: Iterable[Concept]) -> bool:
        """Tell whether a sentence has all the words and slots of some way to say it."""
        return any(map((_pattern(words, concepts) | set(words)).issuperset, self.patterns))

    def to_json(self) -> dict[str, object]:
        return {
            "most": self.most,
            "required": self.always,
            "patterns": [" ".join(sorted(pattern)) for pattern in self.patterns],
            "declared": self.required,
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        patterns = tuple(frozenset(pattern.split()) for pattern in stored["patterns"])
        declared = tuple(stored.get("declared", ()))
        return cls(stored["most"], tuple(stored["required"]), patterns, declared)


def fit_frames(dataset: Dataset) -> dict[str, Frame]:
    """Return a frame for each intent, or one for "" where there are none."""
    by_intent = defaultdict(list)
    patterns: defaultdict[str, dict[frozenset[str], None]] = defaultdict(dict)
    for example in dataset.examples:
        if dataset.generated and not dataset.graph:
            patterns[example.intent or ""][_pattern(example.words or (), example.concepts)] = None
        by_intent[example.intent or ""].append(Counter(n for n, _ in leaves(example.concepts)))
    frames = {}
    for intent, sentences in by_intent.items():
        most: Counter[str] = Counter()
        for counts in sentences:
            most |= counts
        sure = len(sentences) >= _EVIDENCE_FOR_ALWAYS
        always = tuple(name for name in most if sure and all(name in c for c in sentences))
        required = dataset.required.get(intent, ())
        frames[intent] = Frame(dict(most), always, tuple(patterns[intent]), required)
    return frames


def _pattern(words: Words, concepts: Iterable[Concept]) -> frozenset[str]:
    slots = [(name, range(*leaf.span)) for name, leaf in leaves(concepts) if leaf.span]
    carrier = (w for i, w in enumerate(words) if not any(i in span for _, span in slots))
    return frozenset((*carrier, *(f"{{{name}}}" for name, _ in slots)))
