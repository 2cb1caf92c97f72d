"""What a model of one slot's values reads, and what it offers."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple, Protocol, Self

from purport_base.backoff import SENTENCE_END, SENTENCE_START
from slu.text.slot_values import Value
from slu.text.tokens import Span, Words


class Mention(NamedTuple):
    """A concept's words, and the word on each side."""

    words: Words
    before: str = SENTENCE_START
    after: str = SENTENCE_END

    @classmethod
    def at(cls, words: Words, span: Span) -> "Mention":
        padded = (SENTENCE_START, *words, SENTENCE_END)
        return cls(words[slice(*span)], padded[span[0]], padded[span[1] + 1])


# How often each mention had each value.
Evidence = Counter[tuple[Mention, Value | None]]


class ValueModel(Protocol):
    """Chooses among the values that were seen in training."""

    @classmethod
    def fit(cls, evidence: Evidence) -> Self: ...

    def value(self, mention: Mention) -> Value | None: ...

    def save(self, stem: Path) -> None: ...

    @classmethod
    def load(cls, stem: Path) -> Self: ...


def seen_values(evidence: Evidence) -> list[Value | None]:
    return list(dict.fromkeys(value for _, value in evidence))
