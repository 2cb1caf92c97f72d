"""CSV, TSV and xlsx files as rows of text."""

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from purport_base.errors import DataError
from purport_base.textfile import open_bytes
from slu.grammars.functions import duration

DELIMITERS = ",\t;|"
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
OTHER_WORKBOOK_SUFFIXES = (".xls", ".xlsb", ".ods", ".numbers")
_ZIP_MARK = b"PK\x03\x04"
# Old workbooks and those with a password are both OLE files.
_OLE_MARK = b"\xd0\xcf\x11\xe0"
_LARGEST_UNPACKED_BYTES = 500_000_000
_SPACE_AFTER_QUOTE = r'(?<=[^"]") +(?={}|$)'


class Row(NamedTuple):
    number: int
    cells: list[str]


def is_workbook(path: Path) -> bool:
    if path.suffix.lower() in OTHER_WORKBOOK_SUFFIXES:
        return True
    with open_bytes(path) as stream:
        mark = stream.read(4)
    if mark == _ZIP_MARK and path.suffix.lower() not in WORKBOOK_SUFFIXES:
        try:
            with zipfile.ZipFile(path) as archive:
                return "xl/workbook.xml" in archive.namelist()
        except zipfile.BadZipFile:
            return False
    return mark in (_ZIP_MARK, _OLE_MARK)


def split_line(line: str, delimiter: str) -> list[str]:
    """Split one line, whatever is wrong with its quotes."""
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return line.split(delimiter)


def delimited_rows(path: Path, lines: list[tuple[int, str]], delimiter: str) -> list[Row]:
    """Read quoted cells, which may span lines. Many tools write tabs with no quoting at all."""
    padding = re.compile(_SPACE_AFTER_QUOTE.format(re.escape(delimiter)))
    texts = (padding.sub("", line) + "\n" for _, line in lines)
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    start = 0
    try:
        for cells in reader:
            rows.append(Row(lines[start][0], cells))
            if delimiter == "\t" and any("\t" in cell and "\n" in cell for cell in cells):
                raise csv.Error  # two stray quotes have swallowed the rows between them
            start = reader.line_num
    except csv.Error:
        if delimiter == "\t":
            return [Row(number, line.split("\t")) for number, line in lines]
        raise DataError(
            f"{path}:{lines[start][0]}: a cell opens a quote that does not close at its end. Put "
            'quotes around the whole cell, and double those inside it: "say ""stop"" now".'
        ) from None
    return rows


def workbook_sheets(path: Path) -> dict[str, list[Row]]:
    """Read each visible sheet, with the values that the spreadsheet shows."""
    import openpyxl

    with open_bytes(path) as stream:
        content = io.BytesIO(stream.read())
    try:
        with zipfile.ZipFile(content) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _LARGEST_UNPACKED_BYTES:
                raise DataError(f"{path}: the workbook is too large. Save the labels as CSV.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that it leaves out
            shown, formulas = (openpyxl.load_workbook(content, data_only=v) for v in (True, False))
    except DataError:
        raise
    except Exception:  # a damaged workbook fails anywhere in the zip and XML readers
        raise DataError(
            f"{path}: this workbook is damaged, has a password or is not of the kind xlsx. "
            "Save it again as .xlsx or CSV, with no password."
        ) from None
    return {
        sheet.title: list(_sheet_rows(sheet, formulas[sheet.title], path))
        for sheet in shown.worksheets
        if sheet.sheet_state == "visible"
    }


def _sheet_rows(sheet: Any, formulas: Any, path: Path) -> Iterator[Row]:
    # Walking the sheet would make every empty cell up to the last one that has a style.
    cells = {place: _shown(cell) for place, cell in sheet._cells.items() if cell.value is not None}
    for place, cell in formulas._cells.items():
        shown = sheet.cell(*place) if cell.data_type in "fe" else None
        failed = shown and shown.data_type == "e" and shown.value != "#N/A"
        if shown and (failed or (shown.value is None and shown.data_type == "n")):
            raise DataError(
                f"{path}: the cell {sheet.title}!{cell.coordinate} shows "
                f"{shown.value or 'no result for its formula'}. Open the workbook, mend the cell "
                "and save it."
            )
    last = max((row for row, _ in cells), default=0)
    for merged in sheet.merged_cells.ranges:  # a cell merged downwards labels each of its rows
        if value := cells.get((merged.min_row, merged.min_col)):
            rows = range(merged.min_row, min(merged.max_row, last) + 1)
            cells |= {(row, merged.min_col): value for row in rows}
    width = max((column for _, column in cells), default=0)
    for row in sorted({row for row, _ in cells}):
        yield Row(row, [cells.get((row, column), "") for column in range(1, width + 1)])


def _shown(cell: Any) -> str:
    """Write a cell's value in the form that a typed slot has."""
    value, style = cell.value, cell.number_format or ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        if "%" in re.sub(r'"[^"]*"|\\.', "", style):
            return f"{100 * value:.15g}%"
        return f"{value:.15g}".zfill(len(style) if set(style) == {"0"} else 0)
    if isinstance(value, dt.datetime) and value.time() == dt.time() and "h" not in style.lower():
        return value.date().isoformat()
    if isinstance(value, dt.timedelta):
        return duration(abs(value.total_seconds()))
    return value.isoformat() if isinstance(value, dt.date | dt.time) else str(value)
