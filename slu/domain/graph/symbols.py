"""What the arcs of a domain graph carry, beside text.

Each symbol ends in its `tag`, so that two kinds never compare equal and JSON can tell them apart.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from slu.text.slot_values import Record, Value

# In text, a place where words may be written apart or together. `str.split` takes it for a space.
SOFT_SPACE = "\x1f"

# Facts about a value or the caller, such as a device's kind or the speaker's area.
Facts = tuple[tuple[str, Value], ...]


class Call(NamedTuple):
    """Go through another sub-graph: a bracket, a rule or a list."""

    name: str
    tag: str = "call"


class Open(NamedTuple):
    """A slot begins or, with no name, a part to rewrite. Unless `wordless`, a slot needs a word."""

    slot: str = ""
    wordless: bool = False
    tag: str = "open"


class Close(NamedTuple):
    tag: str = "close"


class Fill(NamedTuple):
    """The value of the open slot. None stands for the words themselves."""

    value: Value | None
    facts: Facts = ()
    tag: str = "fill"


class Rewrite(NamedTuple):
    """End a part, which gives `output` in place of its words, through `converters`."""

    output: str | None
    converters: tuple[str, ...] = ()
    tag: str = "rewrite"


class Phrase(NamedTuple):
    """Any phrase of the graph's type of this number."""

    type: int
    tag: str = "phrase"


class Wildcard(NamedTuple):
    """Any words, and at least one. `share` is how often they come in place of a listed value."""

    share: float = 1.0
    tag: str = "wildcard"


class End(NamedTuple):
    """The end of the graph's template of this number."""

    template: int
    tag: str = "end"


Symbol = str | Call | Open | Close | Fill | Rewrite | Phrase | Wildcard | End
Run = tuple[Symbol, ...]
# The ways through a sub-graph. Those that begin alike share their first arcs.
SubGraph = tuple[Run, ...]

_KINDS: Mapping[str, Any] = {
    kind._field_defaults["tag"]: kind
    for kind in (Call, Open, Close, Fill, Rewrite, Phrase, Wildcard, End)
}


def sub_graph_from_json(stored: Sequence[Sequence[Any]]) -> SubGraph:
    return tuple(
        tuple(s if isinstance(s, str) else _KINDS[s[-1]](*frozen(s)) for s in run) for run in stored
    )


def frozen(stored: Any) -> Any:
    """Turn JSON's lists into tuples, and its objects into records."""
    if isinstance(stored, dict):
        return Record({name: frozen(value) for name, value in stored.items()})
    return tuple(map(frozen, stored)) if isinstance(stored, list) else stored
