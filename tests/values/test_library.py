"""The English grammar, against num2words, the calendar, and phrases with known values."""

import datetime as dt
import random
from dataclasses import replace

import pytest
from num2words import num2words

from slu.domain.language import Language
from slu.grammars import Bounds
from slu.text.tokens import tokenize

ENGLISH = Language.named("en")
WEDNESDAY = dt.datetime(2031, 5, 14, 9, 30)


def value(kind, text, now=WEDNESDAY):
    kind = ENGLISH.type_named(kind, "") if isinstance(kind, str) else kind
    parse = kind.parse(ENGLISH.speller.sentence(tokenize(text)), now)
    return parse and parse.value


def said(number, form="cardinal"):
    return num2words(number, to=form).replace("-", " ")


def numbers(largest, count=300):
    rng = random.Random(0)
    return [*range(1, 130), *(int(largest ** rng.random()) for _ in range(count))]


def test_cardinals_agree_with_num2words():
    for number in (0, -7, *numbers(10**12 - 1)):
        for text in (said(number), said(number).replace(" and ", " "), f"{number}", f"{number:,}"):
            assert value("cardinal", text) == number, text
            assert type(value("cardinal", text)) is int


def test_ordinals_agree_with_num2words():
    for number in numbers(999_999):
        assert value("ordinal", said(number, "ordinal")) == number
        assert value("ordinal", num2words(number, to="ordinal_num")) == number


def test_decimals_agree_with_num2words():
    for number in (n / 100 for n in numbers(10**6)):
        assert value("decimal", said(number)) == value("decimal", f"{number:.2f}") == number


def test_a_typed_digit_string_comes_back_as_it_was():
    rng = random.Random(0)
    codes = [f"{rng.randrange(10**n):0{n}}" for n in range(1, 13) for _ in range(25)]
    for code in (*codes, *map(str, range(130)), "25000", "1000000", "1200000", "18005551000"):
        assert value("digits", code) == code


def test_every_minute_of_the_day():
    for minutes in range(0, 24 * 60, 7):
        time = dt.time(*divmod(minutes, 60))
        for text in (f"{time:%H:%M}", f"{time:%I:%M %p}", f"{time:%I:%M%p}".lstrip("0")):
            assert value("time", text) == time.isoformat(), text


def test_dates_agree_with_the_calendar():
    for days in range(0, 60_000, 431):
        day = dt.date(1900, 1, 1) + dt.timedelta(days)
        nth, year = said(day.day, "ordinal"), said(day.year, "year")
        for text in (
            f"{day:%B} {nth} {year}",
            f"{day:%A} the {nth} of {day:%B} {year}",
            f"{day:%B} {day.day}, {day.year}",
            f"{day}",
            f"{day:%m/%d/%Y}",
        ):
            assert value("date", text) == day.isoformat(), text


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        ("cardinal", "a hundred and one", 101),
        ("cardinal", "nineteen hundred", 1900),
        ("cardinal", "twenty twenty", None),
        ("decimal", "minus two and a half", -2.5),
        ("decimal", ".05", 0.05),
        ("digits", "double oh seven", "007"),
        ("digits", "one eight hundred five five five twelve thirty four", "18005551234"),
        ("code", "b a two oh nine", "ba209"),
        ("code", "a1", "a1"),
        ("range", "ten to eleven", {"low": 10, "high": 11}),
        ("range", "between 2.5 and 3", {"low": 2.5, "high": 3}),
        ("range", "10-15", {"low": 10, "high": 15}),
        ("range", "nine to five", None),
        ("percentage", "12.5%", 12.5),
        ("temperature", "-3°C", {"degrees": -3, "scale": "C"}),
        ("money", "$5.07", {"amount": 5.07, "currency": "USD"}),
        ("money", "$1,200", {"amount": 1200, "currency": "USD"}),
        ("money", "three euros ten", {"amount": 3.1, "currency": "EUR"}),
        ("money", "fifty pence", {"amount": 0.5, "currency": "GBP"}),
        ("time", "ten to eleven", "10:50:00"),
        ("time", "a quarter to one", "12:45:00"),
        ("time", "quarter to twelve at night", "23:45:00"),
        ("time", "half past twelve in the morning", "00:30:00"),
        ("time", "five to midnight", "23:55:00"),
        ("time", "7 p.m.", "19:00:00"),
        ("time", "7.30 p.m.", "19:30:00"),
        ("time", "6.05am", "06:05:00"),
        ("time", "7.75", None),
        ("time", "fifteen am", None),
        ("time", "ten sixty", None),
        ("date", "tomorrow", "2031-05-15"),
        ("date", "wednesday", "2031-05-21"),
        ("date", "this wednesday", "2031-05-14"),
        ("date", "next friday", "2031-05-16"),
        ("date", "last wednesday", "2031-05-07"),
        ("date", "in three weeks", "2031-06-04"),
        ("date", "may first", "2032-05-01"),
        ("date", "the thirty first", "2031-05-31"),
        ("date", "february twenty ninth", "2032-02-29"),
        ("date", "seven fourteen sixty one", "1961-07-14"),
        ("date", "february thirtieth", None),
        ("date", "24/12/2031", None),
        ("datetime", "tomorrow at 7pm", "2031-05-15T19:00:00"),
        ("datetime", "at nine am", "2031-05-15T09:00:00"),
        ("datetime", "in an hour and a half", "2031-05-14T11:00:00"),
        ("duration", "ninety minutes", "PT1H30M"),
        ("duration", "half an hour", "PT30M"),
        ("duration", "2 hours and 5 seconds", "PT2H5S"),
        ("duration", "two and a half days", "P2DT12H"),
        ("duration", "eighteen months", "P1Y6M"),
        ("duration", "zero seconds", "PT0S"),
        ("cardinal", "a", 1),
        ("cardinal", "half a dozen", 6),
        ("cardinal", "1/2 a dozen", 6),
        ("cardinal", "a couple of", 2),
        ("cardinal", "a half", None),
        ("decimal", "2 3/4", 2.75),
        ("decimal", "1½", 1.5),
        ("decimal", "1-1/4", 1.25),
        ("decimal", "⅜", 0.375),
        ("decimal", "half a", 0.5),
        ("decimal", "half", None),
        ("percentage", "2½%", 2.5),
        ("duration", "an hour and a quarter", "PT1H15M"),
        ("duration", "1 1/2 hours", "PT1H30M"),
        ("duration", "1 and 1/2 hours", "PT1H30M"),
        ("duration", "1/2 an hour", "PT30M"),
        ("duration", "½ hour", "PT30M"),
        ("duration", "half hour", "PT30M"),
        ("duration", "quarter hour", "PT15M"),
        ("duration", "3/4 of an hour", "PT45M"),
        ("duration", "20 3/4 minutes", "PT20M45S"),
        ("duration", "one and a third hours", "PT1H20M"),
        ("duration", "two hours and three quarters", "PT2H45M"),
        ("duration", "2 minutes 30", "PT2M30S"),
        ("duration", "an hour 15", "PT1H15M"),
        ("duration", "1 hour 5 minutes 30", "PT1H5M30S"),
        ("duration", "an hour and a half minute", "PT1H30S"),
        ("duration", "two minutes ninety", None),
        ("duration", "1.25 hours", "PT1H15M"),
        ("duration", ".5 hours", "PT30M"),
        ("duration", "1.5hrs", "PT1H30M"),
        ("duration", "10min", "PT10M"),
        ("duration", "a day and a half", "P1DT12H"),
        ("duration", "a year and a half", "P1Y6M"),
        ("duration", "two weeks and a day", "P15D"),
        ("spelled", "o apostrophe h a double r a", "o'harra"),
    ],
)
def test_phrases(kind, text, expected):
    assert value(kind, text) == expected


def test_one_instant_has_two_dates_in_two_time_zones():
    east = dt.datetime(2031, 5, 15, 1, tzinfo=dt.timezone(dt.timedelta(hours=5)))
    assert value("date", "today", east) == "2031-05-15"
    assert value("date", "today", east.astimezone(dt.UTC)) == "2031-05-14"


@pytest.mark.parametrize(
    ("heard", "expected"),
    [
        ("s m i t h", "Smith"),
        ("m u l l e r", "Müller"),
        ("n u l l a r", "Müller"),  # two of six letters differ
        ("n u l l a n", "nullan"),
        ("s n i t", "snit"),  # two of five
        ("n e w y o r k", "New York"),
    ],
)
def test_a_spelled_name_snaps_when_at_most_a_third_of_its_letters_differ(heard, expected):
    kind = replace(ENGLISH.type_named("spelled", ""), names=("Smith", "Müller", "New York"))
    assert value(kind, heard) == expected


@pytest.mark.parametrize("name", ENGLISH.types)
def test_a_sample_has_values_and_leaves_no_word_out(name, monkeypatch):
    monkeypatch.setattr("slu.grammars.value_type._SAMPLES", 40)
    kind = ENGLISH.type_named(name, "")
    phrases = kind.phrases(ENGLISH.speller)
    assert all(kind.parse(words) for words in phrases)
    if name in ("cardinal", "ordinal", "digits", "money", "spelled"):
        productions = (
            p for r in kind.rules.reachable([kind.rule]) for p in kind.rules.productions[r]
        )
        words = {symbol for p in productions for symbol in p.symbols if isinstance(symbol, str)}
        assert words - {word for phrase in phrases for word in phrase} == set()


def test_a_range_keeps_to_its_steps_and_its_scale():
    kind = ENGLISH.numbers(Bounds(16, 18, 0.5, -1), "")
    found = {kind.parse(words).value for words in kind.phrases(ENGLISH.speller)}
    assert found == {-16, -16.5, -17, -17.5, -18}
    assert value(kind, "16.2") is None
