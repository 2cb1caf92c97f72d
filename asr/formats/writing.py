"""Write lattices in any of the output formats."""

import gzip
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from asr.formats.ctm import format_ctm
from asr.formats.htk.slf import format_slf
from asr.formats.jsons.nbest import format_n_best
from asr.formats.kaldi import binary, frames, sausages, text
from asr.formats.kaldi.words import WordNumbering, own_table
from asr.formats.records import as_field
from asr.formats.source import STANDARD_STREAM
from asr.lattice import (
    Lattice,
    LatticeError,
    Seconds,
    WordPosteriors,
    best_path,
    confusion_network,
    draw_svg,
)
from asr.lattice.fst import openfst_bytes
from purport_base.atomic import remove, replacing, together, write_text
from purport_base.errors import OutputError, UsageError

Write = Callable[[str, Lattice], None]

_LONGEST_NAME = 200


@dataclass(frozen=True)
class _Encoder:
    """Turns one utterance into bytes, with a method for each format."""

    numbering: WordNumbering
    frame_shift: Seconds
    n: int
    max_arcs: int

    def kaldi(self, key: str, lattice: Lattice) -> bytes:
        graph = frames.from_lattice(lattice, self.numbering, self.frame_shift)
        return f"{as_field(key)} ".encode() + binary.encode_compact(graph)

    def kaldi_text(self, key: str, lattice: Lattice) -> bytes:
        graph = frames.from_lattice(lattice, self.numbering, self.frame_shift)
        return f"{as_field(key)} \n{text.format_compact(graph)}".encode()

    def sausage(self, key: str, lattice: Lattice) -> bytes:
        posterior = [
            [(self.numbering(word), value) for word, value in slot.posteriors]
            for slot in confusion_network(lattice).bins
        ]
        return f"{as_field(key)} ".encode() + sausages.encode_binary(posterior)

    def slf(self, key: str, lattice: Lattice) -> bytes:
        return _utf8(format_slf(key, lattice))

    def nbest(self, key: str, lattice: Lattice) -> bytes:
        return _utf8(format_n_best(key, lattice, self.n))

    def ctm(self, key: str, lattice: Lattice) -> bytes:
        return _utf8(format_ctm(key, WordPosteriors(lattice).words(best_path(lattice).arcs)))

    def fst(self, key: str, lattice: Lattice) -> bytes:
        return openfst_bytes(lattice)

    def svg(self, key: str, lattice: Lattice) -> bytes:
        return _utf8(draw_svg(lattice, key, self.max_arcs))


@dataclass(frozen=True)
class _Format:
    """A `numbered` format needs a word table. A `single` one holds one utterance in a file."""

    encode: Callable[[_Encoder, str, Lattice], bytes]
    suffixes: tuple[str, ...]
    numbered: bool = False
    single: bool = False


_FORMATS = {
    "kaldi": _Format(_Encoder.kaldi, (".ark",), numbered=True),
    "kaldi-text": _Format(_Encoder.kaldi_text, (".txt",), numbered=True),
    "sausage": _Format(_Encoder.sausage, (".sau",), numbered=True),
    "slf": _Format(_Encoder.slf, (".slf", ".htk")),
    "nbest": _Format(_Encoder.nbest, (".jsonl", ".json")),
    "ctm": _Format(_Encoder.ctm, (".ctm",)),
    "fst": _Format(_Encoder.fst, (".fst",), single=True),
    "svg": _Format(_Encoder.svg, (".svg",), single=True),
}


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
    one file for each utterance, SLF by default. `-` is standard output.

    A Kaldi archive keeps the ids of the table `words`, and its own table is written beside it.
    `ids_as_words` is for lattices that were read with that option: their ids stay as they are.
    `n` is the depth of an N-best list, and `max_arcs` the size of a drawing. `write` raises
    `LatticeError` for a lattice that the format cannot hold, and can be called again after that.
    """
    name, target = os.fspath(path), Path(path)
    streamed = name == STANDARD_STREAM
    kind, in_folder = _choose(name, format)
    shift = frame_shift or frames.find_frame_shift(None if streamed else target)
    numbering = WordNumbering(words if kind.numbered else None, ids_as_words)
    encoder = _Encoder(numbering, shift, n, max_arcs)
    encode = partial(_encode, kind, encoder, name)
    if in_folder:
        yield _folder_writer(target, kind, encode)
    elif streamed:
        yield _stream_writer(name, kind, encode, partial(_print, encoder.numbering))
    else:
        # An archive's ids mean nothing without its own table, so the two change together.
        paired = kind.numbered and (target.is_file() or not os.path.lexists(target))
        with together(target.parent) if paired else nullcontext(), replacing(target) as staged:
            with staged.open("wb") as raw:
                if target.suffix == ".gz":
                    with gzip.GzipFile("", "wb", 6, raw, mtime=0) as zipped:
                        yield _stream_writer(name, kind, encode, zipped.write)
                else:
                    yield _stream_writer(name, kind, encode, raw.write)
            if kind.numbered and staged.is_file() and not target.is_dir():
                _write_table(own_table(target), encoder.numbering)


def _choose(name: str, format: str | None) -> tuple[_Format, bool]:
    """Return the format, and whether the path is a folder."""
    if format is not None and format not in _FORMATS:
        raise UsageError(f"there is no format {format!r}. Choose from {', '.join(_FORMATS)}.")
    if not name:
        raise UsageError("the output path is empty. Name a file or a folder.")
    suffix = Path(name.removesuffix(".gz")).suffix.lower()
    folder = name.endswith(("/", os.sep)) or os.path.isdir(name)  # noqa: PTH112 (never raises)
    by_suffix = next((key for key, kind in _FORMATS.items() if suffix in kind.suffixes), "kaldi")
    format = format or ("slf" if folder else by_suffix)
    kind = _FORMATS[format]
    if not kind.single and format != "slf":
        if folder:
            raise UsageError(f"{name} is a folder, and {format} is one file. Name a file.")
        return kind, False
    special = name == STANDARD_STREAM or os.path.exists(name)  # noqa: PTH110 (never raises)
    return kind, folder or not (suffix or special)


def _encode(kind: _Format, encoder: _Encoder, name: str, key: str, lattice: Lattice) -> bytes:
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
    kind: _Format,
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


def _folder_writer(folder: Path, kind: _Format, encode: Callable[[str, Lattice], bytes]) -> Write:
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


def _print(numbering: WordNumbering, data: bytes) -> None:
    if numbering.invented is not None:
        raise OutputError(
            f"the word {numbering.invented!r} has no id, and no table can go with standard "
            "output. Write to a file, or name a table with --words."
        )
    sys.stdout.flush()
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def _write_table(path: Path, numbering: WordNumbering) -> None:
    if (table := numbering.table()) is None:
        remove(path)
    else:
        write_text(path, table)


def _utf8(content: str) -> bytes:
    # An id made from a file name can hold bytes that are not UTF-8.
    return content.encode(errors="replace")
