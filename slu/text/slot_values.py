"""The values that slots take, and the form in which two are compared."""

import json
import re
from typing import NoReturn

from slu.text.tokens import tokenize


class Record(dict[str, "Value"]):
    """A value with fields, such as a sum and its currency: a dict that cannot be changed."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[type["Record"], tuple[dict[str, "Value"]]]:
        return Record, (dict(self),)

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a value cannot be changed. Copy it with dict().")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse


Value = str | int | float | Record


_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,17})(\.[0-9]+)?")


def comparable(value: Value | None) -> str | None:
    """Return the form in which two values count as the same: case, spacing and type aside."""
    if isinstance(value, dict):
        return " ".join(f"{name}={comparable(value[name])}" for name in sorted(value))
    if isinstance(value, int | float):
        return json.dumps(int(value) if isinstance(value, float) and value.is_integer() else value)
    return value if value is None else " ".join(tokenize(value)) or value.strip()


def number_or_text(written: str) -> Value:
    """Read `12` and `0.5` as numbers. `007` is text, as its zeros would be lost."""
    if not _NUMBER.fullmatch(written):
        return written
    return float(written) if "." in written else int(written)
