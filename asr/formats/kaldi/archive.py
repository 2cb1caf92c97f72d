"""Stream the lattices or confusion networks of a Kaldi archive."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from asr.formats.kaldi import binary, frames, sausages, text
from asr.formats.kaldi.words import WordLookup
from asr.formats.limits import HeldLines, TooLargeError
from asr.formats.options import ReadOptions
from asr.formats.records import Record, attempt, failure, is_index
from asr.formats.source import Source
from asr.lattice import EPSILON, Lattice, LatticeError
from purport_base.errors import InputError

_LONGEST_KEY = 1000
# A text lattice starts with an empty line too, but no key follows that.
_EMPTY_POSTERIOR = re.compile(rb"[ \t]*\r?\n(\Z|\S+ +\[|(?!0 )\S+ +\r?\n)")


class ArchiveReader:
    """Reads the objects of one archive, with its word table and its frame shift."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self._name = source.name
        self._words = WordLookup(source.path, options)
        self._shift = options.frame_shift or frames.find_frame_shift(source.path)

    def binary_lattices(self, source: Source) -> Iterator[Record]:
        pieces = binary.split_archive(source)
        rest, key = next(pieces), ""
        try:
            for piece in pieces:
                rest, key = binary.split_key(rest)
                yield from self._unreadable(rest, source.stem)
                key = key or source.stem  # an FST file has no key
                record, rest = self._binary_lattice(key, piece)
                yield record
        except InputError as error:
            yield failure(self._name, binary.split_key(rest)[1] or source.stem, str(error))
            return
        yield from self._unreadable(rest, source.stem)

    def text_lattices(self, source: Source) -> Iterator[Record]:
        key = None
        try:
            for key, lines, closed in text.split_lattices(source.lines()):
                yield attempt(self._name, key, self._text_lattice, lines, closed)
        except InputError as error:
            if key is None:
                raise
            raise InputError(f"{error} The last utterance read is {key}.") from None

    def binary_sausages(self, source: Source) -> Iterator[Record]:
        while key := _read_key(source):
            try:
                posterior = sausages.read_binary(source.stream)
            except TooLargeError as error:
                yield failure(self._name, key, str(error))
                continue
            except InputError as error:
                # Nothing marks the start of the next object.
                cause = f"{str(error).rstrip('.')}. What follows is lost: make the file again."
                yield failure(self._name, key, cause)
                return
            yield attempt(self._name, key, sausages.to_lattice, posterior, self._words)

    def text_sausages(self, source: Source) -> Iterator[Record]:
        for number, line in source.lines():
            # The key ends at any blank, or a line of no-break spaces would pass for a lone key.
            if match := re.match(r"\s*(\S+)(.*)", line):
                yield attempt(self._name, match[1], self._text_sausage, match[2], number)

    def one_object(self, key: str, source: Source) -> Record:
        """Read the object with no key before it to which a script file points."""
        head = source.head.removeprefix(sausages.BINARY_MARK)
        try:
            if head.startswith(binary.VECTOR_FST):
                pieces = binary.split_archive(source)
                next(pieces)
                return self._binary_lattice(key, next(pieces))[0]
            if head.startswith(b"\4"):
                posterior = sausages.read_binary(source.stream)
                return attempt(self._name, key, sausages.to_lattice, posterior, self._words)
            if head.startswith(b"[") or _EMPTY_POSTERIOR.match(head):
                return attempt(self._name, key, self._text_sausage, next(source.lines())[1], 1)
            if re.match(rb"[ \t]*\r?\n", head):
                lines = ((number, line if number > 1 else key) for number, line in source.lines())
                _, body, closed = next(text.split_lattices(lines))
                return attempt(self._name, key, self._text_lattice, body, closed)
        except InputError as error:
            return failure(self._name, key, str(error))
        return failure(self._name, key, "no lattice starts there. Make the script file again.")

    def _binary_lattice(self, key: str, piece: bytes) -> tuple[Record, bytes]:
        """Also return the bytes after the lattice."""
        cursor = binary.Cursor(piece)
        try:
            fst = binary.parse_fst(cursor)
        except LatticeError as error:
            keyed = piece.endswith((b" ", b" \0B"))
            rest = piece[len(binary.split_key(piece)[0]) :] if keyed else b""
            return failure(self._name, key, str(error)), rest
        return attempt(self._name, key, self._from_fst, fst), piece[cursor.position :]

    def _unreadable(self, data: bytes, stem: str) -> Iterator[Record]:
        if data.strip():
            key = binary.leading_key(data + b" ") or stem
            yield failure(self._name, key, "the data is cut off, or its FST header is damaged")

    def _from_fst(self, fst: binary.BinaryFst) -> Lattice:
        def word(label: int) -> str:
            if fst.symbols is None:
                return self._words(label)
            if label and label not in fst.symbols:
                raise LatticeError(f"label {label} is not in the FST's symbol table")
            return fst.symbols[label] if label else EPSILON

        lattice = frames.to_lattice(fst.graph, word, self._shift)
        return replace(lattice, lm_weight=1.0, separable=False) if fst.plain else lattice

    def _text_lattice(self, lines: HeldLines, closed: bool) -> Lattice:
        graph, labels = text.parse_lattice(lines.all(), closed)
        return frames.to_lattice(graph, self._spell(labels).__getitem__, self._shift)

    def _text_sausage(self, bins: str, line: int) -> Lattice:
        posterior, labels = sausages.parse_text(bins, line)
        return sausages.to_lattice(posterior, self._spell(labels).__getitem__)

    def _spell(self, labels: Sequence[str]) -> list[str]:
        if all(map(is_index, labels)):
            return [self._words(int(label)) for label in labels]
        return [self._words.spelled(label) for label in labels]


def _read_key(source: Source) -> str:
    key = bytearray()
    while len(key) < _LONGEST_KEY and (byte := source.stream.read(1)):
        if not byte.isspace():
            key += byte
        elif key:
            break
    return key.decode(errors="replace")
