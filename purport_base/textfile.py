"""The one place where bytes on disk become text."""

import codecs
import gzip
import io
import itertools
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from purport_base.errors import InputError
from purport_base.legacy_text import ESCAPED_BYTE, CodePage, mixture
from purport_base.unzip import GZIP_MAGIC, Unzipped

MAX_LINE_LENGTH = 50_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNMARKED = "utf-8-sig"
_BLOCK_BYTES = 1 << 16
_BLOCKS_AHEAD = 16


@contextmanager
def open_bytes(path: Path) -> Iterator[BinaryIO]:
    """Open a file for reading, through gzip if its content is gzipped."""
    try:
        with path.open("rb") as raw:
            if raw.peek(2)[:2] == GZIP_MAGIC:
                with Unzipped(raw, str(path)) as unzipped:
                    yield cast(BinaryIO, unzipped)
            else:
                yield raw
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(
            f"{path}: the gzip data is cut off or damaged. Copy or make the file again."
        ) from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Check the path and its permissions."
        ) from None


def detect_encoding(head: bytes) -> str:
    """Name the encoding that a file's first bytes show; UTF-8 where they show none."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte of its ASCII characters.
    even, odd = head[0:64:2], head[1:64:2]
    if 0 not in even and odd.count(0) * 2 > len(odd):
        return "utf-16-le"
    if 0 not in odd and even.count(0) * 2 > len(even):
        return "utf-16-be"
    return _UNMARKED


def decode_lines(stream: BinaryIO, name: str, live: bool = True) -> Iterator[tuple[int, str]]:
    """Yield (line number, line without its ending) from a buffered binary stream.

    Text that is not Unicode is read in the code page that `PURPORT_ENCODING` names, or else in
    the one that its content shows. A `live` stream is judged by what has arrived, with no waiting.
    """
    buffered = cast(io.BufferedReader, stream)
    head = buffered.peek(64)[:64]
    blocks = _blocks(buffered, name, detect_encoding(head))
    page = None
    is_unicode = head.startswith(codecs.BOM_UTF8) or detect_encoding(head) != _UNMARKED
    while block := next(blocks, None):
        first, lines = block
        if not is_unicode and not page and not all(map(str.isascii, lines)):
            is_unicode = not any(map(ESCAPED_BYTE.search, lines))
            if not is_unicode:
                for _, more in () if live else itertools.islice(blocks, _BLOCKS_AHEAD):
                    lines += more
                page = CodePage.choose(name, first, lines)
        for number, line in enumerate(lines, first):
            if "\0" in line:
                raise InputError(f"{name}:{number}: binary data where text was expected.")
            if line.isascii():
                yield number, line
            elif page:
                yield number, page.decode(number, line)
            elif ESCAPED_BYTE.search(line):
                raise mixture(name, number)
            else:
                yield number, line.lstrip("\ufeff")


def read_lines(path: Path) -> Iterator[tuple[int, str]]:
    """Stream a text file as (line number, line), whatever its encoding, endings and gzip."""
    with open_bytes(path) as stream:
        yield from decode_lines(stream, str(path), live=not path.is_file())


def read_text(path: Path) -> str:
    """Read a whole text file, with `\\n` line endings."""
    return "".join(f"{line}\n" for _, line in read_lines(path))


def _blocks(stream: io.BufferedReader, name: str, encoding: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the whole lines of each read, after the first one's number. Bad bytes are escaped."""
    characters = codecs.getincrementaldecoder(encoding)("surrogateescape")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    begun: list[str] = []
    number, length = 1, 0
    while True:
        data = stream.read1(_BLOCK_BYTES)
        try:
            *lines, rest = decoder.decode(data, final=not data).split("\n")
        except UnicodeError:
            raise InputError(
                f"{name}:{number}: the {encoding[:6].upper()} text is cut off or damaged, here or "
                "further on. Save it again, as UTF-8."
            ) from None
        if length + len(lines[0] if lines else rest) > MAX_LINE_LENGTH:
            raise InputError(
                f"{name}:{number}: the line is longer than the limit of {MAX_LINE_LENGTH:,} "
                "characters. Check that this is the right file, and break the line."
            )
        if lines:
            lines[0] = "".join([*begun, lines[0]])
            begun, length = [], 0
        begun.append(rest)
        length += len(rest)
        if not data and length:
            lines.append("".join(begun))
        if count := len(lines):
            yield number, lines
            number += count
        if not data:
            return
