"""Read lines that are not UTF-8: in the code page that the user names, or in one beyond doubt.

Lines come here decoded as UTF-8, with the bytes that did not fit escaped as surrogates.
"""

import codecs
import logging
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from purport_base.errors import InputError, UsageError

ENCODING_VARIABLE = "PURPORT_ENCODING"
ESCAPED_BYTE = re.compile("[\udc80-\udcff]")

_log = logging.getLogger("purport")
_REMEDY = f"Save it as UTF-8, or name its code page with --encoding or {ENCODING_VARIABLE}."
_ASCII = bytes(range(128))
# Legacy bytes can be valid UTF-8 by chance, but hardly as a whole word of one script.
# These are slow to compile and seldom needed, so they stay strings.
_UTF8_WORD = (
    r"(?<![^\0-@])([\u0370-\u03ff]{4,}|[\u0400-\u045f]{4,}|[\u05d0-\u06ff]{4,}|"
    r"[\u0900-\u0eff\u3000-\ud7a3]{3,})(?![^\0-@])"
)
_UTF8_ACCENT = r"[a-z][\xc0-\u017f]|[\xc0-\u017f][a-z]|[A-Za-z][\u2013-\u2026]"
# In a line that is valid throughout, less will do.
_UTF8_WIDE = r"[\u3000-\ud7a3]{2}"
_UTF8_LATIN = r"[\xa0-\u017f\u2013-\u20ac]"


@dataclass(frozen=True)
class CodePage:
    """The code page of one file. `start` is the line that first showed it not to be UTF-8."""

    encoding: str
    file: str
    start: int

    @classmethod
    def choose(cls, file: str, first: int, lines: Sequence[str]) -> "CodePage":
        """Decide on the lines of a file from number `first` on. A guess is logged."""
        from purport_base.codepages import likely_readings

        start = next(n for n, line in enumerate(lines, first) if ESCAPED_BYTE.search(line))
        if named := named_encoding():
            return cls(named, file, start)
        sample = [line for line in lines if not line.isascii()]
        if any("\0" in line for line in sample):
            raise InputError(f"{file}:{start}: binary data where text was expected.")
        readings = likely_readings(_bytes_of("\n".join(sample)))
        page = cls(readings[0].page if readings else "cp1252", file, start)
        if any(map(page._holds_utf8, sample)):
            raise mixture(file, start)
        if len(readings) == 1:
            _warn_once(
                f"{file} is not UTF-8, and was read as {page.encoding}, which gives "
                f"{', '.join(map(_shown, readings[0].words[:3]))}. Is that wrong? {_REMEDY}"
            )
            return page
        doubt = "its code page does not show"
        if readings:
            one, other = readings[:2]
            pairs = zip(one.words, other.words, strict=False)
            this, that = next(((a, b) for a, b in pairs if a != b), one.words[-1:] * 2)
            doubt = f"it could be {one.page} ({_shown(this)}) or {other.page} ({_shown(that)})"
        raise InputError(f"{file}:{start}: this is not UTF-8 or UTF-16, and {doubt}. {_REMEDY}")

    def decode(self, number: int, line: str) -> str:
        if self._holds_utf8(line):
            raise mixture(self.file, self.start)
        try:
            return _bytes_of(line).decode(self.encoding)
        except UnicodeError:
            raise InputError(
                f"{self.file}:{number}: this is not {self.encoding} text. {_REMEDY}"
            ) from None

    def _holds_utf8(self, line: str) -> bool:
        valid = not ESCAPED_BYTE.search(line)
        if re.search(_UTF8_WORD, line) or (valid and re.search(_UTF8_WIDE, line)):
            return True
        # A character of two bytes can pass for an accent, and its second byte for a letter.
        if _has_wide_characters(self.encoding):
            return False
        return bool(re.search(_UTF8_LATIN if valid else _UTF8_ACCENT, line))


def named_encoding() -> str | None:
    """Return the encoding that the user has named for files that are not Unicode."""
    if not (name := os.environ.get(ENCODING_VARIABLE, "").strip()):
        return None
    try:
        if _ASCII.decode(name) == _ASCII.decode():
            return codecs.lookup(name).name.removesuffix("-sig")
    except (LookupError, ValueError):
        pass
    raise UsageError(
        f"'{name}' is not a code page that --encoding or {ENCODING_VARIABLE} can name. Give one "
        "such as cp1252, cp1251, mac-roman or shift-jis. UTF-16 is recognised without it."
    )


def mixture(file: str, line: int) -> InputError:
    return InputError(
        f"{file}:{line}: this line has bytes that are not UTF-8, in a file that is otherwise "
        "Unicode, at least in part. Retype such lines, and save the whole file as UTF-8."
    )


@lru_cache
def _has_wide_characters(encoding: str) -> bool:
    return len(b"\xe0\xa1".decode(encoding, "replace")) == 1


def _bytes_of(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


def _shown(word: str) -> str:
    return repr(word[:30])


@lru_cache
def _warn_once(message: str) -> None:
    """A file is opened once to tell its kind, and again to be read."""
    _log.warning(message)
