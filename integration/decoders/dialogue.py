"""What an application knows about an utterance before it is heard."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

from purport_base.aliases import keep_released_names
from slu.corpus.example import Example


@dataclass(frozen=True)
class DialogueState:
    """`context` labels the dialogue so far, and `expected` names the slots just asked for.

    Dates count from `now`, or else from the moment of decoding.
    """

    context: tuple[str, ...] = ()
    expected: tuple[str, ...] = ()
    now: datetime | None = None

    @classmethod
    def of(cls, example: Example) -> Self:
        now = datetime.fromisoformat(example.now) if example.now else None
        return cls(example.context, example.expect, now)


keep_released_names(__name__)
