"""Join examples to a domain, so that each has its labelled meaning or gets a warning.

A sentence that a template spells out keeps the template's meaning, but an example wins over a
wildcard. Of two examples with the same words, the later counts.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from purport_base.backoff import UNKNOWN
from slu.corpus.dataset import SlotKey
from slu.corpus.example import NESTING, Concept, Example, leaves
from slu.domain.examples.alignment import AlignedExample, Kind, UnusableExampleError, aligned
from slu.domain.examples.slots import DomainSlots
from slu.domain.examples.templates import Additions, ExampleTemplates
from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.graph.readings import Reading
from slu.domain.value_lists import ValueList
from slu.grammars.rules import ANY_TIME
from slu.text.slot_values import Value
from slu.text.tokens import Words

_LEFT_OUT = "The example is left out."


def join_examples(
    graph: DomainGraph,
    declared: Mapping[SlotKey, str],
    examples: Sequence[Example],
    lists: Mapping[SlotKey, ValueList],
) -> tuple[DomainGraph, list[str]]:
    """Return the graph with a template for each example, and the warnings.

    `declared` is as in `DomainSlots`. `lists` came with the examples, as Rasa's lookup tables do.
    """
    joiner = _Joiner(DomainSlots(graph, declared))
    joined = joiner.joined(examples, lists)
    places = dict.fromkeys(example.where for example in examples)
    return joined, [
        f"{where}: {line}" for where in places for line in joiner.warnings.get(where, ())
    ]


class _Joiner:
    def __init__(self, slots: DomainSlots) -> None:
        self._slots = slots
        self.warnings: dict[str, dict[str, None]] = {}
        # For each example that was read rightly, the examples whose template did so.
        self._read_by: dict[AlignedExample, Sequence[AlignedExample]] = {}

    def joined(
        self, examples: Sequence[Example], lists: Mapping[SlotKey, ValueList]
    ) -> DomainGraph:
        listed = self._listed(lists)
        kept = self._distinct(self._aligned(examples))
        # What the domain already understands needs no template.
        general = dict.fromkeys(one for one in kept if not self._is_understood(one))
        literal: set[AlignedExample] = set()
        while True:
            templates = ExampleTemplates(self._slots, listed)
            for one in kept:
                if one in general or one in literal:
                    templates.add(one, general=one not in literal)
            graph, before = templates.graph(), (len(kept), len(literal))
            kept = self._checked(kept, graph, templates.sources, literal)
            if (len(kept), len(literal)) == before:
                break
        for one in kept:
            for warning in one.warnings if one in general else ():
                self._warn(one.example, warning)
        return graph

    def _listed(self, lists: Mapping[SlotKey, ValueList]) -> Additions:
        """A list adds to its slot the phrases that the slot has no value for."""
        slots = self._slots
        found: dict[tuple[str, str], dict[Words, Value]] = {}
        for (intent, slot), values in lists.items():
            names = slots.contents(intent, slot) or (slots.new_list(slot, values.types),)
            if slots.nests(name := names[0]) or (slots.types(name) and not slots.is_new(name)):
                continue
            for words, value in values.fillers:
                if value is not None and not any(slots.read(n, words, ANY_TIME) for n in names):
                    meant = next(iter(slots.values(slot, names, value)), value)
                    meant = slots.added[name].setdefault(words, meant)
                    found.setdefault((slot.rpartition(NESTING)[2], name), {})[words] = meant
        return found

    def _aligned(self, examples: Sequence[Example]) -> list[AlignedExample]:
        """Marked words go first, so that the synonyms that they add are found in other examples."""
        found = {}
        for at, example in sorted(enumerate(examples), key=lambda pair: not _is_marked(pair[1])):
            try:
                _check(example)
                one = aligned(example, self._slots)
            except UnusableExampleError as error:
                self._warn(example, f"{error}. {_LEFT_OUT}")
                continue
            reading = self._reading(self._slots.graph, one)
            if reading and not reading.wildcards and not self._agrees(one, reading):
                self._warn(example, self._contradiction(one, reading))
            else:
                found[at] = one
        return [found[at] for at in sorted(found)]

    def _distinct(self, examples: Sequence[AlignedExample]) -> list[AlignedExample]:
        latest: dict[object, AlignedExample] = {}
        for one in reversed(examples):
            said = self._slots.graph.language.speller.sentence(one.words)
            last = latest.setdefault((said, *one.caller.facts.items()), one)
            if self._timeless(one) != self._timeless(last):
                self._warn(
                    one.example,
                    f"{last.example.where} has the same words as {_shown(last)}, not "
                    f"{_shown(one)}, and the later counts. Take one out.",
                )
        return list(latest.values())[::-1]

    def _is_understood(self, one: AlignedExample) -> bool:
        reading = self._reading(self._slots.graph, one)
        return bool(reading and not reading.wildcards)

    def _checked(
        self,
        examples: Sequence[AlignedExample],
        graph: DomainGraph,
        sources: Sequence[Sequence[AlignedExample]],
        literal: set[AlignedExample],
    ) -> list[AlignedExample]:
        """Return the examples to keep. Those that must not generalise go into `literal`."""
        kept, tried = [], frozenset(literal)
        for one in examples:
            if one in self._read_by:
                kept.append(one)
                continue
            reading = self._reading(graph, one)
            rivals: Sequence[AlignedExample] = ()
            if reading and graph.is_example(reading.template):
                rivals = sources[reading.template - len(self._slots.graph.templates)]
            if reading and self._agrees(one, reading):
                self._read_by[one] = rivals
            elif general := [rival for rival in rivals if rival not in tried and rival is not one]:
                literal.update(general)
                self._warn(
                    one.example,
                    f"this is {_shown(one)}, but {general[0].example.where} has the same wording "
                    f"as {_shown(general[0])}. So that wording counts only for the values that "
                    "examples give it. Check both labels.",
                )
            elif one not in tried:
                literal.add(one)
                if reading and not rivals and not reading.wildcards and _adds_values(one):
                    self._warn(
                        one.example,
                        f"with its new value, the template at {graph.places[reading.template]} "
                        "would give this sentence another meaning. So it counts for its own words "
                        "only. Check the label.",
                    )
            else:
                self._warn(one.example, self._contradiction(one, reading, graph))
                continue
            kept.append(one)
        changed = (literal - tried) | (set(examples) - set(kept))
        read = self._read_by.items()
        self._read_by = {one: by for one, by in read if changed.isdisjoint((one, *by))}
        return kept

    def _contradiction(
        self, one: AlignedExample, reading: Reading | None, graph: DomainGraph | None = None
    ) -> str:
        graph = graph or self._slots.graph
        if reading is None:
            return f"no template can give these words {_shown(one)}. Check the label. {_LEFT_OUT}"
        kind = "example" if graph.is_example(reading.template) else "template"
        return (
            f"the {kind} at {graph.places[reading.template]} reads these words as "
            f"{_described(reading.intent, reading.concepts)}, not {_shown(one)}. Mend one of "
            f"them. {_LEFT_OUT}"
        )

    def _reading(self, graph: DomainGraph, one: AlignedExample) -> Reading | None:
        said = graph.language.speller.sentence(one.words)
        return next(iter(graph.readings(said, one.caller)), None)

    def _agrees(self, one: AlignedExample, reading: Reading) -> bool:
        return self._labels(one) == (reading.intent, self._items(reading.concepts))

    def _labels(self, one: AlignedExample) -> object:
        return one.example.intent, self._items(one.concepts)

    def _timeless(self, one: AlignedExample) -> object:
        """Two examples of "tomorrow" agree, whichever days they were said on."""
        relative = {span for (_, span), found in one.phrases.items() if found.kind is Kind.RELATIVE}
        concepts = (replace(c, value=None) if c.span in relative else c for c in one.concepts)
        return one.example.intent, self._items(concepts)

    def _items(self, concepts: Iterable[Concept]) -> list[tuple[str, Words]]:
        return sorted((slot, self._slots.key(leaf.value)) for slot, leaf in leaves(concepts))

    def _warn(self, example: Example, warning: str) -> None:
        self.warnings.setdefault(example.where, {})[warning] = None


def _check(example: Example) -> None:
    if not example.words:
        raise UnusableExampleError('there is no text. Write what was said under "text"')
    if UNKNOWN in example.words:
        raise UnusableExampleError("a word of it is unknown. Write what was said")
    if not (example.intent or example.reject):
        raise UnusableExampleError("there is no intent. Give one, or mark it with 'reject'")
    if example.expect:
        raise UnusableExampleError(
            "this answers a question, and as a template it would be a command at any time. If it "
            "is one, take out 'expect'"
        )


def _is_marked(example: Example) -> bool:
    return any(leaf.span for _, leaf in leaves(example.concepts))


def _adds_values(one: AlignedExample) -> bool:
    return any(phrase.kind is Kind.ADDED for phrase in one.phrases.values())


def _shown(one: AlignedExample) -> str:
    return _described(one.example.intent, one.concepts)


def _described(intent: str | None, concepts: Iterable[Concept]) -> str:
    values = ", ".join(f"{slot}={leaf.value}" for slot, leaf in leaves(concepts))
    return f"{intent}({values})" if intent else "a refusal"
