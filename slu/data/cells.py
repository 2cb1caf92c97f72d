"""What people and data frames write for nothing, and for yes and no."""

import math

from purport_base.errors import DataError

_NOTHING = frozenset({"", "nan", "null", "n/a", "#n/a", "<na>", "-", "\u2013", "\u2014"})
# R, pandas and MySQL write these. In other cases they are words and names.
_EXPORTED_NOTHING = frozenset({"NA", "NaT", "\\N"})
_YES = frozenset(
    {"true", "yes", "y", "x", "1", "1.0", "reject", "wahr", "vrai", "\u2713", "\u2714"}
)
_NO = frozenset({"false", "no", "n", "0", "0.0", "accept", "none", "falsch", "faux"})


def is_absent(value: object) -> bool:
    if isinstance(value, str):
        return value.strip().lower() in _NOTHING or value.strip() in _EXPORTED_NOTHING
    return value is None or (isinstance(value, float) and math.isnan(value))


def is_yes(value: object, what: str, where: str) -> bool:
    """Read a flag, which is off where it is absent."""
    word = str(value).strip().lower()
    if word not in _YES and word not in _NO and not is_absent(value):
        raise DataError(f"{where}: expected true or false for {what}, not {value!r}.")
    return word in _YES
