"""Write lattices in any of the output formats."""

import gzip
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from functools import partial
from pathlib import Path
from typing import IO, TextIO

from asr.formats.encoding import FORMATS, Encoder, Format
from asr.formats.kaldi import frames
from asr.formats.kaldi.specifiers import Output, parse_output
from asr.formats.kaldi.words import WordNumbering, own_table
from asr.formats.records import as_field
from asr.formats.source import STANDARD_STREAM
from asr.lattice import (
    Lattice,
    LatticeError,
    Seconds,
)
from purport_base.atomic import remove, replacing, together, write_text
from purport_base.errors import OutputError, UsageError

Write = Callable[[str, Lattice], None]

_LONGEST_NAME = 200


@contextmanager
def lattice_writer(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    words: Path | None = None,
    ids_as_words: bool = False,
    frame_shift: Seconds | None = None,
    n: int = 100,
    max_arcs: int = 40,
) -> Iterator[Write]:
    """Yield `write(id, lattice)`. A file appears, whole, when the block ends without an error.

    Without `format` the suffix decides: .slf, .jsonl, .ctm, .sau, .txt (Kaldi text), .fst, .svg,
    or else a Kaldi archive; .gz compresses. A folder (it exists, or the path ends in a slash) gets
    one file for each utterance, SLF by default. `-` is standard output. A string may also be one
    of Kaldi's write specifiers. While an archive goes to standard output, prints go to stderr.

    A Kaldi archive keeps the ids of the table `words`, and its own table is written beside it.
    `ids_as_words` is for lattices that were read with that option: their ids stay as they are.
    `n` is the depth of an N-best list, and `max_arcs` the size of a drawing. `write` raises
    `LatticeError` for a lattice that the format cannot hold, and can be called again after that.
    """
    output = parse_output(path) if isinstance(path, str) else Output(os.fspath(path))
    name, target = output.name, Path(output.name)
    streamed = name == STANDARD_STREAM
    kind, in_folder = _choose(output, format)
    shift = frame_shift or frames.find_frame_shift(None if streamed else target)
    numbering = WordNumbering(words if kind.numbered else None, ids_as_words)
    encoder = Encoder(numbering, shift, n, max_arcs, spelled=streamed and words is None)
    encode = partial(_encode, kind, encoder, name)
    if in_folder:
        yield _folder_writer(target, kind, encode)
        return
    with ExitStack() as stack:
        emit: Callable[[bytes], object]
        if streamed:
            emit = partial(_print, sys.stdout, numbering)
            if kind.numbered:
                stack.enter_context(redirect_stdout(sys.stderr))
        else:
            # An archive's ids mean nothing without its own table, so the two change together.
            if kind.numbered and (target.is_file() or not os.path.lexists(target)):
                stack.enter_context(together(target.parent))
            index = stack.enter_context(_script(output.script, name)) if output.script else None
            file = stack.enter_context(_file(target, numbering if kind.numbered else None))
            emit = partial(_emit_indexed, index, file) if index else file.write
        yield _stream_writer(name, kind, encode, emit)


@contextmanager
def _file(path: Path, numbering: WordNumbering | None) -> Iterator[IO[bytes] | gzip.GzipFile]:
    with replacing(path) as staged:
        with staged.open("wb") as raw:
            if path.suffix == ".gz":
                with gzip.GzipFile("", "wb", 6, raw, mtime=0) as zipped:
                    yield zipped
            else:
                yield raw
        if numbering and staged.is_file() and not path.is_dir():
            _write_table(own_table(path), numbering)


@contextmanager
def _script(name: str, archive: str) -> Iterator[Callable[[bytes], None]]:
    """Yield a function that notes where the data of each entry of the archive starts."""
    lines: list[bytes] = []
    size = 0

    def note(entry: bytes) -> None:
        nonlocal size
        key = entry[: entry.index(b" ") + 1]
        lines.append(b"%b%b:%d\n" % (key, os.fsencode(archive), size + len(key)))
        size += len(entry)

    if name == STANDARD_STREAM:
        printed = sys.stdout
        with redirect_stdout(sys.stderr):
            yield note
        _print(printed, None, b"".join(lines))
    else:
        with _file(Path(name), None) as file:
            yield note
            file.write(b"".join(lines))


def _emit_indexed(
    note: Callable[[bytes], None], file: IO[bytes] | gzip.GzipFile, entry: bytes
) -> None:
    file.write(entry)
    note(entry)


def _choose(output: Output, format: str | None) -> tuple[Format, bool]:
    """Return the format, and whether the path is a folder."""
    name = output.name
    if format is not None and format not in FORMATS:
        raise UsageError(f"there is no format {format!r}. Choose from {', '.join(FORMATS)}.")
    if not name:
        raise UsageError("the output path is empty. Name a file or a folder.")
    suffix = Path(name.removesuffix(".gz")).suffix.lower()
    folder = name.endswith(("/", os.sep)) or os.path.isdir(name)  # noqa: PTH112 (never raises)
    by_suffix = next((key for key, kind in FORMATS.items() if suffix in kind.suffixes), "kaldi")
    if output.text is not None:
        format = format or ("sausage" if by_suffix == "sausage" else "kaldi")
        if not FORMATS[format].numbered:
            raise UsageError(
                f"ark: asks for a Kaldi archive, and {format} is none. Name {name} alone."
            )
        format = f"{format.removesuffix('-text')}-text" if output.text else format
    format = format or ("slf" if folder else by_suffix)
    kind = FORMATS[format]
    if not kind.single and format != "slf":
        if folder:
            raise UsageError(f"{name} is a folder, and {format} is one file. Name a file.")
        return kind, False
    special = name == STANDARD_STREAM or os.path.exists(name)  # noqa: PTH110 (never raises)
    return kind, folder or not (suffix or special)


def _encode(kind: Format, encoder: Encoder, name: str, key: str, lattice: Lattice) -> bytes:
    try:
        return kind.encode(encoder, key, lattice)
    except LatticeError as error:
        raise LatticeError(f"{name}: utterance {key}: {error}") from None
    except OverflowError:
        raise LatticeError(
            f"{name}: utterance {key}: a cost is too large for this format. Use SLF."
        ) from None


def _stream_writer(
    name: str,
    kind: Format,
    encode: Callable[[str, Lattice], bytes],
    emit: Callable[[bytes], object],
) -> Write:
    written = False

    def write(key: str, lattice: Lattice) -> None:
        nonlocal written
        if written and kind.single:
            raise UsageError(
                f"{name}: one {kind.suffixes[0]} file holds one utterance, and there are more. "
                "Name a folder as the output."
            )
        emit(encode(key, lattice))
        written = True

    return write


def _folder_writer(folder: Path, kind: Format, encode: Callable[[str, Lattice], bytes]) -> Write:
    """Write file by file: replacing the folder would delete whatever else is in it."""
    taken: set[str] = set()

    def write(key: str, lattice: Lattice) -> None:
        safe = re.sub(r'^\.|[/\\:*?"<>|]', "_", as_field(key))
        stem = name = safe.encode()[:_LONGEST_NAME].decode(errors="ignore")
        copies = 1
        while name.casefold() in taken:
            copies += 1
            name = f"{stem}-{copies}"
        taken.add(name.casefold())
        data = encode(key, lattice)
        with replacing(folder / f"{name}{kind.suffixes[0]}") as staged:
            staged.write_bytes(data)

    return write


def _print(stdout: TextIO, numbering: WordNumbering | None, data: bytes) -> None:
    if numbering and numbering.invented is not None:
        raise OutputError(
            f"the word {numbering.invented!r} has no id, and no table can go with standard "
            "output. Write to a file or to ark,t:-, or name a table with --words."
        )
    stdout.flush()
    stdout.buffer.write(data)
    stdout.buffer.flush()


def _write_table(path: Path, numbering: WordNumbering) -> None:
    if (table := numbering.table()) is None:
        remove(path)
    else:
        write_text(path, table)
