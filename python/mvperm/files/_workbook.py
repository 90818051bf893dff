"""A sheet of a workbook, in any format, as a grid of cells."""

from __future__ import annotations

import bisect
import io
import re

from mvperm.engine._errors import InputError
from mvperm.files._calamine import calamine_sheets
from mvperm.files._cells import Grid
from mvperm.files._choice import choose_table, reading_with
from mvperm.files._options import Options
from mvperm.files._outlines import ods_outlines, xlsb_outlines
from mvperm.files._sheets import Book, Outline, Sheet
from mvperm.files._source import check_cells, open_zip
from mvperm.files._xls_outline import xls_outlines
from mvperm.files._xlsx import xlsx_sheets
from mvperm.inputs._names import join

WORKBOOK_SIGNATURE = re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0")
_SAMPLE_ROWS = 100
_MOST_NAMED = 5


def read_sheet(content: bytes, options: Options, remarks: list[str]) -> Grid:
    """Read the sheet asked for, or else the first visible one that holds a table of numbers."""
    kind = _kind(content)
    with reading_with("openpyxl" if kind == ".xlsx" else "python-calamine", f"an {kind} workbook"):
        book = _open(content, kind)
        names = book.names
        if options.sheet is None:
            names = book.visible or names
            if len(names) > 1:
                names = [n for n in names if book.read(n, _SAMPLE_ROWS).has_numbers()] or names[:1]
        sheet = book.read(choose_table(names, options.sheet, "sheet", remarks), None)
    return _as_grid(sheet, options, remarks)


def _kind(content: bytes) -> str:
    if not content.startswith(b"PK"):
        return ".xls"
    with reading_with("zipfile", "a workbook"):
        members = {name.lower() for name in open_zip(io.BytesIO(content)).namelist()}
    if "content.xml" in members:
        return ".ods"
    if "xl/workbook.bin" in members:
        return ".xlsb"
    if "_rels/.rels" not in members:
        raise InputError("The file is a zip archive, but no workbook. Unpack it first.")
    return ".xlsx"


def _open(content: bytes, kind: str) -> Book:
    if kind == ".xls":
        return calamine_sheets(content, xls_outlines(content))
    archive = open_zip(io.BytesIO(content))
    if kind == ".xlsx":
        return xlsx_sheets(archive)
    return calamine_sheets(content, (ods_outlines if kind == ".ods" else xlsb_outlines)(archive))


def _as_grid(sheet: Sheet, options: Options, remarks: list[str]) -> Grid:
    lines = sorted(
        line for line in {*sheet.rows, *sheet.outline.uncalculated} if line > options.skip
    )
    _check_marks(sheet.outline, set(lines[: -options.footer] if options.footer else lines), remarks)
    rows = [sheet.rows.get(line, []) for line in lines]
    width = max(map(len, rows), default=0)
    check_cells(width * len(rows))
    for row in rows:
        row.extend([""] * (width - len(row)))
    # Only downward: a title that is merged across the table must not become a row of names.
    n_filled = 0
    for top, bottom, column in sheet.outline.merged:
        if (source := sheet.rows.get(top)) and column < min(width, len(source)):
            below = rows[bisect.bisect_right(lines, top) : bisect.bisect_right(lines, bottom)]
            n_filled += len(below)
            check_cells(n_filled)
            for row in below:
                row[column] = source[column]
    return Grid(rows, lines)


def _check_marks(outline: Outline, lines: set[int], remarks: list[str]) -> None:
    if blank := lines.intersection(outline.uncalculated):
        raise InputError(
            f"Row {min(blank)} has a formula that was never calculated, as when a program writes "
            "the workbook. Open it in a spreadsheet, recalculate, and save it first."
        )
    if hidden := sorted(lines.intersection(outline.hidden)):
        count = "1 hidden row" if len(hidden) == 1 else f"{len(hidden):,} hidden rows"
        remarks.append(
            f"Read {count} with the rest ({join(map(str, hidden[:_MOST_NAMED]), len(hidden))}). "
            "To leave out a hidden or filtered row, delete it."
        )
