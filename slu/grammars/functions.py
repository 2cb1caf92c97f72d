"""What a grammar's expressions may call. None of it knows a language.

A function refuses its arguments by `ValueError`, and the words then do not parse. None stands for
an optional part that was not said.
"""

import datetime as dt
from collections.abc import Callable

from slu.text.slot_values import Record, Value

Number = int | float

_YEARS_AHEAD = 10
_LAST_NIGHT_HOUR = 5
# The twenty-ninth of February can be eight years away.
_MONTHS_SEARCHED = 97


def join(*parts: Value | None) -> str:
    return "".join(str(part) for part in parts if part is not None)


def first(*parts: Value | None) -> Value | None:
    return next((part for part in parts if part is not None), None)


def number(text: str) -> Number:
    return float(text) if "." in text else int(text)


def record(**fields: Value | None) -> Record:
    return Record({name: value for name, value in fields.items() if value is not None})


def within(value: Number, low: Number | None = None, high: Number | None = None) -> Number:
    if (low is not None and value < low) or (high is not None and value > high):
        raise ValueError(value)
    return value


def time(hour: int, minute: int | None = None, half: str | None = None) -> str:
    """`minute` may be negative. `half` is `am`, `pm` or `night`."""
    within(hour, 0, 23), within(minute := minute or 0, -59, 59)
    if half == "night":
        half = "am" if hour == 12 or hour <= _LAST_NIGHT_HOUR else "pm"
    if half is not None:
        hour = int(within(hour, high=12 if half == "am" else 23)) % 12 + 12 * (half == "pm")
    elif hour == 1 and minute < 0:
        hour = 13  # on a clock face, twelve comes before one
    return dt.time(*divmod((60 * hour + minute) % (24 * 60), 60)).isoformat()


def duration(seconds: Number | None = None, months: int | None = None) -> str:
    minutes, rest = divmod(round(within(seconds or 0, low=0), 6), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)

    def written(*counts: Number, units: str) -> str:
        figures = (f"{count:.6f}".rstrip("0").rstrip(".") for count in counts)
        return "".join(n + unit for n, unit in zip(figures, units, strict=True) if n != "0")

    calendar = written(*divmod(months or 0, 12), days, units="YMD")
    clock = written(hours, minutes, rest, units="HMS")
    return f"P{calendar}" + (f"T{clock or '0S'}" if clock or not calendar else "")


def date(
    now: dt.datetime, year: int | None = None, month: int | None = None, day: int | None = None
) -> str:
    """Without a year or a month, take the first such date from today on."""
    if day is None:
        raise TypeError("date() needs a day")
    if year is not None and month is not None:
        return dt.date(year, month, day).isoformat()
    for ahead in range(_MONTHS_SEARCHED):
        years, index = divmod(now.month - 1 + ahead, 12)
        if month in (None, index + 1) and (ahead or day >= now.day):
            try:
                return dt.date(now.year + years, index + 1, day).isoformat()
            except ValueError:
                continue
    raise ValueError(day)


def year(now: dt.datetime, last_two: int) -> int:
    latest = now.year + _YEARS_AHEAD
    return latest - (latest - last_two) % 100


def days(now: dt.datetime, count: int) -> str:
    return (now.date() + dt.timedelta(count)).isoformat()


def weekday(now: dt.datetime, day: int, earliest: int = 1) -> str:
    """Return the first such weekday that is `earliest` days from now, or later. Monday is 1."""
    return days(now, earliest + (day - now.isoweekday() - earliest) % 7)


def moment(now: dt.datetime, date: str | None = None, time: str | None = None) -> str:
    """A date alone stays a date. A time alone is the next one to come."""
    if time is None:
        return dt.date.fromisoformat(date or "").isoformat()
    day = dt.date.fromisoformat(date) if date else now.date()
    found = dt.datetime.combine(day, dt.time.fromisoformat(time), now.tzinfo)
    return (found + dt.timedelta(not date and found < now)).isoformat()


def later(now: dt.datetime, seconds: Number) -> str:
    return (now + dt.timedelta(seconds=seconds)).isoformat(timespec="seconds")


Function = Callable[..., Value | None]
PLAIN: dict[str, Function] = {
    f.__name__: f for f in (join, first, number, record, within, time, duration)
}
# These are given the reference time before their own arguments.
RELATIVE: dict[str, Function] = {f.__name__: f for f in (date, year, days, weekday, moment, later)}
