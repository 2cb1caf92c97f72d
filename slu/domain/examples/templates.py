"""Add aligned examples to a domain's graph, as templates and as values of its lists."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace

from slu.corpus.example import NESTING, Concept, walk
from slu.domain.compiling import list_runs
from slu.domain.examples.alignment import AlignedExample, Kind
from slu.domain.examples.slots import DomainSlots
from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.graph.meanings import Condition, Meaning
from slu.domain.graph.symbols import Call, Close, Fill, Open, Rewrite, Run, SubGraph, Symbol
from slu.text.slot_values import Value
from slu.text.tokens import Span, Words

# By a slot's own name and its sub-graph, the value of each phrase to add.
Additions = Mapping[tuple[str, str], Mapping[Words, Value]]

_ALL_KINDS = frozenset(Kind)


class ExampleTemplates:
    """`listed` has values to add that no example says. `sources` has each template's examples."""

    def __init__(self, slots: DomainSlots, listed: Additions) -> None:
        self._slots, self._base = slots, slots.graph
        self._sub_graphs = dict(self._base.sub_graphs)
        self._shared: dict[SubGraph, Call] = {}
        self._additions = defaultdict(dict, {key: dict(of) for key, of in listed.items()})
        self._templates: dict[tuple[Run, Meaning], list[AlignedExample]] = {}
        self._conditioned: defaultdict[str | None, set[str]] = defaultdict(set)
        for meaning in self._base.meanings:
            conditions = (*meaning.requires, *meaning.excludes)
            self._conditioned[meaning.intent].update(c.key for c in conditions if not c.slot)

    def add(self, example: AlignedExample, general: bool) -> None:
        """Unless it is `general`, an example's slots take its own words only."""
        kinds = {phrase.kind for phrase in example.phrases.values()}
        if not general:
            self._add(example, {Kind.RELATIVE})
            return
        spoken = sum(c.span[1] - c.span[0] for c in example.concepts if c.span)
        # With no word of its own, a template with a wildcard would take any sentence.
        if Kind.WILDCARD not in kinds or spoken < len(example.words):
            self._add(example, _ALL_KINDS)
        # A wildcard's words would not reach the language model.
        if Kind.WILDCARD in kinds:
            self._add(example, _ALL_KINDS - {Kind.WILDCARD})

    @property
    def sources(self) -> list[list[AlignedExample]]:
        return list(self._templates.values())

    def graph(self) -> DomainGraph:
        base, wider = self._base, {}
        for (slot, name), values in self._additions.items():
            runs = tuple((" ".join(words), Fill(value)) for words, value in values.items())
            if listed := self._list_within(name):
                old = self._sub_graphs[listed]
                self._sub_graphs[listed] = tuple(dict.fromkeys((*list_runs(listed, runs), *old)))
            else:  # a bracket or a type, which other slots and plain words may share
                wider[Open(slot), Call(name)] = self._call((*runs, *self._sub_graphs[name]))

        def widened(run: Run) -> Run:
            pairs = zip(("", *run), run, strict=False)
            return tuple(wider.get(pair, pair[1]) for pair in pairs)  # type: ignore[arg-type]

        return replace(
            base,
            templates=list(map(widened, (*base.templates, *(run for run, _ in self._templates)))),
            meanings=[*base.meanings, *(meaning for _, meaning in self._templates)],
            sub_graphs={name: tuple(map(widened, runs)) for name, runs in self._sub_graphs.items()},
            places=[*base.places, *(first.example.where for first, *_ in self.sources)],
            examples=len(self._templates),
        )

    def _add(self, example: AlignedExample, general: Container[Kind]) -> None:
        spoken = [concept for concept in example.concepts if concept.span]
        run = self._run(example, spoken, "", (0, len(example.words)), general)
        self._templates.setdefault((run, self._meaning(example)), []).append(example)

    def _meaning(self, example: AlignedExample) -> Meaning:
        """A value that is the caller's own, such as its area, stays the caller's."""
        fixed, requires = [], []
        for concept in example.concepts:
            if not concept.span and example.caller.facts.get(concept.name) == concept.value:
                requires.append(Condition(concept.name, (), concept.name))
            elif not concept.span and concept.value is not None:
                fixed.append((concept.name, concept.value))
        # Where the intent's templates tell a light from a lock, an example of one is for its kind.
        conditioned = self._conditioned[example.example.intent]
        for slot, concept in walk(example.concepts) if conditioned else ():
            if concept.span and (phrase := example.phrases.get((slot, concept.span))):
                facts = self._slots.facts(phrase.contents, concept.value)
                requires += (Condition(key, (fact,)) for key, fact in facts if key in conditioned)
        return Meaning(example.example.intent, tuple(fixed), tuple(requires))

    def _run(
        self,
        example: AlignedExample,
        concepts: Sequence[Concept],
        parent: str,
        span: Span,
        general: Container[Kind],
    ) -> Run:
        pieces: list[Run] = []
        at = span[0]
        for concept in concepts:
            first, last = concept.span or (at, at)
            inner = self._contents(example, concept, parent + concept.name, general)
            pieces.append((" ".join(example.words[at:first]),))
            pieces.append((Open(concept.name, not concept.span), inner, Close()))
            at = last
        pieces.append((" ".join(example.words[at : span[1]]),))
        return tuple(_spaced([piece for piece in pieces if piece != ("",)]))

    def _contents(
        self, example: AlignedExample, concept: Concept, slot: str, general: Container[Kind]
    ) -> Call:
        span = concept.span or (0, 0)
        words = example.words[slice(*span)]
        if (phrase := example.phrases.get((slot, span))) and phrase.kind in general:
            if phrase.kind is Kind.ADDED and concept.value is not None:
                self._additions[concept.name, phrase.contents][words] = concept.value
            return Call(phrase.contents)
        if concept.children:
            return self._call(
                (self._run(example, concept.children, slot + NESTING, span, general),)
            )
        return self._call(((" ".join(words), Fill(concept.value)),))

    def _call(self, runs: SubGraph) -> Call:
        if runs not in self._shared:
            self._shared[runs] = Call(name := str(len(self._sub_graphs)))
            self._sub_graphs[name] = runs
        return self._shared[runs]

    def _list_within(self, name: str) -> str | None:
        """Return the named list that a sub-graph is, or only wraps."""
        if any(name in called for called in self._base.lists.values()):
            return name
        runs = self._sub_graphs[name]
        inner = [s for run in runs for s in run if s not in (Open(), Rewrite(None))]
        if len(runs) == len(inner) == 1 and isinstance(inner[0], Call):
            return self._list_within(inner[0].name)
        return None


def _spaced(pieces: Sequence[Run]) -> Iterator[Symbol]:
    """Part text and slots by spaces. As in a compiled template, a space belongs to the text."""
    for at, piece in enumerate(pieces):
        if isinstance(text := piece[0], str):
            yield " " * bool(at) + text + " " * (at + 1 < len(pieces))
        else:
            yield from [" "] if at and not isinstance(pieces[at - 1][0], str) else []
            yield from piece
