"""Concepts, and sentences labelled with them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from purport_base.aliases import keep_released_names
from slu.text.slot_values import Value
from slu.text.tokens import Span, Words

# Joins the names of nested concepts, as in `from>station`.
NESTING = ">"


@dataclass(frozen=True)
class Concept:
    """A slot with its value, or with the concepts nested in it.

    `value` is text, or for a typed slot a number, an ISO 8601 string or a dict of those. It is
    None for a concept that has none, such as `bye`, and for one with `children`.
    `text` holds the words that carry it, and `span` their positions, from the first to one past
    the last; a sentence-level label has no span. `start` and `end` are seconds, or None where
    the input has no times. `confidence` is the probability that name and value are both right.
    """

    name: str
    value: Value | None = None
    text: str = ""
    span: Span | None = None
    start: float | None = None
    end: float | None = None
    confidence: float = 1.0
    accepted: bool = True
    children: tuple["Concept", ...] = ()


@dataclass(frozen=True)
class Example:
    """A labelled utterance. `words` is None where there are labels but no transcript.

    `context` holds labels for what came before in the dialogue, such as the system's last act.
    `now` is when it was said, in ISO 8601, if its labels hold dates that count from then.
    `expect` names the slots that the dialogue had just asked for.
    `reject` marks what must be refused. Such an example has no intent and no concepts.
    `where` is its file and line, if a warning may have to name them.
    """

    words: Words | None
    intent: str | None = None
    concepts: tuple[Concept, ...] = ()
    context: tuple[str, ...] = ()
    now: str | None = None
    expect: tuple[str, ...] = ()
    reject: bool = False
    where: str = field(default="", compare=False, repr=False)


def walk(concepts: Iterable[Concept], parent: str = "") -> Iterator[tuple[str, Concept]]:
    """Yield each concept with its full name, and then those nested in it."""
    for concept in concepts:
        yield parent + concept.name, concept
        yield from walk(concept.children, parent + concept.name + NESTING)


def leaves(concepts: Iterable[Concept], parent: str = "") -> Iterator[tuple[str, Concept]]:
    """Yield each concept that has no children, with its full name, such as `from>station`."""
    for concept in concepts:
        name = parent + concept.name
        if concept.children:
            yield from leaves(concept.children, name + NESTING)
        else:
            yield name, concept


keep_released_names(__name__)
