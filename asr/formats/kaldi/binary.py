"""OpenFst's binary vector format, with Kaldi's lattice weights or with OpenFst's own."""

import math
import re
import struct
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from asr.formats.kaldi.frames import FrameArc, FrameGraph
from asr.formats.limits import LIMITS, check_size
from asr.formats.source import Source
from asr.lattice import LatticeError

FST_MAGIC = struct.pack("<i", 2125659606)
VECTOR_FST = FST_MAGIC + b"\x06\0\0\0vector"

_INT, _LONG = struct.Struct("<i"), struct.Struct("<q")
_LABELS = struct.Struct("<ii")
# Version, flags, properties, start, states, arcs.
_HEADER = struct.Struct("<iiQqqq")
_HAS_INPUT_SYMBOLS, _HAS_OUTPUT_SYMBOLS = 1, 2
_EXPANDED_AND_MUTABLE = 3
_COSTS = {
    b"compactlattice44": struct.Struct("<ff"),
    b"compactlattice84": struct.Struct("<dd"),
    b"lattice4": struct.Struct("<ff"),
    b"lattice8": struct.Struct("<dd"),
    b"standard": struct.Struct("<f"),
    b"log": struct.Struct("<f"),
    b"log64": struct.Struct("<d"),
}
_KEY_ROOM = 1000
_KEY_BYTES = bytes(range(0x21, 0x7F)) + bytes(range(0x80, 0x100))
_KEY = re.compile(rb"\s*([!-~\x80-\xff]+) ")


@dataclass(frozen=True)
class BinaryFst:
    """A parsed FST. A `plain` one has a single cost, and may carry its own `symbols`."""

    graph: FrameGraph
    plain: bool
    symbols: dict[int, str] | None


class Cursor:
    """Reads values from bytes, and never past their end."""

    def __init__(self, data: bytes) -> None:
        self.data, self.position = data, 0

    def read(self, layout: struct.Struct) -> tuple[Any, ...]:
        return layout.unpack_from(self.data, self.skip(layout.size))

    def count(self, layout: struct.Struct, what: str, size: int) -> int:
        """Read how many items of at least `size` bytes follow, if so many can."""
        number: int = self.read(layout)[0]
        self.require(number, what, size)
        return number

    def require(self, number: int, what: str, size: int) -> None:
        left = len(self.data) - self.position
        if not 0 <= number * size <= left:
            raise LatticeError(
                f"the data is cut off or damaged: it promises {number} {what} in {left} bytes"
            )

    def string(self) -> bytes:
        first = self.skip(self.count(_INT, "letters", 1))
        return self.data[first : self.position]

    def skip(self, size: int) -> int:
        first, self.position = self.position, self.position + size
        if self.position > len(self.data):
            raise LatticeError("the data is cut off. Copy or make the file again.")
        return first


def split_archive(source: Source) -> Iterator[bytes]:
    """Cut a stream before each FST, so that a damaged one cannot swallow those after it.

    The first piece is what precedes the first FST. Each later one is an FST and the next key.
    """
    held = bytearray()
    searched = 0
    while chunk := source.stream.read1(1 << 16):
        held += chunk
        while (cut := held.find(VECTOR_FST, searched)) >= 0:
            yield bytes(held[:cut])
            del held[:cut]
            searched = 1
        # Of one that is too large, keep enough to show that, and the end with the next key.
        del held[LIMITS["bytes"] : -_KEY_ROOM]
        searched = max(min(searched, 1), len(held) - len(VECTOR_FST))
    yield bytes(held)


def split_key(data: bytes) -> tuple[bytes, str]:
    """Part the bytes before an FST into what comes before its key, and the key."""
    data = data.removesuffix(b"\0B").removesuffix(b" ")
    before = data.rstrip(_KEY_BYTES)
    return before, data[len(before) :][-500:].decode(errors="replace")


def leading_key(data: bytes) -> str | None:
    match = _KEY.match(data[:500])
    return match[1].decode(errors="replace") if match else None


def parse_fst(cursor: Cursor) -> BinaryFst:
    """Parse one FST, and leave the cursor after it."""
    check_size(len(cursor.data), "bytes")
    cursor.skip(len(VECTOR_FST))
    arc_type = cursor.string()
    if arc_type not in _COSTS:
        raise LatticeError(f"the arc type {arc_type[:30].decode('latin-1')!r} is not a lattice's")
    costs, compact = _COSTS[arc_type], arc_type.startswith(b"compact")
    plain = b"lattice" not in arc_type
    _, flags, _, start, states, _ = cursor.read(_HEADER)
    if flags & _HAS_INPUT_SYMBOLS:
        _parse_symbols(cursor)
    symbols = _parse_symbols(cursor) if flags & _HAS_OUTPUT_SYMBOLS else None
    cursor.require(states, "states", costs.size + _LONG.size)
    check_size(states, "states")

    def weight() -> tuple[float, float, int]:
        values = cursor.read(costs)
        frames = cursor.count(_INT, "frames", _INT.size) if compact else 0
        cursor.skip(frames * _INT.size)
        return 0.0 if plain else values[0], values[-1], frames

    graph = FrameGraph(start, compact=compact)
    for state in range(states):
        lm, acoustic, frames = weight()
        if lm + acoustic != math.inf:
            graph.finals[state] = (lm, acoustic, frames)
        arcs = cursor.count(_LONG, "arcs", _LABELS.size + costs.size + _INT.size)
        check_size(len(graph.arcs) + arcs, "arcs")
        for _ in range(arcs):
            transition, label = cursor.read(_LABELS)
            lm, acoustic, frames = weight()
            (target,) = cursor.read(_INT)
            if not 0 <= target < states:
                raise LatticeError(f"an arc leads to state {target} of {states}")
            if transition and not (compact or plain):
                frames = 1
            graph.arcs.append(FrameArc(state, target, label, lm, acoustic, frames))
    return BinaryFst(graph, plain, symbols)


def _parse_symbols(cursor: Cursor) -> dict[int, str]:
    cursor.read(_INT)  # the table's magic number
    cursor.string()  # its name
    cursor.read(_LONG)  # its next free id
    symbols = {}
    for _ in range(cursor.count(_LONG, "symbols", _INT.size + _LONG.size)):
        try:
            word = cursor.string().decode()
        except UnicodeError:
            raise LatticeError("a symbol is not UTF-8") from None
        symbols[cursor.read(_LONG)[0]] = word
    return symbols


def encode_compact(graph: FrameGraph) -> bytes:
    """Return a binary `CompactLattice`. Every transition id is 1: only their number is known."""
    arc_type = b"compactlattice44"

    def weight(lm: float, acoustic: float, frames: int) -> bytes:
        return struct.pack("<ffi", lm, acoustic, frames) + _INT.pack(1) * frames

    leaving = defaultdict(list)
    for arc in graph.arcs:
        leaving[arc.source].append(arc)
    states = max(graph.finals) + 1
    parts = [VECTOR_FST, _INT.pack(len(arc_type)), arc_type]
    parts.append(_HEADER.pack(2, 0, _EXPANDED_AND_MUTABLE, graph.start, states, 0))
    for state in range(states):
        parts.append(weight(*graph.finals.get(state, (math.inf, math.inf, 0))))
        parts.append(_LONG.pack(len(leaving[state])))
        for arc in leaving[state]:
            parts.append(_LABELS.pack(arc.label, arc.label))
            parts.append(weight(arc.graph, arc.acoustic, arc.frames) + _INT.pack(arc.target))
    return b"".join(parts)
