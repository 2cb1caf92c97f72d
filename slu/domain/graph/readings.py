"""Read the meaning off a path through a domain graph."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from purport_base.backoff import UNKNOWN
from slu.corpus.example import NESTING, Concept
from slu.domain.graph.folding import is_unspaced
from slu.domain.graph.meanings import Caller, Meaning
from slu.domain.graph.search import Move
from slu.domain.graph.states import CharactersRead, Event, Parsed
from slu.domain.graph.symbols import Close, End, Fill, Open, Rewrite, Wildcard
from slu.domain.graph.trie import Gap, Written
from slu.text.slot_values import Value
from slu.text.tokens import Span, Words, tokenize

CONVERTERS: dict[str, Callable[[Value], Value]] = {
    "int": lambda value: int(value if isinstance(value, int | float) else str(value)),
    "float": lambda value: float(str(value)),
    "bool": lambda value: str(value).lower() not in ("0", "false", ""),
    "lower": lambda value: str(value).lower(),
    "upper": lambda value: str(value).upper(),
}


class Edit(NamedTuple):
    """At word `at`, the graph has `wanted` where `said` was said. Either may be empty.

    `slot` names the slot whose value is wanted. `cost` is with that of the lattice's arc.
    """

    at: int
    said: Words
    wanted: Words
    slot: str | None
    cost: float


class Filled(NamedTuple):
    """A slot that holds a wildcard, or one phrase of the graph's type of that number."""

    slot: str
    span: Span
    type: int | None


@dataclass(frozen=True, eq=False)
class Reading:
    """The meaning that one template gives some words. An `intent` of None refuses them.

    `written` is the template's own wording, and `literal` counts its letters outside the slots.
    `cost` is that of the lattice's arcs and the `edits`. `unplaced` tells that the template wanted
    a fact, such as the caller's area, and did without.
    """

    words: Words
    template: int
    intent: str | None
    concepts: tuple[Concept, ...]
    written: str
    literal: int
    filled: tuple[Filled, ...]
    edits: tuple[Edit, ...]
    cost: float
    unplaced: bool

    @property
    def wildcards(self) -> list[Span]:
        return [span for _, span, kind in self.filled if kind is None]


class _Output(NamedTuple):
    """Part of a value that is not the text itself. `type` is set for a typed phrase."""

    value: Value | None
    type: int | None = None


@dataclass
class _Part:
    """A slot, or a part to rewrite. `first` and `last` are a word's place and a character's."""

    opener: Open
    name: str
    pieces: list[str | _Output] = field(default_factory=list)
    children: list[Concept] = field(default_factory=list)
    fill: Fill | None = None
    first: tuple[int, int] | None = None
    last: tuple[int, int] = (0, 0)
    free: bool = False


class Reader:
    """Follows the events of one path. A converter that cannot take its words raises ValueError."""

    def __init__(
        self, meanings: Sequence[Meaning], parse: Callable[[Parsed], Value | None], caller: Caller
    ) -> None:
        self._meanings = meanings
        self._parse = parse
        self._facts = dict(caller.facts)
        self._parts = [_Part(Open(), "")]
        self._words: list[str] = []
        self._written: list[str] = []
        self._filled: list[Filled] = []
        self._phrase: Words = ()
        self._literal = 0
        self._template = 0

    def read(self, moves: Iterable[Move], cost: float = 0.0) -> Reading | None:
        """Return None if the template does not apply in this context."""
        edits = []
        for said, events, wanted, spent in moves:
            at = len(self._words)
            self._words += said
            slot = None
            for event in events:
                if not isinstance(event, CharactersRead):
                    self._take(event)
                    continue
                slot = slot or self._parts[-1].name or None
                if said:
                    whole = wanted is not None
                    end = (at + len(said) - 1, len(said[-1]) if whole else event.end)
                    self._hear((at, 0 if whole else event.start), end, event.free)
            if wanted is not None:
                edits.append(Edit(at, said, wanted, slot, spent))
        meaning, concepts = self._meanings[self._template], self._parts[0].children
        if not meaning.allows(self._facts) or not self._has_keyword(meaning):
            return None
        placed = [(c.slot, self._facts.get(c.key)) for c in meaning.requires if c.slot]
        for wordless in (meaning.fixed, placed):
            named = {concept.name for concept in concepts}
            concepts += [Concept(n, v) for n, v in wordless if n not in named and v is not None]
        return Reading(
            tuple(self._words),
            self._template,
            meaning.intent,
            tuple(concepts),
            " ".join("".join(self._written).split()),
            self._literal,
            tuple(self._filled),
            tuple(edits),
            cost,
            any(value is None for _, value in placed),
        )

    def _has_keyword(self, meaning: Meaning) -> bool:
        return not meaning.keywords or any(word in meaning.keywords for word in self._words)

    def _hear(self, first: tuple[int, int], last: tuple[int, int], free: bool) -> None:
        for part in self._parts[1:]:
            part.first, part.last = part.first or first, last
        if free:
            part, word = self._parts[-1], self._words[first[0]]
            self._written += (" " * part.free, word[first[1] : last[1]])
            part.free = True

    def _take(self, event: Event) -> None:
        part = self._parts[-1]
        if isinstance(event, Written | Gap):
            text = event.text if isinstance(event, Written) else " "
            part.pieces.append(text)
            self._written.append(text)
            self._literal += not part.name and event is not Gap.HARD and len(text)
        elif isinstance(event, Open):
            name = NESTING.join(filter(None, (part.name, event.slot)))
            self._parts.append(_Part(event, name))
        elif isinstance(event, Parsed):
            self._phrase += event.words
            self._written += (" ", *(f"{word} " for word in event.words or (UNKNOWN,)))
            if not event.unfinished:
                value = self._parse(Parsed(event.type, self._phrase)) if self._phrase else None
                part.pieces.append(_Output(value, event.type))
                self._phrase = ()
        elif isinstance(event, Wildcard):  # one that an edit put in
            part.pieces.append(_Output(None))
            self._written.append(f" {UNKNOWN} ")
        elif isinstance(event, Fill):
            part.fill = event
            self._facts.update(event.facts)
        elif isinstance(event, Rewrite):
            self._parts.pop()
            self._parts[-1].free |= part.free and event.output is None
            self._parts[-1].children += part.children
            self._parts[-1].pieces += _rewritten(part, event)
        elif isinstance(event, Close):
            self._parts.pop()
            self._parts[-1].children += self._concept(part)
        elif isinstance(event, End):
            self._template = event.template

    def _concept(self, part: _Part) -> list[Concept]:
        """A slot with no words is left out, unless it never has any."""
        slot = part.opener.slot
        if part.first is None:
            value = _value(part) if part.opener.wordless else None
            return [] if value is None else [Concept(slot, value)]
        span = (part.first[0], part.last[0] + 1)
        text = " ".join(self._words[slice(*span)])
        if part.free or is_unspaced(text):
            spare = len(self._words[part.last[0]]) - part.last[1]
            text = text[part.first[1] : len(text) - spare].strip("-'") or text
        if part.children:
            return [Concept(slot, None, text, span, children=tuple(part.children))]
        outputs = [] if part.fill else _outputs(part.pieces, tokenize)
        if part.free or (len(outputs) == 1 and outputs[0].type is not None):
            self._filled.append(Filled(part.name, span, None if part.free else outputs[0].type))
        return [Concept(slot, text if part.free else _value(part), text, span)]


def _value(part: _Part) -> Value | None:
    if part.fill and part.fill.value is not None:
        return part.fill.value
    values = [output.value for output in _outputs(part.pieces, tokenize)]
    if len(values) == 1 or None in values:
        return None if None in values else values[0]
    return " ".join(map(str, values)) or None


def _rewritten(part: _Part, rule: Rewrite) -> list[_Output]:
    outputs = _outputs(part.pieces if rule.output is None else [rule.output], str.split)
    if part.fill and part.fill.value is not None and rule.output is None:
        outputs = [_Output(part.fill.value)]
    for name in rule.converters:
        try:
            outputs = [
                _Output(None if value is None else CONVERTERS[name](value), kind)
                for value, kind in outputs
            ]
        except (ValueError, OverflowError):
            given = " ".join(str(value) for value, _ in outputs)
            raise ValueError(f"a number for !{name}, not '{given}'") from None
    return outputs


def _outputs(
    pieces: Sequence[str | _Output], split: Callable[[str], Iterable[str]]
) -> list[_Output]:
    outputs: list[_Output] = []
    for is_text, run in groupby(pieces, lambda piece: isinstance(piece, str)):
        if is_text:
            outputs += (_Output(word) for word in split("".join(map(str, run))) if tokenize(word))
        else:
            outputs += (piece for piece in run if isinstance(piece, _Output))
    return outputs
