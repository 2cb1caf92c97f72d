"""The options of understanding, which the API, the commands and the server all take."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Self

_OF_AUDIO = ("asr", "second_pass")


@dataclass(frozen=True)
class DecodingOptions:
    """`Model` explains each. None leaves the choice to the model's tuning."""

    asr: str | None = None
    decoder: str | None = None
    threshold: float | None = None
    context: Sequence[str] = ()
    expect: Sequence[str] = ()
    now: datetime | str | None = None
    second_pass: str | None = None

    def updated(self, stated: object) -> Self:
        """Take over the options that some flags or a request have, and did not leave at None."""
        given = {name: getattr(stated, name, None) for name in vars(self)}
        return replace(self, **{name: one for name, one in given.items() if one is not None})

    def for_audio(self) -> dict[str, Any]:
        """Return the keywords for `Model.understand`, `understand_all` and `stream`."""
        return dict(vars(self))

    def for_text(self) -> dict[str, Any]:
        """Return the keywords for `Model.understand_text`."""
        return {name: one for name, one in vars(self).items() if name not in _OF_AUDIO}
