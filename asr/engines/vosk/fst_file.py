"""The little of OpenFst's file format that a model's `Gr.fst` calls for.

No OpenFst library installs wherever Vosk does, and none opens the `ngram` type that models ship.
"""

import math
import os
import struct
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

ARC = np.dtype([("input", "<i4"), ("output", "<i4"), ("cost", "<f4"), ("target", "<i4")])
Arcs = NDArray[np.void]

_FST_MAGIC = struct.pack("<i", 2125659606)
_SYMBOLS_MAGIC = struct.pack("<i", 2125658996)
# The version, the flags, the properties, the start state, and the numbers of states and arcs.
_HEADER = struct.Struct("<iiQqqq")
_HAS_INPUT_SYMBOLS, _HAS_OUTPUT_SYMBOLS, _IS_ALIGNED = 1, 2, 4
_ALIGNMENT = 16
_VECTOR_VERSION = 2
_EXPANDED_AND_MUTABLE = 3
_VECTOR_STATE = struct.Struct("<fq")
_CONST_STATE = np.dtype([("final", "<f4"), ("first", "<u4"), ("arcs", "<u4"), ("rest", "V8")])
_MAX_WORD_BYTES = 4096


class Grammar(NamedTuple):
    """The id of each word, and the ids and costs of the unigrams. Either may be empty."""

    words: Mapping[str, int]
    ids: NDArray[np.int32] = np.zeros(0, np.int32)
    costs: NDArray[np.float32] = np.zeros(0, np.float32)


def read_grammar(path: Path) -> Grammar:
    """Read a back-off model's symbols and its state for the empty history.

    Damage raises `ValueError` or `struct.error`.
    """
    with path.open("rb") as stream:
        if stream.read(4) != _FST_MAGIC:
            raise ValueError
        kind, _ = _string(stream), _string(stream)  # the FST's type and its arcs' type
        _, flags, _, _, states, _ = _HEADER.unpack(stream.read(_HEADER.size))
        words = _symbols(stream) if flags & _HAS_INPUT_SYMBOLS else {}
        if flags & _HAS_OUTPUT_SYMBOLS:
            _skip_symbols(stream)
        if kind == "ngram":
            return Grammar(words, *_ngram_root(stream))
        if kind == "const":
            arcs = _widest_const_state(stream, states, bool(flags & _IS_ALIGNED))
        elif kind == "vector":
            arcs = _widest_vector_state(stream)
        else:
            return Grammar(words)
        return Grammar(words, arcs["input"], arcs["cost"])


def write_fst(
    path: Path,
    states: Sequence[Arcs],
    start: int,
    finals: Mapping[int, float],
    outputs: Sequence[str],
) -> None:
    """Write a vector FST with an output table, sorted by input label as composition needs."""
    with path.open("wb") as stream:
        stream.write(_FST_MAGIC + _packed("vector") + _packed("standard"))
        kind = _VECTOR_VERSION, _HAS_OUTPUT_SYMBOLS, _EXPANDED_AND_MUTABLE
        stream.write(_HEADER.pack(*kind, start, len(states), sum(map(len, states))))
        stream.write(_SYMBOLS_MAGIC + _packed("") + struct.pack("<qq", len(outputs), len(outputs)))
        stream.writelines(_packed(word) + struct.pack("<q", n) for n, word in enumerate(outputs))
        for state, arcs in enumerate(states):
            stream.write(_VECTOR_STATE.pack(finals.get(state, math.inf), len(arcs)))
            stream.write(arcs[np.argsort(arcs["input"], kind="stable")].tobytes())


def _ngram_root(stream: BinaryIO) -> tuple[NDArray[np.int32], NDArray[np.float32]]:
    """Read the first state of the layout of Sorensen and Allauzen 2011, as in `ngram-fst.h`."""

    def bitmap(bits: int) -> NDArray[np.uint8]:
        return _array(stream, np.dtype("u1"), (bits + 63) // 64 * 8)

    states, futures, finals = struct.unpack("<QQQ", stream.read(24))
    bitmap(2 * states + 1)  # the tree of histories
    # A zero, then for each state a one for each of its words, and a zero.
    count = int(np.unpackbits(bitmap(futures + states + 1), bitorder="little")[1:].argmin())
    bitmap(states)  # which states are final
    stream.seek(4 * (states + 1), os.SEEK_CUR)  # the histories' words
    ids = _array(stream, np.dtype("<i4"), count)
    stream.seek(4 * (futures - count + states + 1 + finals), os.SEEK_CUR)
    return ids, _array(stream, np.dtype("<f4"), count)


def _widest_const_state(stream: BinaryIO, count: int, aligned: bool) -> Arcs:
    """The empty history is the state with the most arcs, as every word may follow it."""
    stream.seek(-stream.tell() % _ALIGNMENT * aligned, os.SEEK_CUR)
    states = _array(stream, _CONST_STATE, count)
    widest = states[states["arcs"].argmax()]
    stream.seek(-stream.tell() % _ALIGNMENT * aligned, os.SEEK_CUR)
    stream.seek(int(widest["first"]) * ARC.itemsize, os.SEEK_CUR)
    return _array(stream, ARC, int(widest["arcs"]))


def _widest_vector_state(stream: BinaryIO) -> Arcs:
    widest: Arcs = np.zeros(0, ARC)
    while head := stream.read(_VECTOR_STATE.size):
        arcs = _array(stream, ARC, _VECTOR_STATE.unpack(head)[1])
        widest = max(widest, arcs, key=len)
    return widest


def _array(stream: BinaryIO, kind: np.dtype[Any], count: int) -> NDArray[Any]:
    if not 0 <= count * kind.itemsize <= os.fstat(stream.fileno()).st_size - stream.tell():
        raise ValueError
    return np.frombuffer(stream.read(count * kind.itemsize), kind)


def _symbols(stream: BinaryIO) -> dict[str, int]:
    count = _symbol_count(stream)
    return {_string(stream): struct.unpack("<q", stream.read(8))[0] for _ in range(count)}


def _skip_symbols(stream: BinaryIO) -> None:
    for _ in range(_symbol_count(stream)):
        if not 0 < (size := int.from_bytes(stream.read(4), "little")) <= _MAX_WORD_BYTES:
            raise ValueError
        stream.read(size + 8)


def _symbol_count(stream: BinaryIO) -> int:
    if stream.read(4) != _SYMBOLS_MAGIC:
        raise ValueError
    _string(stream)  # the table's name
    return int(struct.unpack("<qq", stream.read(16))[1])


def _string(stream: BinaryIO) -> str:
    (length,) = struct.unpack("<i", stream.read(4))
    if not 0 <= length <= _MAX_WORD_BYTES:
        raise ValueError
    return stream.read(length).decode(errors="replace")


def _packed(text: str) -> bytes:
    return struct.pack("<i", len(data := text.encode())) + data
