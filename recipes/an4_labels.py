"""Labels for AN4 from its transcripts. They use none of the grammars that they are to test."""

import calendar
import datetime
from functools import cache

from slu.corpus.example import Concept, Example
from slu.text.tokens import Words, tokenize

SPELLING, NUMBER, DATE = "spelling", "number", "date"

# The eighth census question asks for a date of birth, which may sound like any other number.
_DATE_QUESTION = "cen8"
_RECORDED = "1991-01-01T00:00:00"
_OPENINGS = (("enter",), ("area", "code"))
_MONTHS = [name.lower() for name in calendar.month_name]


def derived_example(key: str, words: Words) -> Example | None:
    """Return None for an utterance that is not one spelled word, number or date."""
    if key.startswith(_DATE_QUESTION):
        kind, value = DATE, _date(words)
    elif len(words) > 1 and all(len(word) == 1 or word == "apostrophe" for word in words):
        kind, value = SPELLING, "".join(words).replace("apostrophe", "'")
    else:
        opening = next((len(o) for o in _OPENINGS if words[: len(o)] == o), 0)
        kind, value = NUMBER, "".join(map(str, _numbers(words[opening:])))
    return Example(words, kind, (Concept(kind, value),), now=_RECORDED) if value else None


def _date(words: Words) -> str:
    named = [_MONTHS.index(word) for word in words if word in _MONTHS]
    numbers = named + _numbers(tuple(word for word in words if word not in (*_MONTHS, "of")))
    try:
        month, day, *century, year = numbers
        return datetime.date(1900 + year, month, day).isoformat() if century in ([], [19]) else ""
    except ValueError:
        return ""


def _numbers(words: Words) -> list[int]:
    """Take the longest number at each point. There are none if another word is among them."""
    words = tuple(word for word in words if word != "and")
    found = []
    while words:
        ends = [end for end in range(1, len(words) + 1) if words[:end] in _spoken_numbers()]
        if not ends:
            return []
        found.append(_spoken_numbers()[words[: ends[-1]]])
        words = words[ends[-1] :]
    return found


@cache
def _spoken_numbers() -> dict[Words, int]:
    from num2words import num2words

    def said(number: int, form: str) -> Words:
        spoken = tokenize(num2words(number, to=form).replace("-", " "))
        return tuple(word for word in spoken if word != "and")

    return {
        ("oh",): 0,
        **{said(number, "cardinal"): number for number in range(10_000)},
        **{said(number, "year"): number for number in range(1100, 10_000, 100)},
        **{said(number, "ordinal"): number for number in range(1, 32)},
    }
