"""A grid as named columns: the header, row names, footnotes and rows of the wrong length."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from mvperm.engine._errors import InputError
from mvperm.files._cells import Cell, Grid, is_number, is_word
from mvperm.files._delimited import WHITESPACE
from mvperm.files._header import filled, find_header, is_comment
from mvperm.files._source import check_cells
from mvperm.inputs._names import quote

_SUMMARY = re.compile(
    r"((grand|column|overall) )?(totals?|sum|means?|average|avg|median|sd|std|stdev|sem|"
    r"summe|gesamt|mittelwert|moyenne|somme)[.:]?",
    re.IGNORECASE,
)
_MOST_SUMMARY_ROWS = 6
_SAMPLE_ROWS = 200


class Layout(NamedTuple):
    """Columns of cells, and the line of each row."""

    names: list[str]
    columns: list[Sequence[Cell]]
    row_names: Sequence[Cell] | None
    lines: list[int]


def lay_out(grid: Grid, header: bool | None, footer: int | None) -> Layout:
    """Cut the table out of ``grid``. ``footer`` is the number of rows to drop from the end."""
    if footer:
        grid = Grid(grid.rows[:-footer], grid.lines[:-footer], grid.sep)
    if not grid.rows:
        raise InputError("The file is empty.")
    start, has_names = find_header(grid, header)
    names = [_name(cell) for cell in grid.rows[start]] if has_names else []
    body = _body(grid, start + has_names, len(names) or len(grid.rows[start]))
    if names and names[0].startswith("#"):
        names = _uncommented(names, len(body.rows[0]))
    if names and _lacks_first_name(names, body):
        names.insert(0, "")
    columns = _transpose(body, len(names) or len(body.rows[0]))
    names += [""] * (len(columns) - len(names))
    kept = [
        (name, cells) for name, cells in zip(names, columns, strict=True) if name or filled(cells)
    ]
    row_names = None
    if has_names and len(kept) > 1 and not kept[0][0] and _are_row_names(kept[0][1]):
        row_names = kept.pop(0)[1]
    if footer is None:
        _check_no_summary(body)
    return Layout(
        [name or f"V{number}" for number, (name, _) in enumerate(kept, 1)],
        [cells for _, cells in kept],
        row_names,
        body.lines,
    )


def _name(cell: Cell) -> str:
    return " ".join(str(cell).split())


def _uncommented(names: list[str], width: int) -> list[str]:
    """NumPy's savetxt writes its header as a comment."""
    if names[0] == "#":
        return names[1:] if len(names) > width else names
    return [names[0].removeprefix("# "), *names[1:]]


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
    while width > 1 and end > 1 and filled(rows[end - 1]) == 1 and is_word(rows[end - 1][0]):
        end -= 1
    end = next((at for at in range(end, len(rows)) if lines[at] > lines[at - 1] + 1), len(rows))
    if end == 0:
        raise InputError("The file has column names but no rows of data.")
    return Grid(rows[:end], lines[:end], grid.sep)


def _is_remark(row: list[Cell], width: int) -> bool:
    """A row such as "#12,3.5,4.1" is data; one that opens with "# " or is of words is not."""
    if not is_comment(row):
        return False
    opens_with_space = str(row[0]).startswith("# ") and not is_number(str(row[0])[2:])
    is_prose = len(row) != width and (row[0] == "#" or not any(map(is_number, row)))
    return is_prose or (opens_with_space and not any(map(is_number, row)))


def _lacks_first_name(names: list[str], body: Grid) -> bool:
    """Whether each row is one cell longer than the header because it opens with a row name."""
    return (
        names[0] != ""
        and all(len(row) == len(names) + 1 for row in body.rows)
        and 2 * sum(row[-1] != "" for row in body.rows) > len(body.rows)
        and _are_row_names([row[0] for row in body.rows])
    )


def _are_row_names(cells: Sequence[Cell]) -> bool:
    is_name = (str(cell).isdigit() or is_word(cell) for cell in cells[:_SAMPLE_ROWS])
    return all(is_name) and len(set(cells)) == len(cells)


def _transpose(body: Grid, width: int) -> list[Sequence[Cell]]:
    lengths = set(map(len, body.rows))
    check_cells(max(width, *lengths) * len(body.rows))
    if body.sep is not None and lengths != {width}:
        _check_lengths(body, width)
    width = max(width, *lengths)
    rows = (
        body.rows if lengths == {width} else (row + [""] * (width - len(row)) for row in body.rows)
    )
    cells = list(itertools.chain.from_iterable(rows))
    return [cells[position::width] for position in range(width)]


def _check_lengths(body: Grid, width: int) -> None:
    """Only text may be left off the end of a row; otherwise its numbers may have slipped."""
    needed = width
    if body.sep != WHITESPACE:
        sample = body.rows[:_SAMPLE_ROWS]
        while needed and not any(is_number(row[needed - 1]) for row in sample if row[needed - 1 :]):
            needed -= 1
    for line, row in zip(body.lines, body.rows, strict=True):
        if len(row) < needed or filled(row[width:]):
            shown = quote((body.sep or "").join(map(str, row)))
            raise InputError(
                f"Line {line} has {len(row)} cells where the table has {width}: {shown}. Correct "
                "it, or settle the layout with sep=, skip= or footer=."
            )


def _check_no_summary(body: Grid) -> None:
    """A row of totals would pass for one more subject."""
    for count in range(min(_MOST_SUMMARY_ROWS, len(body.rows) - 1), 0, -1):
        row = body.rows[-count]
        for position, cell in enumerate(row):
            if _SUMMARY.fullmatch(str(cell)) and _is_summary(body, count, position):
                raise InputError(
                    f"Line {body.lines[-count]} looks like a summary ({quote(cell)}), not a "
                    f"subject. Drop it with footer={count}, or keep it with footer=0."
                )


def _is_summary(body: Grid, count: int, position: int) -> bool:
    row = body.rows[-count]
    # SD is also a state, and "average" a rating.
    is_clear = len(str(row[position])) > 2 or count == 1
    above = (other[position : position + 1] for other in body.rows[:-count])
    return is_clear and any(map(is_number, row)) and [row[position]] not in above
