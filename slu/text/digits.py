"""Turn written numbers, times and sums into the words that a person would say."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cache
from typing import Any, Self

from slu.text.tokens import Words, tokenize

FORMS = ("cardinal", "ordinal", "year", "digits")
# `{2:month}` says a pattern's second group in a form, or by the words that a rule has for it.
FIELD = re.compile(r"\{(\d+)(?::([^{}]+))?\}")

_DIGITS = re.compile(r"\d+")
_NUMBER = re.compile(r"^-?\d+(?:[.,]\d+)*|\d+(?:[.,]\d+)*")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[.,]\d{3})+")
_FRACTION = re.compile(r"\d+[.,]\d+")
NO_LANGUAGE = "none"
_LONGEST_TOKEN = 40
_LONGEST_NUMBER = 15
# A longer run of digits is more often a code than a quantity, unless it is round.
_LONGEST_CARDINAL = 4


@dataclass(frozen=True)
class Speller:
    """`patterns` maps a regular expression to its words. `names` has those for a rule's numbers."""

    language: str
    patterns: Mapping[str, str] = field(default_factory=dict)
    names: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def spoken(self, word: str) -> Words:
        """Return a word as it is said. One that needs no spelling out, or has none, stays."""
        if len(word) > _LONGEST_TOKEN or word.isalpha() or self.language == NO_LANGUAGE:
            return (word,)
        try:
            return tokenize(self._rewritten(word)) or (word,)
        except ValueError:
            return (word,)

    def sentence(self, words: Words) -> Words:
        return tuple(said for word in words for said in self.spoken(word))

    def said(self, number: float, form: str = "cardinal") -> Words:
        """Raises `ValueError` where num2words lacks the language or the form."""
        from num2words import CONVERTER_CLASSES, num2words

        codes = (self.language, self.language.partition("_")[0])
        try:
            code = next(code for code in codes if code in CONVERTER_CLASSES)
            return tokenize(num2words(number, lang=code, to=form).replace("-", " "))
        except Exception:  # its languages fail in ways of their own
            raise ValueError(number) from None

    def inflected(self, number: float) -> list[Words]:
        """List a whole number's forms in every gender and case, by the rules of Unicode's CLDR."""
        engine = _number_rules(self.language) if float(number).is_integer() else None
        try:
            forms = engine.format_number(int(number)).text_by_ruleset.values() if engine else ()
        except Exception:  # some languages' rules are incomplete
            return []
        return [words for form in sorted(forms) if (words := tokenize(form.replace("-", " ")))]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(**stored)

    def _rewritten(self, word: str) -> str:
        for pattern, words in self.patterns.items():
            if match := re.fullmatch(pattern, word):
                try:
                    return self._filled(words, match)
                except (ValueError, KeyError):  # such as a thirteenth month
                    continue
        if not _DIGITS.search(word):
            return word
        parted = word[0] + word[1:].replace("-", " ")
        return _NUMBER.sub(lambda number: f" {self._number(number[0], word)} ", parted)

    def _number(self, text: str, word: str) -> str:
        """Say a number that no pattern takes. Where num2words cannot, it stays in digits."""
        if self.patterns and text != word and not text.isdecimal():
            return self._rewritten(text)
        sign, size = (-1, text[1:]) if text.startswith("-") else (1, text)
        number: float
        if _GROUPED.fullmatch(size) or (sign < 0 and size.isdecimal()):
            number = sign * int("".join(_DIGITS.findall(size)))
        elif _FRACTION.fullmatch(size):
            number = sign * float(size.replace(",", "."))
            number = int(number) if number.is_integer() else number
        else:
            return " ".join(map(self._run, _DIGITS.findall(size)))
        try:
            return " ".join(self.said(number))
        except ValueError:
            return str(number)

    def _filled(self, words: str, match: re.Match[str]) -> str:
        def group(place: re.Match[str]) -> str:
            text, form = match[int(place[1])] or "", place[2]
            if form and text:
                return self._in_form(text, form)
            return text if text == match[0] else self._rewritten(text)

        return FIELD.sub(group, words)

    def _run(self, digits: str) -> str:
        long = len(digits) > (_LONGEST_NUMBER if digits.endswith("000") else _LONGEST_CARDINAL)
        try:
            return self._in_form(digits, "digits" if long or digits[0] == "0" else "cardinal")
        except ValueError:
            return digits

    def _in_form(self, text: str, form: str) -> str:
        digits = "".join(_DIGITS.findall(text))
        if form == "digits":
            return " ".join(word for digit in digits for word in self.said(int(digit)))
        if form in FORMS:
            return " ".join(self.said(int(digits), form))
        return self.names[form][str(int(digits))]


@cache
def _number_rules(language: str) -> Any:
    from unicode_rbnf import RbnfEngine

    for code in (language, language.partition("_")[0]):
        with suppress(ValueError):
            return RbnfEngine.for_language(code)
    return None
