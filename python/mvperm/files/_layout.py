"""A grid as named columns: the header, row names, footnotes and rows of the wrong length."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from mvperm.engine._errors import InputError
from mvperm.files._cells import Cell, Grid, is_number, is_word
from mvperm.files._coded import SAMPLE_ROWS, Cells, RawColumn
from mvperm.files._delimited import WHITESPACE
from mvperm.files._frames import distinct_names
from mvperm.files._header import filled, find_header, is_comment
from mvperm.files._source import check_cells
from mvperm.inputs._names import quote

# Here the mark is short for "number".
_NUMBER_OF = re.compile(r"# (of|per|in|with|de|der|di)\b", re.IGNORECASE)


class Layout(NamedTuple):
    """Named columns, and the line of each row."""

    names: list[str]
    columns: list[RawColumn]
    row_names: RawColumn | None
    lines: Sequence[int]
    sep: str | None


def cut_out(grid: Grid, header: bool | None, footer: int | None) -> tuple[list[str], Grid]:
    """The names, if any, and the rows of data. ``footer`` rows are dropped from the end."""
    if footer:
        grid = Grid(grid.rows[:-footer], grid.lines[:-footer], grid.sep)
    if not grid.rows:
        raise InputError("The file is empty.")
    start, has_names = find_header(grid, header)
    names = [_name(cell) for cell in grid.rows[start]] if has_names else []
    body = _body(grid, start + has_names, len(names) or len(grid.rows[start]))
    if names and names[0].startswith("#") and grid.sep is not None:
        names = _uncommented(names, len(body.rows[0]))
    return names, body


def lay_out(grid: Grid, header: bool | None, footer: int | None) -> Layout:
    """The table in ``grid``."""
    names, body = cut_out(grid, header, footer)
    lengths = set(map(len, body.rows))
    columns = _transpose(body.rows, max(len(names), *lengths))
    if len(lengths) == 1 and lacks_first_name(names, columns):
        names = ["", *names]
    width = len(names) or len(body.rows[0])
    if body.sep is not None and lengths != {width}:
        _check_lengths(body, width)
    return name_columns(names, columns, body.lines, body.sep)


def name_columns(
    names: list[str], columns: list[RawColumn], lines: Sequence[int], sep: str | None
) -> Layout:
    """Drop the empty columns that have no name, set row names aside, and name the rest."""
    kept = [
        (name, column)
        for column, name in zip(columns, names + [""] * (len(columns) - len(names)), strict=True)
        if name or not column.is_blank()
    ]
    row_names = None
    if names and len(kept) > 1 and not kept[0][0] and _are_row_names(kept[0][1]):
        row_names = kept.pop(0)[1]
    names = distinct_names([name for name, _ in kept])
    return Layout(names, [column for _, column in kept], row_names, lines, sep)


def _name(cell: Cell) -> str:
    return " ".join(str(cell).split())


def _uncommented(names: list[str], width: int) -> list[str]:
    """NumPy's savetxt writes its header as a comment."""
    if names[0] == "#":
        return names[1:] if len(names) > width else names
    return names if _NUMBER_OF.match(names[0]) else [names[0].removeprefix("# "), *names[1:]]


def _body(grid: Grid, start: int, width: int) -> Grid:
    """The rows from ``start`` on, without comments and without notes set off below the table."""
    rows, lines = grid.rows[start:], grid.lines[start:]
    comments = {
        position
        for position, row in enumerate(rows)
        if str(row[0])[:1] == "#" and _is_remark(row, width)
    }
    if comments:
        rows = [row for position, row in enumerate(rows) if position not in comments]
        lines = [line for position, line in enumerate(lines) if position not in comments]
    end = len(rows)
    left = min(map(_indent, rows[:SAMPLE_ROWS]), default=0)
    while width - left > 1 and end > 1 and _is_note(rows[end - 1], left):
        end -= 1
    end = next((at for at in range(end, len(rows)) if lines[at] > lines[at - 1] + 1), len(rows))
    if end == 0:
        raise InputError("The file has column names but no rows of data.")
    return Grid(rows[:end], lines[:end], grid.sep)


def _indent(row: list[Cell]) -> int:
    return next((position for position, cell in enumerate(row) if cell != ""), 0)


def _is_note(row: list[Cell], left: int) -> bool:
    """Whether the row is one text, at or before the table's first column."""
    return filled(row) == 1 and _indent(row) <= left and is_word(row[_indent(row)])


def _is_remark(row: list[Cell], width: int) -> bool:
    """A row such as "#12,3.5,4.1" is data; one that opens with "# " or is of words is not."""
    if not is_comment(row):
        return False
    opens_with_space = str(row[0]).startswith("# ") and not is_number(str(row[0])[2:])
    is_prose = len(row) != width and (row[0] == "#" or not any(map(is_number, row)))
    return is_prose or (opens_with_space and not any(map(is_number, row)))


def lacks_first_name(names: list[str], columns: list[RawColumn]) -> bool:
    """Whether each row is one cell longer than the header because it opens with a row name."""
    return (
        0 < len(names) == len(columns) - 1
        and names[0] != ""
        and columns[-1].is_mostly_filled()
        and _are_row_names(columns[0])
    )


def _are_row_names(column: RawColumn) -> bool:
    is_name = (str(cell).isdigit() or is_word(cell) for cell in column.sample)
    return all(is_name) and column.has_no_repeat()


def _transpose(rows: list[list[Cell]], width: int) -> list[RawColumn]:
    check_cells(width * len(rows))
    padded = (row if len(row) == width else row + [""] * (width - len(row)) for row in rows)
    cells = list(itertools.chain.from_iterable(padded))
    return [Cells.of(cells[position::width]) for position in range(width)]


def _check_lengths(body: Grid, width: int) -> None:
    """Only text may be left off the end of a row; otherwise its numbers may have slipped."""
    needed = width
    if body.sep != WHITESPACE:
        sample = body.rows[:SAMPLE_ROWS]
        while needed and not any(is_number(row[needed - 1]) for row in sample if row[needed - 1 :]):
            needed -= 1
    for line, row in zip(body.lines, body.rows, strict=True):
        if len(row) < needed or filled(row[width:]):
            shown = quote((body.sep or "").join(map(str, row)))
            raise InputError(
                f"Line {line} has {len(row)} cells where the table has {width}: {shown}. Correct "
                "it, or settle the layout with sep=, skip= or footer=."
            )
