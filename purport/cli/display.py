"""Results as text for people, or as JSON."""

import json
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, TypeVar

import purport

if TYPE_CHECKING:
    from asr.lattice import Word
    from integration.results import Interpretation, Transcript
    from slu.corpus.example import Concept
    from slu.text.slot_values import Value

Result = TypeVar("Result", "Interpretation", "Transcript")


class LiveLine:
    """A line of stderr that is written over, where that is a terminal."""

    def __init__(self) -> None:
        self._text = ""

    def show(self, text: str) -> None:
        from rich.cells import cell_len

        if text == self._text:
            return
        self._text = text
        if sys.stderr.isatty():
            while cell_len(text) >= max(shutil.get_terminal_size().columns, 1):
                text = text[1:]
            print(f"\r{text}\x1b[K", end="", file=sys.stderr, flush=True)
        elif text:
            print(f"... {text}", file=sys.stderr, flush=True)


def print_result(
    result: "Result | purport.Failure", describe: Callable[[Result], str] | None
) -> None:
    """Print a result, as JSON if there is no `describe`. An error also goes to stderr."""
    if isinstance(result, purport.Failure):
        print(f"error: {result.error}", file=sys.stderr)
        if describe is None:
            print_json({"id": result.id, "error": result.error})
    elif describe is None:
        print_json(result.to_json())
    else:
        print(describe(result), flush=True)


def print_json(content: object) -> None:
    print(json.dumps(content, ensure_ascii=False), flush=True)


def note_uncalibrated() -> None:
    print("note: these confidences are uncalibrated. 'purport tune' fits them.", file=sys.stderr)


def describe_interpretation(result: "Interpretation") -> str:
    verdict = "understood" if result.accepted else f"not understood: {result.reason}"
    rows = (
        [["intent", result.intent.name, f"{result.intent.confidence:.2f}"]] if result.intent else []
    )
    rows += _concept_rows(result.concepts, "")
    # The words of a refusal are the domain's nearest, and may be nothing like what was said.
    said = result.text if result.accepted else result.heard or result.text
    heading = f"{_heading(result, said)}\n  {verdict} ({result.confidence:.2f})"
    question = [f'  Did you mean "{result.suggestion}"?'] if result.suggestion else []
    missing = [f"  missing: {', '.join(result.missing)}"] if result.missing else []
    left = [f"  unexplained: {' '.join(result.unexplained)}"] if result.unexplained else []
    return "\n".join([heading, *question, *aligned(rows, "    "), *missing, *left])


def describe_transcript(result: "Transcript", listed: bool) -> str:
    words = [[word.word, f"{word.confidence:.2f}", _times(word)] for word in result.words]
    lines = [_heading(result, result.text), *aligned(words, "    ")]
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


def _heading(result: "Interpretation | Transcript", text: str) -> str:
    place = f" ({_times(result)})" if result.recording else ""
    return f'{result.id}{place}: "{text}"'


def _concept_rows(concepts: Iterable["Concept"], indent: str) -> Iterator[list[str]]:
    for concept in concepts:
        cells = [indent + concept.name, _shown(concept.value), f"{concept.confidence:.2f}"]
        yield [*cells, _times(concept), "" if concept.accepted else "rejected"]
        yield from _concept_rows(concept.children, indent + "  ")


def _shown(value: "Value | None") -> str:
    if isinstance(value, dict):
        return " ".join(f"{name}={_shown(part)}" for name, part in value.items())
    return "" if value is None else str(value)


def _times(item: "Word | Concept | Interpretation | Transcript") -> str:
    return "" if item.start is None else f"{item.start:.2f}-{item.end:.2f} s"
