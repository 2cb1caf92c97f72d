"""Results as text for people."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from asr.lattice import Word
    from integration.results import Interpretation, Transcript
    from slu.example import Concept, Value


def describe_interpretation(result: "Interpretation") -> str:
    verdict = "understood" if result.accepted else f"not understood: {result.reason}"
    rows = (
        [["intent", result.intent.name, f"{result.intent.confidence:.2f}"]] if result.intent else []
    )
    rows += _concept_rows(result.concepts, "")
    heading = f'{result.id}: "{result.text}"\n  {verdict} ({result.confidence:.2f})'
    missing = [f"  missing: {', '.join(result.missing)}"] if result.missing else []
    return "\n".join([heading, *aligned(rows, "    "), *missing])


def describe_transcript(result: "Transcript", listed: bool) -> str:
    words = [[word.word, f"{word.confidence:.2f}", _times(word)] for word in result.words]
    lines = [f'{result.id}: "{result.text}"', *aligned(words, "    ")]
    for rank, reading in enumerate(result.alternatives if listed else (), 1):
        lines.append(f"  {rank}. {reading.confidence:.3f}  {reading.text}")
    return "\n".join(lines)


def aligned(rows: Sequence[Sequence[str]], indent: str = "") -> list[str]:
    """Pad rows into columns, by the width that a terminal gives each character."""
    from rich.cells import cell_len

    columns = range(max(map(len, rows), default=0))
    widths = [max(cell_len(row[i]) for row in rows if i < len(row)) for i in columns]
    padded = (
        (cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=False))
        for row in rows
    )
    return [(indent + "  ".join(cells)).rstrip() for cells in padded]


def _concept_rows(concepts: Iterable["Concept"], indent: str) -> Iterator[list[str]]:
    for concept in concepts:
        cells = [indent + concept.name, _shown(concept.value), f"{concept.confidence:.2f}"]
        yield [*cells, _times(concept), "" if concept.accepted else "rejected"]
        yield from _concept_rows(concept.children, indent + "  ")


def _shown(value: "Value | None") -> str:
    if isinstance(value, dict):
        return " ".join(f"{name}={_shown(part)}" for name, part in value.items())
    return "" if value is None else str(value)


def _times(item: "Word | Concept") -> str:
    return "" if item.start is None else f"{item.start:.2f}-{item.end:.2f} s"
