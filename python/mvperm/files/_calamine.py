"""The sheets of .xls, .xlsb and .ods workbooks, through python-calamine."""

from __future__ import annotations

import datetime
import io
import re

from mvperm.engine._errors import InputError
from mvperm.files._cells import Cell
from mvperm.files._sheets import Book, Outline, Sheet, as_cell
from mvperm.files._source import check_cells

# A duration of a day or more in an .ods file, which the library leaves as it is stored.
_DURATION = re.compile(r"(-?)PT(\d{1,9})H(\d{1,2})M(\d{1,2}(?:\.\d+)?)S")


def calamine_sheets(content: bytes, outlines: list[Outline]) -> Book:
    """Open a workbook. ``outlines`` holds, sheet by sheet, what the library does not report."""
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    except calamine.PasswordError:
        raise InputError("The workbook is locked; save it without a password.") from None

    by_name = dict(zip(book.sheet_names, outlines, strict=False))

    def read(name: str, most_rows: int | None) -> Sheet:
        source = book.get_sheet_by_name(name)
        sheet = Sheet(outline=by_name.get(name) or Outline())
        if source.start is not None:
            check_cells(source.height * source.width)
            for line, row in enumerate(source.to_python(), source.start[0] + 1):
                if row.count("") < len(row):
                    sheet.add(line, [*[""] * source.start[1], *map(_cell, row)])
                if len(sheet.rows) == most_rows:
                    break
        for (top, left), (bottom, _) in source.merged_cell_ranges or ():
            sheet.outline.merged.append((top + 1, bottom + 1, left))
        return sheet

    sheets = [one for one in book.sheets_metadata if one.typ == calamine.SheetTypeEnum.WorkSheet]
    visible = [one.name for one in sheets if one.visible == calamine.SheetVisibleEnum.Visible]
    return Book([one.name for one in sheets], visible, read)


def _cell(value: object) -> Cell:
    if isinstance(value, str) and (match := _DURATION.fullmatch(value)):
        hours, minutes, seconds = map(float, match.groups()[1:])
        length = datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds)
        return as_cell(-length if match[1] else length)
    return as_cell(value)
