"""Reduce words to their letters, so that a name matches however it is written or said."""

import itertools
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from purport_base.scripts import HANGUL, UNSPACED
from slu.grammars import Speller
from slu.text.tokens import Words, tokenize

_SIGNS = "%&+@#°€$£"
_NO_SIGNS = str.maketrans(dict.fromkeys(_SIGNS, " "))
# Latin, Greek and Cyrillic accents. In other scripts a mark is a letter of its own.
_ACCENTS = re.compile("[\u0300-\u036f]")
_STROKES = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "\u0131": "i", "æ": "ae", "œ": "oe"})
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_PIECE = re.compile(r"[^-_]+")
_NUMBER = re.compile(r"(?<![\d.,])\d{3,4}(?![\d.,])")
_MAX_VARIANTS = 16


class Piece(NamedTuple):
    """A word, or its part between hyphens. `offsets` has each letter's place in the whole word."""

    text: str
    letters: str
    offsets: range | tuple[int, ...]


def is_unspaced(text: str) -> bool:
    return not text.isascii() and bool(UNSPACED.search(text) or HANGUL.search(text))


def plain_letters(text: str) -> str:
    """Drop case, accents, spaces and punctuation."""
    if text.isascii() and text.isalnum():
        return text.lower()
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", text.casefold())).translate(_STROKES)
    return "".join(
        letter
        for letter in unicodedata.normalize("NFC", bare)
        if letter.isalnum() or letter in _SIGNS or unicodedata.category(letter)[0] == "M"
    )


class Folding:
    """`spellings` lists, for a word, the others that are the same in a name: "st" and "saint"."""

    def __init__(self, speller: Speller, spellings: Mapping[str, Sequence[str]]) -> None:
        self._speller = speller
        self._spellings = spellings
        self.pieces = lru_cache(maxsize=1 << 14)(self._pieces)

    def spoken(self, text: str) -> Words:
        return self._speller.sentence(tokenize(text))

    def variants(self, written: str) -> list[str]:
        """List the letters of each way to say a word of the domain, the usual one first."""
        if written.isascii() and written.isalpha() and written.lower() not in self._spellings:
            return [written.lower()]
        forms = {written: None, written.translate(_NO_SIGNS): None}
        forms[written.lower().translate(_UMLAUTS)] = None
        if number := _NUMBER.search(written):
            before, after = written[: number.start()], written[number.end() :]
            forms |= {f"{before} {said} {after}": None for said in self._ways_to_say(number[0])}
        respelled = (
            itertools.product(
                *((word, *self._spellings.get(word, ())) for word in self.spoken(form))
            )
            for form in forms
        )
        found = itertools.chain(*(itertools.islice(ways, _MAX_VARIANTS) for ways in respelled))
        usual, *others = dict.fromkeys(plain_letters("".join(words)) for words in found)
        return [usual, *filter(None, others)]

    def _ways_to_say(self, digits: str) -> Iterator[str]:
        """A number in a name is often said by its digits or in pairs: "room one oh one"."""
        yield " ".join(digits)
        hundreds, rest = digits[:-2], digits[-2:]
        if rest != "00":
            yield f"{hundreds} {rest}"
            yield f"{hundreds}00 {int(rest)}"
        with suppress(ValueError):
            yield " ".join(self._speller.said(int(digits), "year"))

    def _pieces(self, word: str) -> tuple[Piece, ...]:
        if word.isascii() and word.isalpha():
            return (Piece(word, word, range(len(word) + 1)),)
        if (said := self._speller.spoken(word)) != (word,) or any(map(str.isdigit, word)):
            letters = plain_letters("".join(said))
            return (Piece(word, letters, (*[0] * len(letters), len(word))),) if letters else ()
        pieces = []
        for match in _PIECE.finditer(word):
            each = [plain_letters(character) for character in match[0]]
            offsets = [at for at, letters in enumerate(each, match.start()) for _ in letters]
            if offsets:
                pieces.append(Piece(match[0], "".join(each), (*offsets, match.end())))
        return tuple(pieces)
