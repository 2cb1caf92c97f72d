"""Check what a caller says about the dialogue and the time."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime

from integration.model import TrainedModel
from integration.situation import Situation
from purport_base.errors import UsageError


def situation_for(
    model: TrainedModel, context: Sequence[str], expect: Sequence[str], now: datetime | str | None
) -> Situation:
    labels, expected = (
        _labels(context),
        tuple(expect.split() if isinstance(expect, str) else expect),
    )
    known = model.text.schema.full_names if expected else []
    if unknown := [name for name in expected if name not in known]:
        raise UsageError(
            f"there is no slot '{unknown[0]}' to expect. The model has: {', '.join(known)}."
        )
    if now is None or isinstance(now, datetime):
        return Situation(labels, expected, now)
    try:
        return Situation(labels, expected, datetime.fromisoformat(str(now)))
    except ValueError:
        raise UsageError(f"'{now}' is not a time. Write it as 2031-05-17T09:30.") from None


def _labels(context: Sequence[str] | Mapping[str, str]) -> tuple[str, ...]:
    """One string may hold several labels, and a fact's value may hold spaces."""
    if isinstance(context, Mapping):
        return tuple(f"{key}={value}" for key, value in context.items())
    if not isinstance(context, str):
        return tuple(context)
    return tuple(re.split(r"\s+(?=\w+=)", context.strip()) if "=" in context else context.split())
