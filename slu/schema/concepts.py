"""From a tagged sentence to concepts with values, by what the training data says about slots."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property, partial
from pathlib import Path

from purport_base.backoff import UNKNOWN
from purport_base.storage import load_json, save_json
from slu.corpus.dataset import Dataset
from slu.corpus.example import NESTING, Concept, Example, leaves
from slu.corpus.spoken import fit_spelling
from slu.corpus.tags import Tags, to_concepts
from slu.grammars import Rules, ValueType
from slu.grammars.rules import ANY_TIME
from slu.schema.edges import Edges
from slu.schema.frames import Frame, fit_frames
from slu.schema.slots import Slot
from slu.text.slot_values import Value
from slu.text.spelling import Spelling
from slu.text.tokens import Words
from slu.values import Mention, ValueModel, load_value_models, save_value_models

_VALUES = "values"


@dataclass(frozen=True)
class Schema:
    """Slots by full name, and frames by intent ("" where there is none).

    `sets` is true if the labels were sets for whole sentences, where nothing counts twice.
    `learned` has a model for each slot whose values are not found by its rule. Where there are
    typed slots, `glue` has the words that stand outside all slots.
    """

    slots: Mapping[str, Slot]
    frames: Mapping[str, Frame]
    sets: bool
    learned: Mapping[str, ValueModel] = field(default_factory=dict)
    glue: frozenset[str] = frozenset()
    spelling: Spelling = field(default_factory=Spelling)

    @classmethod
    def fit(cls, dataset: Dataset, aligned: Sequence[Example]) -> "Schema":
        types: defaultdict[str, dict[str, tuple[ValueType, ...]]] = defaultdict(dict)
        for (intent, name), kinds in dataset.types.items():
            types[name][intent or ""] = kinds
        votes: defaultdict[str, defaultdict[str, Counter[Value | None]]] = defaultdict(
            lambda: defaultdict(Counter)
        )
        for name, phrase, value in _phrases(dataset, aligned):
            phrases = votes[name]
            if value is not None or (name not in types and name not in dataset.open):
                phrases[phrase][value] += 1
        labelled = list(leaves(c for example in dataset.examples for c in example.concepts))
        unaligned = {name for name, leaf in labelled if not leaf.span}
        closed = unaligned | {name for _, name in dataset.lists} - dataset.open
        slots = {
            name: Slot(
                {text: n.most_common(1)[0][0] for text, n in phrases.items()},
                name in closed,
                types.get(name, {}),
            )
            for name, phrases in votes.items()
        }
        carrier = frozenset(_carrier(aligned) if types else ())
        spelling = fit_spelling(dataset)
        return cls(slots, fit_frames(dataset), bool(unaligned), glue=carrier, spelling=spelling)

    def concepts(
        self, words: Words, tags: Tags, intent: str | None = None, now: datetime = ANY_TIME
    ) -> tuple[Concept, ...]:
        """Read the concepts off a tagged sentence, with their values. Dates count from `now`."""
        resolve = partial(self.by_rule, intent=intent, now=now)
        concepts = to_concepts(words, tags, resolve)
        if self.has_types:
            edges = Edges(words, intent, self.frame(intent), self.slots, self.glue, resolve)
            concepts = edges.fitted(concepts, (0, len(words)))
        if self.learned:
            concepts = self._with_learned_values(words, concepts, "")
        if UNKNOWN in words:
            concepts = _heard(concepts)
        if not self.sets:
            return concepts
        distinct: dict[object, Concept] = {}
        for concept in concepts:
            distinct.setdefault(tuple((n, leaf.value) for n, leaf in leaves([concept])), concept)
        return tuple(distinct.values())

    def by_rule(
        self, name: str, words: Words, intent: str | None = None, now: datetime = ANY_TIME
    ) -> Value | None:
        slot = self.slots.get(name)
        # A number with a word left out is another number.
        whole = slot and slot.types and slot.closed
        phrase = " ".join(word for word in words if whole or word != UNKNOWN)
        return slot.resolve(phrase, intent, now) if slot else phrase

    def frame(self, intent: str | None) -> Frame:
        return self.frames.get(intent or "") or Frame()

    def is_listed(self, name: str, leaf: Concept) -> bool:
        """Tell whether a concept's words are among those that its slot may take."""
        slot = self.slots.get(name)
        if slot is not None and slot.types:
            return leaf.value is not None
        return slot is not None and (not slot.closed or not leaf.span or leaf.text in slot.values)

    def is_unreadable(self, name: str, leaf: Concept) -> bool:
        """Tell whether a typed slot holds words that have no value of its type."""
        return leaf.value is None and name in self.slots and bool(self.slots[name].types)

    def faults(self, intent: str | None, concepts: Iterable[Concept]) -> int:
        """Count unknown values, and slots that are missing, foreign or repeated."""
        frame = self.frame(intent)
        found = list(leaves(concepts))
        counts = Counter(name for name, _ in found)
        return (
            sum(not self.is_listed(name, leaf) for name, leaf in found)
            + sum(name not in counts for name in frame.always)
            + sum(max(0, count - frame.most.get(name, 0)) for name, count in counts.items())
        )

    def save(self, path: Path) -> None:
        rules: dict[str, object] = {}
        for kind in {k: 0 for s in self.slots.values() for of in s.types.values() for k in of}:
            rules |= kind.rules.to_json([kind.rule, kind.wider or kind.rule])
        stored = {
            "sets": self.sets,
            "frames": {name: frame.to_json() for name, frame in self.frames.items()},
            "slots": {name: slot.to_json() for name, slot in self.slots.items()},
            "learned": save_value_models(self.learned, path.with_name(_VALUES)),
            "rules": rules,
            "glue": sorted(self.glue),
            "spelling": self.spelling.to_json(),
        }
        save_json(path, stored)

    @classmethod
    def load(cls, path: Path) -> "Schema":
        stored = load_json(path)
        rules = Rules.from_json(stored.get("rules", {}))
        return cls(
            {name: Slot.from_json(slot, rules) for name, slot in stored["slots"].items()},
            {name: Frame.from_json(frame) for name, frame in stored["frames"].items()},
            stored["sets"],
            load_value_models(path.with_name(_VALUES), stored.get("learned", {})),
            frozenset(stored.get("glue", ())),
            Spelling.from_json(stored.get("spelling")),
        )

    @cached_property
    def full_names(self) -> list[str]:
        """The slots, and those that they are nested in."""
        paths = (name.split(NESTING) for name in self.slots)
        return sorted({NESTING.join(path[: n + 1]) for path in paths for n in range(len(path))})

    @cached_property
    def has_types(self) -> bool:
        return any(slot.types for slot in self.slots.values())

    def _with_learned_values(
        self, words: Words, concepts: Iterable[Concept], parent: str
    ) -> tuple[Concept, ...]:
        def valued(concept: Concept) -> Concept:
            name = parent + concept.name
            if concept.children:
                children = self._with_learned_values(words, concept.children, name + NESTING)
                return replace(concept, children=children)
            if concept.span and name in self.learned:
                return replace(
                    concept, value=self.learned[name].value(Mention.at(words, concept.span))
                )
            return concept

        return tuple(map(valued, concepts))


def _phrases(
    dataset: Dataset, aligned: Sequence[Example]
) -> Iterator[tuple[str, str, Value | None]]:
    for name, leaf in leaves(concept for example in aligned for concept in example.concepts):
        yield name, leaf.text, leaf.value
    for (_, name), fillers in dataset.lists.items():
        yield from ((name, " ".join(words), value) for words, value in fillers)


def _carrier(examples: Iterable[Example]) -> Iterator[str]:
    for example in examples:
        spans = [range(*leaf.span) for _, leaf in leaves(example.concepts) if leaf.span]
        words = enumerate(example.words or ())
        yield from (word for at, word in words if not any(at in span for span in spans))


def _heard(concepts: Iterable[Concept]) -> tuple[Concept, ...]:
    """Drop the concepts whose words are all unknown: they have no value to give."""
    return tuple(
        replace(concept, children=children)
        for concept in concepts
        if (children := _heard(concept.children))
        or (not concept.children and set(concept.text.split()) != {UNKNOWN})
    )
