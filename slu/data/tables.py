"""Labels in a spreadsheet: a row for each utterance, read as the record that JSONL would hold."""

import ast
import json
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from purport_base.errors import DataError
from purport_base.textfile import read_lines
from slu.data.cells import is_absent
from slu.data.columns import Columns, header_strength, read_columns
from slu.data.iob import is_conll_row
from slu.data.jsonl import Entry, partition_of
from slu.data.spreadsheet import (
    DELIMITERS,
    WORKBOOK_SUFFIXES,
    Row,
    delimited_rows,
    is_workbook,
    split_line,
    workbook_sheets,
)
from slu.text.names import Names
from slu.text.tokens import tidy

_SUFFIXES = (".csv", ".tsv", ".tab", *WORKBOOK_SUFFIXES)
_ROWS_ABOVE_HEADER = 30
# These occur in domain files and JSONL, and in no heading.
_OTHER_SYNTAX = re.compile(r"[{}]|: |^\s*[-\[]")
_PAIR = re.compile(r"\s*([^=:;|,]+?)\s*[=:]\s*(.*?)\s*")
_COMMENT = re.compile(r"#(?!\d)|//|```")
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?|summe|gesamt", re.IGNORECASE)
_FIGURE = re.compile(r"[-+]?[\d., %]+")
_FAILED_FORMULA = re.compile(r"#(DIV/0!|REF!|NAME\?|VALUE!|NUM!|NULL!|SPILL!)|#{4,}")
_NO_HEADER = (
    "expected a row of headings, with 'transcript' or 'audio', then 'intent' and each slot's "
    "name. Add one, or rename the columns."
)


def is_table(path: Path) -> bool:
    """Tell a table by its headings. One without any is still a table if it is named as one."""
    if not path.is_file():
        return False
    if is_workbook(path):
        return True
    lines = [line for _, line in islice(read_lines(path), _ROWS_ABOVE_HEADER)]
    if _suffix(path) not in _SUFFIXES:
        rows = (split_line(s, d) for s in lines if not _OTHER_SYNTAX.search(s) for d in ",\t;")
        return _suffix(path) not in (".yaml", ".yml", ".ini") and any(
            header_strength(cells) > 1 for cells in rows
        )
    first = next((s.strip() for s in lines if s.strip() and not s.startswith("#")), "")
    return not (first.startswith(("{", "-DOCSTART-")) or is_conll_row(first))


def read_table(path: Path, model_slots: Names, warnings: list[str]) -> Iterator[Entry]:
    if not is_workbook(path):
        yield from _entries(str(path), _text_rows(path), model_slots, warnings)
        return
    sheets = {
        name: rows[start:]
        for name, rows in workbook_sheets(path).items()
        if (start := _header_index([row.cells for row in rows])) is not None
    }
    if not sheets:
        raise DataError(f"{path}:1: {_NO_HEADER}")
    strongest = max(header_strength(rows[0].cells) for rows in sheets.values())
    sheets = {n: r for n, r in sheets.items() if header_strength(r[0].cells) >= min(strongest, 2)}
    split = len(sheets) > 1 and all(map(partition_of, sheets))
    if len(sheets) > 1 and not split:
        warnings.append(
            f"{path}: the sheets {', '.join(sheets)} all hold labels, and all are read. "
            "Hide a sheet to leave it out."
        )
    for name, rows in sheets.items():
        place = f"{path}:{name}" if len(sheets) > 1 else str(path)
        for entry in _entries(place, rows, model_slots, warnings):
            if split:
                entry.record.setdefault("partition", name)
            yield entry


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _text_rows(path: Path) -> list[Row]:
    """The delimiter is the one that makes the best header, and the rows above that are dropped."""
    lines = list(read_lines(path))
    found = []
    for delimiter in DELIMITERS:
        head = [split_line(line, delimiter) for _, line in lines[:_ROWS_ABOVE_HEADER]]
        if (start := _header_index(head)) is not None:
            found.append((_merit(head[start]), -start, delimiter))
    if not any(line.strip() for _, line in lines):
        raise DataError(f"{path}:1: the file is empty. Save the labels again.")
    if not found:
        raise DataError(f"{path}:1: {_NO_HEADER}")
    _, start, delimiter = max(found, key=lambda option: option[:2])
    return delimited_rows(path, lines[-start:], delimiter)


def _merit(cells: Sequence[str]) -> tuple[int, int]:
    cells = [tidy(cell) for cell in cells]
    strength = header_strength(cells)
    return (strength, sum(map(bool, cells))) if strength else (0, 0)


def _header_index(rows: Sequence[Sequence[str]]) -> int | None:
    merits = [_merit(cells) for cells in rows[:_ROWS_ABOVE_HEADER]]
    return merits.index(max(merits)) if any(strength for strength, _ in merits) else None


def _entries(
    place: str, rows: Sequence[Row], model_slots: Names, warnings: list[str]
) -> Iterator[Entry]:
    top, *below = (Row(row.number, [tidy(cell) for cell in row.cells]) for row in rows)
    header = top.cells
    body = _squared(place, header, [row for row in below if _is_data(row.cells, header)])
    where = f"{place}:{top.number}"
    columns = read_columns(header, [row.cells for row in body], model_slots, where)
    if not columns.keys.keys() & {"text", "audio", "lattice", "id"}:
        raise DataError(f"{where}: {_NO_HEADER}")
    for position, heading in enumerate(header):
        cells = [row.cells[position] for row in body if row.cells[position]]
        unused = not heading and position not in columns.keys.values()
        if unused and not all(map(str.isdecimal, cells)):  # data frames number their rows
            warnings.append(
                f"{where}: column {position + 1} has no heading, so it is left out. Head it with "
                "a slot's name, or with '#'."
            )
    for row in body:
        yield _entry(f"{place}:{row.number}", row.cells, columns)


def _is_data(cells: Sequence[str], header: Sequence[str]) -> bool:
    """Pass over empty rows, comments, totals, and the header where files were joined."""
    filled = [cell for cell in cells if cell]
    if not filled or filled == [cell for cell in header if cell]:
        return False
    if _TOTAL.fullmatch(filled[0]):
        return len(filled) == 1 or not all(map(_FIGURE.fullmatch, filled[1:]))
    return len(filled) > 1 or not _COMMENT.match(filled[0])


def _squared(place: str, header: Sequence[str], rows: Sequence[Row]) -> list[Row]:
    """A row that is longer than the others has a delimiter in a cell, which shifts its labels."""
    width = len(header)
    usual = max(width, min((len(row.cells) for row in rows), default=0))
    for number, cells in rows:
        if len(cells) > usual or any(cells[width:]):
            raise DataError(
                f"{place}:{number}: the row has {len(cells)} cells, and the header has {width}. "
                "Put quotes around a cell that holds the delimiter, or add the heading."
            )
    return [Row(number, [*cells, *[""] * width][:width]) for number, cells in rows]


def _entry(where: str, cells: Sequence[str], columns: Columns) -> Entry:
    read = (cells[at] for at in (*columns.keys.values(), *columns.slots, *columns.loose))
    if failed := next(filter(_FAILED_FORMULA.fullmatch, read), None):
        raise DataError(f"{where}: a cell shows the error {failed}. Mend it in the spreadsheet.")
    record: dict[str, Any] = {
        key: cells[position]
        for key, position in columns.keys.items()
        if not is_absent(cells[position])
    }
    if "partition" in columns.keys and not partition_of(record.get("partition", "")):
        raise DataError(
            f"{where}: expected a partition of train, dev or test, not "
            f"'{record.get('partition', '')}'."
        )
    if "reject" in columns.keys:
        record.setdefault("reject", False)
    if "slots" in record:
        record["slots"] = _packed_slots(record["slots"], where)
    for key in {"context", "expect"} & record.keys():
        record[key] = re.findall(r"[^\s,;]+", record[key])
    text = record.get("text", "")
    marked, loose = (
        [(name, value) for at, name in of.items() for value in _values(cells[at], text)]
        for of in (columns.slots, columns.loose)
    )
    for name, value in ((cells[first], cells[second]) for first, second in columns.pairs):
        if is_absent(name) and not is_absent(value):
            raise DataError(f"{where}: expected the name of a slot beside the value '{value}'.")
        marked += [(name, one) for one in _values(value, text) if not is_absent(name)]
    return Entry(where, record, marked, loose)


def _values(cell: str, text: str) -> list[Any]:
    """A slot that repeats has a list, or values with `;` or `|` between them."""
    if cell.startswith(("[", "{")) and (parsed := _literal(cell)) is not None:
        return parsed if isinstance(parsed, list) else [parsed]
    cell = re.sub(r"^(-?\d+)\.0$", r"\1", cell)  # as data frames export 2
    pieces = [cell] if cell.lower() in text.lower() else re.split(r"[;|]", cell)
    return [piece.strip() for piece in pieces if piece.strip()]


def _packed_slots(cell: str, where: str) -> object:
    """Read all slots from one cell: JSON, as a data frame prints it too, or `a=1; b=2`."""
    if (parsed := _literal(cell)) is not None:
        return parsed
    pieces = re.split(r"[;|]|,(?=[^,=:]*[^\d,=:][=:])", cell)
    slots: dict[str, list[str]] = {}
    for pair in (_PAIR.fullmatch(piece) for piece in pieces if piece.strip()):
        if not pair:
            raise DataError(
                f"{where}: expected slots such as 'size=large; milk=oat', not {cell!r}."
            )
        slots.setdefault(pair[1], []).append(pair[2])
    return slots


def _literal(cell: str) -> list[Any] | dict[str, Any] | None:
    for parse in (json.loads, ast.literal_eval):
        try:
            parsed = json.loads(json.dumps(parse(cell)))
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            continue
        return parsed if isinstance(parsed, list | dict) else None
    return None
