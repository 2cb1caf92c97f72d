"""Kaldi's `Posterior` objects, in which `lattice-mbr-decode` writes confusion networks."""

import importlib
import io
import os
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import redirect_stderr
from functools import cache
from typing import Any

from asr.formats.limits import LIMITS, check_size
from asr.formats.records import fields_of, parse_number, probability
from asr.lattice import ConfusionBin, Lattice, LatticeError, merge_confusion_network

Posterior = Sequence[Sequence[tuple[int, float]]]

BINARY_MARK = b"\0B"
_COUNT = struct.Struct("<Bi")
_PAIR = struct.Struct("<BiBf")
_BLOCK = 1 << 16


def read_binary(stream: io.BufferedReader) -> Posterior:
    """Read one object through kaldi-io, which trusts every count and so gets checked bytes."""
    if _take(stream, len(BINARY_MARK)) != BINARY_MARK:
        raise LatticeError("the binary mark after the key is missing")
    bins, arcs = [], 0
    for _ in range(_read_count(stream)):
        # kaldi-io fails on an empty bin, which says nothing anyway.
        count = _read_count(stream)
        if (arcs := arcs + count) > LIMITS["arcs"]:
            for _ in _blocks(stream, count * _PAIR.size):
                pass  # to the next object
        elif count:
            pairs = _take(stream, count * _PAIR.size)
            if set(pairs[::5]) != {4}:
                raise LatticeError("a bin does not hold pairs of an id and a probability")
            bins.append(_COUNT.pack(4, count) + pairs)
    check_size(arcs, "arcs")
    checked = io.BytesIO(b"".join([BINARY_MARK, _COUNT.pack(4, len(bins)), *bins]))
    posterior: Posterior = _kaldi_io().read_post(checked)
    return posterior


def parse_text(text: str, line: int) -> tuple[Posterior, list[str]]:
    """Parse `[ id p id p ] [ id p ]`. The labels, ids or words, index the list returned."""
    labels: dict[str, int] = {}
    bins = []
    listed = fields_of(text)
    check_size(len(listed) // 2 - listed.count("["), "arcs")
    fields = iter(listed)
    for opening in fields:
        row = []
        while (label := next(fields, "")) not in ("]", "") and opening == "[":
            value = parse_number(next(fields, ""), "a posterior", line)
            row.append((labels.setdefault(label, len(labels)), value))
        if opening != "[" or label != "]":
            raise LatticeError(f"line {line}: expected bins such as '[ 3 0.9 0 0.1 ]'")
        if row:
            bins.append(row)
    return bins, list(labels)


def to_lattice(posterior: Posterior, word: Callable[[int], str]) -> Lattice:
    bins = [tuple((word(label), probability(value)) for label, value in row) for row in posterior]
    return merge_confusion_network([ConfusionBin(pairs) for pairs in bins])


def encode_binary(posterior: Posterior) -> bytes:
    # kaldi-io's writer refuses bins of unequal size, so it cannot write a confusion network.
    parts = [BINARY_MARK, _COUNT.pack(4, len(posterior))]
    for row in posterior:
        parts.append(_COUNT.pack(4, len(row)))
        parts += [_PAIR.pack(4, label, 4, value) for label, value in row]
    return b"".join(parts)


def format_text(posterior: Posterior, spell: Callable[[int], str]) -> str:
    rows = ("".join(f"{spell(label)} {value:.7g} " for label, value in row) for row in posterior)
    return "".join(f"[ {row}] " for row in rows) + "\n"


def _read_count(stream: io.BufferedReader) -> int:
    size, count = _COUNT.unpack(_take(stream, _COUNT.size))
    if size != 4 or count < 0:
        raise LatticeError("a count is damaged")
    return int(count)


def _take(stream: io.BufferedReader, size: int) -> bytes:
    return b"".join(_blocks(stream, size))


def _blocks(stream: io.BufferedReader, size: int) -> Iterator[bytes]:
    """Read in blocks, since a damaged count can be anything."""
    while size:
        if not (block := stream.read(min(size, _BLOCK))):
            raise LatticeError("the data is cut off, or a count is damaged")
        size -= len(block)
        yield block


@cache
def _kaldi_io() -> Any:
    """Import kaldi-io without its warning, and undo what it does to the environment."""
    before = {name: os.environ.get(name) for name in ("KALDI_ROOT", "PATH")}
    try:
        with redirect_stderr(io.StringIO()):
            return importlib.import_module("kaldi_io")
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
