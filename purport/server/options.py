"""What a client may choose for a request, read from JSON, a form or the query of a URL."""

import json
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from purport.server.errors import quoted
from purport_base.defaults import NBEST
from purport_base.errors import UsageError

DIALOGUE = ("expect", "context", "threshold", "now", "decoder", "lists")
_OF_AUDIO = ("id", "rate", "channel", "cut", "pause", "lists")
UNDERSTAND = tuple(dict.fromkeys((*DIALOGUE, *_OF_AUDIO, "details")))
TRANSCRIBE = (*_OF_AUDIO, "nbest")

MOST_HYPOTHESES = 100
_REPEATED = ("expect", "context")
_SET_AT_START = ("model", "asr", "second_pass")
_TRUTHS = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}


@dataclass(frozen=True)
class Options:
    """Those of `purport understand` and `purport transcribe`. None stands for the server's own."""

    expect: tuple[str, ...] = ()
    context: tuple[str, ...] = ()
    threshold: float | None = None
    now: str | None = None
    decoder: str | None = None
    lists: Mapping[str, Any] | None = None
    id: str | None = None
    rate: int | None = None
    channel: int | None = None
    cut: bool | None = None
    pause: float | None = None
    nbest: int = NBEST
    details: bool = False

    def updated(self, stated: Mapping[str, object], allowed: Collection[str]) -> Self:
        """A wrong name is an error: to pass over a mistyped `threshold` would accept too much."""
        for name in stated:
            check_not_set_at_start(name)
            if name not in allowed:
                raise UsageError(
                    f"there is no option {quoted(name)} here. Use {', '.join(allowed)}."
                )
        read = {name: _READERS[name](name, v) for name, v in stated.items() if v is not None}
        return replace(self, **read)


def check_not_set_at_start(name: str) -> None:
    if name in _SET_AT_START:
        raise UsageError(
            f"a client cannot choose '{name}'. Leave it out, and start the server with "
            f"--{name.replace('_', '-')}."
        )


def from_fields(fields: Iterable[tuple[str, str]]) -> dict[str, object]:
    """Gather the fields of a query or a form. A blank one is an input that nobody filled."""
    stated: dict[str, Any] = {}
    for name, value in fields:
        if not value and name != "text":
            continue
        if name in _REPEATED:
            stated.setdefault(name, []).append(value)
        elif name in stated:
            raise UsageError(f"{quoted(name)} is given twice. Give it once.")
        else:
            stated[name] = value
    return stated


def json_object(data: str | bytes, what: str) -> dict[str, Any]:
    try:
        found = json.loads(data)
        json.dumps(found, ensure_ascii=False).encode()
    except UnicodeError:
        raise UsageError(f"{what} is not whole Unicode text. Send it as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        cause = error if isinstance(error, json.JSONDecodeError) else "it is too large"
        raise UsageError(f"{what} is not valid JSON ({cause}). Check the quotes.") from None
    if not isinstance(found, dict):
        raise UsageError(f"expected a JSON object as {what}, not {quoted(found)}.")
    return found


def as_text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise _expected("a string", name, value)
    return value


def as_names(name: str, value: object) -> tuple[str, ...]:
    names = value.split() if isinstance(value, str) else value
    if not isinstance(names, list) or not all(isinstance(one, str) for one in names):
        raise _expected("a list of strings", name, value)
    return tuple(names)


def as_number(name: str, value: object) -> float:
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise _expected("a number", name, value)
    return number


def as_count(name: str, value: object) -> int:
    if (number := as_number(name, value)) < 0 or not number.is_integer():
        raise _expected("a whole number, 0 or more", name, value)
    return int(number)


def as_list_size(name: str, value: object) -> int:
    if (count := as_count(name, value)) > MOST_HYPOTHESES:
        raise _expected(f"at most {MOST_HYPOTHESES}", name, value)
    return count


def as_truth(name: str, value: object) -> bool:
    if (truth := _TRUTHS.get(str(value).lower())) is None:
        raise _expected("true or false", name, value)
    return truth


def _as_mapping(name: str, value: object) -> Mapping[str, Any]:
    """A string is JSON, and never the name of a file."""
    if isinstance(value, str) and value.lstrip().startswith("{"):
        return json_object(value, f"'{name}'")
    if not isinstance(value, dict):
        raise _expected('an object such as {"room": ["hall", "attic"]}', name, value)
    return value


def _expected(what: str, name: str, value: object) -> UsageError:
    return UsageError(f"expected {what} for '{name}', not {quoted(value)}.")


_READERS: dict[str, Callable[[str, object], Any]] = {
    **dict.fromkeys(("expect", "context"), as_names),
    **dict.fromkeys(("threshold", "pause"), as_number),
    **dict.fromkeys(("now", "decoder", "id"), as_text),
    **dict.fromkeys(("rate", "channel"), as_count),
    **dict.fromkeys(("cut", "details"), as_truth),
    "nbest": as_list_size,
    "lists": _as_mapping,
}
