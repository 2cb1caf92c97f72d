"""Checked access to JSON values, and the phrases that every JSON reader makes of them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from asr.formats.records import probability
from asr.lattice import LatticeError, NBestEntry, TimedWord

Json = dict[str, Any]
# The cost of each step down a list that gives only an order.
RANK_COST = 1.0
# Keeps a stated order where the scores would tie or reverse it.
ORDER_GAP = 1e-3
_SMALLEST = 1e-30
_LARGEST = 1e15


class Phrase(NamedTuple):
    """The alternatives for one stretch of a recording, or the `problem` that left it none."""

    entries: Sequence[NBestEntry]
    channel: str = ""
    problem: str = ""


def check_no_error(record: Json) -> None:
    """Pass on the message of a reply that reports a failure."""
    error = first_of(record, "error", "err_msg")
    if isinstance(error, dict):  # Google's code for success is 0
        error = error.get("message") or error.get("code")
    if error:
        message = str(error)[:300].encode(errors="replace").decode()
        raise LatticeError(f"it was not recognised: {message}")


def first_of(record: Json, *names: str) -> Any:
    """Return the value of the first name that has one."""
    return next((record[name] for name in names if record.get(name) is not None), None)


def objects(record: Json, *names: str) -> list[Json]:
    """Return a list of objects; an empty one if it is absent."""
    value = first_of(record, *names)
    if value is None:
        return []
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        raise LatticeError(f'"{names[0]}" is not a list of objects')
    return value


def string(record: Json, *names: str) -> str:
    value = first_of(record, *names)
    if not isinstance(value, str):
        raise LatticeError(f'"{names[0]}" is missing, or is not a string')
    try:
        value.encode()
    except UnicodeError:
        raise LatticeError(f'"{names[0]}" holds half of a surrogate pair') from None
    return value


def number(record: Json, *names: str) -> float:
    """Return a number, which may be written as a string; NaN if it is absent."""
    value = first_of(record, *names)
    if value is None:
        return math.nan
    try:
        if not isinstance(value, bool) and abs(float(value)) < _LARGEST:
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise LatticeError(f'"{names[0]}" is {str(value)[:40]!r}, where a number is expected')


def confidence(record: Json, *names: str) -> float:
    value = number(record, *names)
    return value if math.isnan(value) else probability(value)


def timed_word(record: Json) -> TimedWord:
    """Read a word as Purport, Vosk and Whisper write it."""
    return TimedWord(
        string(record, "word", "text").strip(),
        number(record, "start"),
        number(record, "end"),
        confidence(record, "confidence", "conf", "probability", "score"),
    )


def cost_of(chance: float) -> float:
    return -math.log(max(chance, _SMALLEST))
