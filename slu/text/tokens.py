"""Turn written or recognised text into the words that models see."""

import re
import unicodedata
from functools import lru_cache

from purport_base.backoff import UNKNOWN

Words = tuple[str, ...]
Span = tuple[int, int]

_LOOKALIKES = str.maketrans(
    {"\u2019": "'", "\u2018": "'", "\u02bc": "'", "\u2010": "-", "\u2011": "-", "\u200b": None}
    | dict.fromkeys("\ufeff\u00ad")
)
# These part words even with no space around them. A comma between digits does not.
_SEPARATORS = re.compile(r"[;!?|\"()\[\]{}<>\u2013\u2014\u2026\u3001\u3002]|(?<!\d),|,(?!\d)")
_MEANINGFUL_MARKS = frozenset("%&#@")


def tokenize(text: str) -> Words:
    """Split text into lower-case NFC words, without the punctuation around them."""
    return tuple(word for token in text.split() for word in _clean(token))


def tidy(label: str) -> str:
    """Keep a name or a value as written, but with single spaces and composed accents."""
    return " ".join(unicodedata.normalize("NFC", label).split())


def shape(word: str) -> str:
    """Reduce a word to its pattern of letters, digits and marks: `a99` for `dc10`."""
    return re.sub(r"\d", "9", re.sub(r"[^\W\d]+", "a", word))


@lru_cache(maxsize=1 << 16)
def _clean(token: str) -> Words:
    token = unicodedata.normalize("NFC", token.lower()).translate(_LOOKALIKES)
    if token in (UNKNOWN, "[unk]"):
        return (UNKNOWN,)
    return tuple(word for part in _SEPARATORS.split(token) if (word := _strip_marks(part)))


def _strip_marks(word: str) -> str:
    first, last = 0, len(word)
    while first < last and _is_mark(word[first]):
        if word[first] in "-." and word[first + 1 : first + 2].isdigit():
            break  # the sign of -5, the point of .5
        first += 1
    while first < last and _is_mark(word[last - 1]):
        last -= 1
    return word[first:last]


def _is_mark(character: str) -> bool:
    category = unicodedata.category(character)
    return (category[0] == "P" or category == "Cc") and character not in _MEANINGFUL_MARKS


def name_words(name: str) -> Words:
    """Read a name as a sentence: `bookFlight` and `BOOK_FLIGHT` are "book flight"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]", " ", name)
    return tuple(word for word in tokenize(spaced) if not word.isdecimal())
