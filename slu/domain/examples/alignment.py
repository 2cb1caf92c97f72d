"""Find the words of an example's labels, and the list or type that they are a phrase of."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import Enum, auto
from typing import NamedTuple

from slu.corpus.example import NESTING, Concept, Example, leaves
from slu.domain.examples.slots import DomainSlots
from slu.domain.graph.meanings import Caller
from slu.grammars.rules import ANY_TIME
from slu.grammars.written_values import form_of
from slu.text.slot_values import Record, Value, comparable, number_or_text
from slu.text.tokens import Span, Words, tokenize

# A word as short as "a" or "on" is a value only by chance.
_SLIGHT_LETTERS = 2


class UnusableExampleError(Exception):
    """Says why an example cannot be a template, and what to do."""


class Kind(Enum):
    """How a slot's contents take some words."""

    LISTED = auto()
    ADDED = auto()  # to the list, by an example
    RELATIVE = auto()  # with a value that depends on the day
    WILDCARD = auto()


class Phrase(NamedTuple):
    """The words of a slot are a phrase of the sub-graph `contents`."""

    contents: str
    kind: Kind


@dataclass(eq=False)
class AlignedExample:
    """`concepts` have the domain's values. One that has no span is carried by no words.

    `phrases` goes by a slot's full name and its span.
    """

    example: Example
    caller: Caller
    concepts: tuple[Concept, ...] = ()
    phrases: dict[tuple[str, Span], Phrase] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def words(self) -> Words:
        return self.example.words or ()


def aligned(example: Example, slots: DomainSlots) -> AlignedExample:
    """Raises `UnusableExampleError`. Words that a list lacks go into `slots.added`."""
    now = datetime.fromisoformat(example.now) if example.now else ANY_TIME
    found = AlignedExample(example, Caller(slots.graph.facts(example.context), now))
    aligner = _Aligner(found, slots)
    found.concepts = aligner.placed(example.concepts, "", (0, len(found.words)))
    found.warnings += aligner.other_values()
    return found


class _Aligner:
    def __init__(self, found: AlignedExample, slots: DomainSlots) -> None:
        self._found, self._slots = found, slots
        self._words, self._now = found.words, found.caller.now
        self._intent = found.example.intent
        self._free = set(range(len(self._words)))

    def placed(self, concepts: Sequence[Concept], parent: str, within: Span) -> tuple[Concept, ...]:
        """Marked words go first, and then long values: "living room light" before "light"."""
        ordered = sorted(concepts, key=lambda c: (not c.span, -len(str(c.value or c.children))))
        done = []
        for concept in ordered:
            if one := self._concept(concept, parent + concept.name, within):
                done.append(one)
                self._free -= set(range(*one.span or (0, 0)))
        return tuple(sorted(done, key=lambda concept: concept.span or within))

    def other_values(self) -> Iterator[str]:
        """Warn where no words carry a label, and some carry another value of its slot."""
        for slot, leaf in leaves(self._found.concepts):
            for name in () if leaf.span else self._slots.contents(self._intent, slot):
                spans = self._phrases(name, (0, len(self._words)))
                texts = (" ".join(self._words[slice(*span)]) for span in spans)
                if text := next((t for t in texts if len(t) > _SLIGHT_LETTERS), None):
                    yield (
                        f"the slot '{slot}' is labelled '{leaf.value}', but '{text}' is another of "
                        "its values. The label counts, for these words only. Check it."
                    )
                    break

    def _concept(self, concept: Concept, slot: str, within: Span) -> Concept | None:
        names = self._slots.contents(self._intent, slot)
        frames = tuple(filter(self._slots.nests, names))
        if concept.children and not concept.span and not frames and self._is_typed(names):
            fields = {n.lower(): number_or_text(str(c.value)) for n, c in leaves(concept.children)}
            concept = Concept(concept.name, Record(fields))
        if concept.children:
            return self._read(concept, slot, frames, within) or self._nested(concept, slot, within)
        if concept.value is None and not concept.span:
            raise UnusableExampleError(f"the concept '{slot}' has no value. Give it one")
        if frames == names != ():
            raise UnusableExampleError(
                f"the slot '{slot}' is a frame, but has a plain value here. Label the slots in it"
            )
        names = tuple(name for name in names if name not in frames)
        if not names and slot.rpartition(NESTING)[2] in self._slots.graph.language.types:
            names = (self._slots.new_list(slot),)
        if found := self._read(concept, slot, names, within):
            return found
        label = concept.text if concept.value is None else concept.value
        known = self._slots.values(slot, names, label)
        span = concept.span or self._said(label, names, within)
        if not (span or known) and comparable(label) == "none":  # how tables say "absent"
            return None
        if not known:
            self._check_type(slot, names, label, span)
        value = known[0] if known else label
        if span:
            self._add(slot, names, span, value)
        return Concept(concept.name, value, span=span)

    def _read(
        self, concept: Concept, slot: str, names: Sequence[str], within: Span
    ) -> Concept | None:
        """Find words that the slot's own contents give the labelled value."""
        options = []
        for name in names:
            for span, read in self._readings(concept, name, within).items():
                words = self._words[slice(*span)]
                relative = self._slots.is_relative(name, words)
                same = self._agrees(concept, read, slot, words)
                # With no `now`, the label of "tomorrow" cannot be checked.
                if same or (relative and not self._found.example.now and not read.children):
                    kind = Kind.ADDED if words in self._slots.added[name] else Kind.LISTED
                    phrase = Phrase(name, Kind.RELATIVE if relative else kind)
                    options.append(((same, len("".join(words))), span, read, phrase))
        if not options:
            return None
        _, span, read, phrase = max(options, key=lambda option: option[0])
        self._found.phrases[slot, span] = phrase
        lengths = (len(self._slots.graph.folding.spoken(w)) for w in self._words[slice(*span)])
        origins = [at for at, length in enumerate(lengths, span[0]) for _ in range(length)]
        children = tuple(_moved(read.children, origins))
        return Concept(concept.name, read.value, span=span, children=children)

    def _readings(self, concept: Concept, name: str, within: Span) -> dict[Span, Concept]:
        if not concept.span:
            return self._phrases(name, within)
        read = self._meaning(name, self._words[slice(*concept.span)])
        return {concept.span: read} if read else {}

    def _meaning(self, name: str, words: Words) -> Concept | None:
        added = self._slots.added[name].get(words)
        return self._slots.read(name, words, self._now) if added is None else Concept("", added)

    def _phrases(self, name: str, within: Span) -> dict[Span, Concept]:
        found: dict[Span, Concept] = {}
        for first, last in self._free_runs(within):
            read = self._slots.phrases(name, self._words[first:last], self._now)
            found |= {(first + start, first + end): one for (start, end), one in read.items()}
        return found

    def _free_runs(self, within: Span) -> Iterator[Span]:
        first = within[0]
        for at in range(within[0], within[1] + 1):
            if at == within[1] or at not in self._free:
                yield from [(first, at)] if first < at else []
                first = at + 1

    def _agrees(self, label: Concept, read: Concept, slot: str, words: Words) -> bool:
        if label.children or read.children:
            ours, theirs = (sorted(c.children, key=lambda one: one.name) for c in (label, read))
            return len(ours) == len(theirs) and all(
                one.name == other.name
                and self._agrees(one, other, slot + NESTING + one.name, tokenize(other.text))
                for one, other in zip(ours, theirs, strict=True)
            )
        key = self._slots.key
        if label.value is None or key(label.value) in (key(read.value), key(" ".join(words))):
            return True
        names = self._slots.contents(self._intent, slot)
        return key(read.value) in map(key, self._slots.values(slot, names, label.value))

    def _nested(self, concept: Concept, slot: str, within: Span) -> Concept:
        """The domain has no wording for this frame, so the example's own serves."""
        free = set(self._free)
        children = self.placed(concept.children, slot + NESTING, concept.span or within)
        if not (spans := [child.span for child in children if child.span]) and not concept.span:
            raise UnusableExampleError(
                f"no words carry the slots in '{slot}'. {_how_to_mark(slot)}"
            )
        span = concept.span or (spans[0][0], spans[-1][1])
        if not free.issuperset(range(*span)):
            raise UnusableExampleError(
                f"the words of '{slot}' lie around another slot's. {_how_to_mark(slot)}"
            )
        return Concept(concept.name, span=span, children=children)

    def _said(self, label: Value, names: Sequence[str], within: Span) -> Span | None:
        """Find a value's own words, unless they are a phrase of the slot, or a part of one."""
        key = self._slots.key
        taken = [span for name in names for span in self._phrases(name, within)]
        for start, end in self._free_runs(within):
            for first in range(start, end):
                for last in range(first + 1, min(end, first + len(key(label))) + 1):
                    if key(" ".join(self._words[first:last])) == key(label) and not any(
                        low <= first and last <= high for low, high in taken
                    ):
                        return first, last
        return None

    def _is_typed(self, names: Sequence[str]) -> bool:
        return any(map(self._slots.types, names))

    def _check_type(self, slot: str, names: Sequence[str], label: Value, span: Span | None) -> None:
        """A program that expects a number or a date must not get text, or one out of range."""
        slots = self._slots
        if any(slots.is_open(name) or slots.is_new(name) for name in names):
            return
        kinds = [kind for name in names for kind in slots.types(name)]
        as_said = span and slots.key(label) == slots.key(" ".join(self._words[slice(*span)]))
        if kinds and (as_said or all(map(form_of, kinds))):
            raise UnusableExampleError(
                f"'{label}' is not a value that the slot '{slot}' was declared to take. Widen the "
                f"slot, or give the value: [{slot} : words = value]"
            )

    def _add(self, slot: str, names: Sequence[str], span: Span, value: Value) -> None:
        """Give words that the slot does not read to its wildcard, or else add them to its list."""
        slots, words = self._slots, self._words[slice(*span)]
        wildcard = next(filter(slots.is_open, names), None)
        if other := next(filter(None, (self._meaning(name, words) for name in names)), None):
            self._found.warnings.append(
                f"'{' '.join(words)}' already stands for '{other.value}' in the slot '{slot}', so "
                f"it stands for '{value}' in this sentence only. Check the label."
            )
        elif wildcard and slots.key(value) == slots.key(" ".join(words)):
            self._found.phrases[slot, span] = Phrase(wildcard, Kind.WILDCARD)
        else:
            name = names[0] if names else slots.new_list(slot)
            slots.added[name][words] = value
            self._found.phrases[slot, span] = Phrase(name, Kind.ADDED)


def _moved(concepts: Iterable[Concept], origins: Sequence[int]) -> Iterator[Concept]:
    """Count spans in the example's words, where they counted a phrase's spoken ones."""
    for concept in concepts:
        span = concept.span and (origins[concept.span[0]], origins[concept.span[1] - 1] + 1)
        yield replace(concept, span=span, children=tuple(_moved(concept.children, origins)))


def _how_to_mark(slot: str) -> str:
    return f"Mark its words: [{slot.rpartition(NESTING)[2]} : words]"
