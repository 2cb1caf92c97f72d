"""The text form of Kaldi's `CompactLattice` and `Lattice`."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from asr.formats.kaldi.frames import FrameArc, FrameGraph
from asr.formats.limits import LIMITS, HeldLines, check_size
from asr.formats.records import Line, fields_of, is_index, parse_index, parse_number
from asr.lattice import LatticeError

_TRANSITIONS = re.compile(r"([0-9]+(_[0-9]+)*)?")


def split_lattices(lines: Iterable[Line]) -> Iterator[tuple[str, HeldLines, bool]]:
    """Yield each key with the lines of its lattice, and whether anything marks their end."""
    key: str | None = None
    body = HeldLines()
    for number, line in lines:
        fields = fields_of(line)
        # A blank line ends a lattice. Where it is missing, a lone word can only be the next key.
        if key is not None and (not fields or (len(fields) == 1 and not is_index(fields[0]))):
            yield key, body, True
            key, body = None, HeldLines()
        if key is not None:
            body.add(number, line)
        elif fields:
            key = " ".join(fields)
    if key is not None:
        yield key, body, False


def parse_lattice(lines: Sequence[Line], closed: bool) -> tuple[FrameGraph, list[str]]:
    """Parse one lattice. Its labels, which may be ids or words, index the list returned."""
    if len(lines) > LIMITS["arcs"]:
        check_size(sum(len(line.split(None, 2)) > 2 for _, line in lines), "arcs")
    graph = FrameGraph()
    labels: dict[str, int] = {}
    for number, line in lines:
        fields = fields_of(line)
        state = parse_index(fields[0], "a state", number)
        if number == lines[0][0]:
            graph.start = state
        weighted = len(fields) in (2, 5) or (len(fields) == 4 and "," in fields[3])
        lm, acoustic, frames = _parse_weight(fields.pop(), number) if weighted else (0.0, 0.0, 0)
        if len(fields) == 1:
            graph.finals[state] = (lm, acoustic, frames)
            continue
        if len(fields) > 4:
            raise LatticeError(f"line {number} has {len(fields)} fields, and an arc has 3 to 5")
        if len(fields) == 4:
            graph.compact = False
            frames = int(parse_index(fields[2], "a transition id", number) != 0)
        target = parse_index(fields[1], "a state", number)
        label = labels.setdefault(fields[-1], len(labels))
        graph.arcs.append(FrameArc(state, target, label, lm, acoustic, frames))
    # Hand-written files omit the last blank line too, but they describe every state.
    described = {arc.source for arc in graph.arcs} | graph.finals.keys()
    if not closed and any(arc.target not in described for arc in graph.arcs):
        raise LatticeError("the text is cut off. Copy or make the file again.")
    return graph, list(labels)


def _parse_weight(text: str, line: int) -> tuple[float, float, int]:
    parts = text.split(",")
    transitions = parts.pop() if len(parts) == 3 else ""
    if len(parts) != 2 or not _TRANSITIONS.fullmatch(transitions):
        raise LatticeError(
            f"line {line}: the weight is {text[:40]!r}, where 'graph,acoustic,ids' is expected"
        )
    lm, acoustic = (parse_number(part, "a cost", line, infinite=True) for part in parts)
    return lm, acoustic, transitions.count("_") + bool(transitions)


def format_compact(graph: FrameGraph, spell: Callable[[int], str] = str) -> str:
    """Return a text `CompactLattice`, with the blank line that ends it."""
    lines = [
        f"{arc.source}\t{arc.target}\t{spell(arc.label)}\t{_format_weight(*arc[3:])}\n"
        for arc in graph.arcs
    ]
    lines += [f"{state}\t{_format_weight(*weight)}\n" for state, weight in graph.finals.items()]
    return "".join(lines) + "\n"


def _format_weight(lm: float, acoustic: float, frames: int) -> str:
    return f"{lm:.9g},{acoustic:.9g},{'_'.join('1' * frames)}"
