"""HTK's master label files, as `HVite` writes them."""

import math
import re
from collections.abc import Iterator
from pathlib import PurePosixPath

from asr.formats.htk.strings import STRING, unquote
from asr.formats.limits import HeldLines, check_size
from asr.formats.records import Record, attempt, failure, is_index, parse_number
from asr.formats.source import Source
from asr.lattice import Lattice, LatticeError, NBestEntry, TimedWord, merge_n_best

MLF_MARK = "#!MLF!#"
_TICKS_PER_SECOND = 1e7
_NUMBER = re.compile(r"-?[0-9.]+([eE][-+]?[0-9]+)?")
_UNCLOSED = "its labels do not end with a line that holds a full stop"


def read_mlf(source: Source) -> Iterator[Record]:
    key: str | None = None
    body = HeldLines()
    for number, line in source.lines():
        line = line.strip(" \t")
        if not line or line == MLF_MARK:
            continue
        if key is None or re.fullmatch(r'".*\.(rec|lab)"', line):
            if key is not None:
                yield failure(source.name, key, _UNCLOSED)
            key, body = PurePosixPath(line.strip('"').replace("\\", "/")).stem, HeldLines()
        elif line == ".":
            yield attempt(source.name, key, _lattice, body)
            key = None
        else:
            body.add(number, line)
    if key is not None:
        yield failure(source.name, key, _UNCLOSED)


def _lattice(held: HeldLines) -> Lattice:
    """Merge the alternatives, which `///` parts. Without scores they keep their order."""
    lines = held.all()
    partings = sum(line == "///" for _, line in lines)
    check_size(partings + 1, "N-best entries")
    check_size(len(lines) - partings, "arcs")
    strings: list[list[TimedWord]] = [[]]
    costs = [0.0]
    for number, line in lines:
        if line == "///":
            strings.append([])
            costs.append(0.0)
            continue
        fields = re.findall(STRING, line)
        times: list[float] = []
        while len(fields) > 1 and len(times) < 2 and is_index(fields[0]):
            times.append(int(fields.pop(0)) / _TICKS_PER_SECOND)
        if len(fields) > 2 or (len(fields) == 2 and not _NUMBER.fullmatch(fields[1])):
            raise LatticeError(
                f"line {number}: expected '[start end] word [score]'. Write words only, with no "
                "model or state labels."
            )
        strings[-1].append(TimedWord(unquote(fields[0]), *(*times, math.nan, math.nan)[:2]))
        costs[-1] -= sum(parse_number(score, "the score", number) for score in fields[1:])
    ranked = costs if any(costs) else range(len(costs))
    return merge_n_best(map(NBestEntry, strings, ranked))
