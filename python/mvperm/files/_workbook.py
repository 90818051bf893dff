"""A sheet of an Excel workbook as a grid of cells."""

from __future__ import annotations

import contextlib
import datetime
import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from mvperm.engine._errors import InputError
from mvperm.files._cells import Cell, Grid, is_number
from mvperm.files._choice import choose_table, reading_with
from mvperm.files._source import check_bytes, check_cells

_EXCEL_ROWS = 1 << 20
_SAMPLE_ROWS = 100


def read_sheet(content: bytes, sheet: str | int | None, skip: int, remarks: list[str]) -> Grid:
    """Read ``sheet``, or else the first visible one that holds a table of numbers."""
    with reading_with("openpyxl", "an .xlsx workbook"), warnings.catch_warnings():
        import openpyxl

        # Its warnings concern styles and extensions, which hold no data.
        warnings.simplefilter("ignore")
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_bytes(sum(member.file_size for member in archive.infolist()))
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        with contextlib.closing(book):
            sheets = {one.title: one for one in book.worksheets}
            names = list(sheets)
            if sheet is None:
                names = [name for name in names if sheets[name].sheet_state == "visible"] or names
                names = [name for name in names if _has_numbers(sheets[name])] or names[:1]
            grid = Grid([], [])
            for line, row in _rows(sheets[choose_table(names, sheet, "sheet", remarks)]):
                if line > skip:
                    grid.rows.append(row)
                    grid.lines.append(line)
    width = max(map(len, grid.rows), default=0)
    check_cells(width * len(grid.rows))
    for row in grid.rows:
        row.extend([""] * (width - len(row)))
    return grid


def _has_numbers(sheet: Any) -> bool:
    rows = itertools.islice(_rows(sheet), _SAMPLE_ROWS)
    return sum(any(map(is_number, row)) for _, row in rows) > 1


def _rows(sheet: Any) -> Iterator[tuple[int, list[Cell]]]:
    # Some programs record a wrong size, which would cut the table short.
    sheet.reset_dimensions()
    count = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        count += len(values)
        check_cells(count)
        if line > _EXCEL_ROWS:
            raise InputError(f"The sheet is over Excel's own limit of {_EXCEL_ROWS:,} rows.")
        row = list(map(_cell, values))
        while row and row[-1] == "":
            row.pop()
        if row:
            yield line, row


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 2**53 else value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).strip()
