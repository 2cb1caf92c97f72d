"""Numbers, dates and times as spreadsheets write them, in the forms that typed slots give."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress

from slu.grammars import ValueType
from slu.grammars.functions import duration
from slu.text.slot_values import Value

NUMBER = "number"
_NUMERIC = ("cardinal", "ordinal", "decimal", "percentage", "hour", "minute", "month", "year")
_TEMPORAL = ("date", "datetime", "time", "duration")
# The decimal mark, and what may then stand between thousands.
_NOTATIONS = ((".", ", '\u2019"), (",", ". '\u2019"))
_DATE_FORMS = (
    *("%Y/%m/%d", "%Y.%m.%d", "%m/%d/%Y", "%d/%m/%Y", "%m/%d/%y", "%d/%m/%y"),
    *("%d.%m.%Y", "%d.%m.%y", "%m-%d-%Y", "%d-%m-%Y"),
    *("%d %b %Y", "%d-%b-%Y", "%d-%b-%y", "%b %d, %Y", "%b %d %Y"),
)
_CLOCK_FORMS = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")
# Spreadsheets count days from here. Five digits span 1927 to 2173.
_DAY_ZERO = dt.date(1899, 12, 30)
_ISO_DURATION = re.compile(r"P(?=.*\d)(\d+[YMD])*(T([\d.]+[HMS])+)?", re.IGNORECASE)


def form_of(kind: ValueType) -> str | None:
    """Say whether a type is known to give a number, date, datetime, time or duration."""
    library, _, name = kind.rule.rpartition(".")
    if kind.bounds or (library and name in _NUMERIC):
        return NUMBER
    return name if library and name in _TEMPORAL else None


def readings(label: str, form: str) -> list[Value]:
    """List what a label may mean, the American reading first: `1,200` and `3/5/2031` have two."""
    text = unicodedata.normalize("NFKC", label).strip()
    if form == NUMBER:
        return list(dict.fromkeys(_numbers(text)))
    if form == "duration":
        return list(_durations(text))
    if form == "time":
        with suppress(ValueError):
            return [dt.time.fromisoformat(text).isoformat()] if ":" in text else []
        return []
    return list(dict.fromkeys(_moments(text, form == "datetime")))


def _numbers(text: str) -> Iterator[Value]:
    text = text.replace("\u2212", "-").removesuffix("%").strip()
    for point, gaps in _NOTATIONS:
        whole = rf"\d{{0,18}}|[1-9]\d{{0,2}}(?:[{gaps}]\d{{3}}){{1,5}}"
        match = re.fullmatch(rf"([-+]?(?:{whole}))(?:[{point}](\d+))?([eE][-+]?\d\d?)?", text)
        if match and (match[2] or match[1].strip("-+")):
            digits = re.sub(f"[{gaps}]", "", match[1])
            number = float(f"{digits}.{match[2] or 0}{match[3] or ''}")
            yield int(number) if number.is_integer() else number


def _durations(text: str) -> Iterator[Value]:
    if _ISO_DURATION.fullmatch(text):
        clock = re.fullmatch(r"PT(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?", text.upper())
    else:
        clock = re.fullmatch(r"(\d{1,6}):(\d\d):(\d\d)", text)
    if clock:
        hours, minutes, seconds = (int(count or 0) for count in clock.groups())
        yield duration(3600 * hours + 60 * minutes + seconds)
    elif _ISO_DURATION.fullmatch(text):
        yield text.upper()


def _moments(text: str, timed: bool) -> Iterator[Value]:
    if re.fullmatch(r"[1-9]\d{4}", text):
        yield (_DAY_ZERO + dt.timedelta(int(text))).isoformat()
    with suppress(ValueError):
        moment = dt.datetime.fromisoformat(text)
        yield moment.isoformat() if timed and ":" in text else moment.date().isoformat()
        return
    for form in (date + clock for date in _DATE_FORMS for clock in _CLOCK_FORMS):
        with suppress(ValueError):
            moment = dt.datetime.strptime(text, form)
            yield moment.isoformat() if timed and ":" in text else moment.date().isoformat()
