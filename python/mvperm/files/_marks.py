"""Which cells of a column are numbers, and the decimal mark that the file itself shows."""

from __future__ import annotations

import contextlib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import FloatArray
from mvperm.files._cells import (
    MISSING_LABELS,
    OTHER_MARK,
    Cell,
    is_number,
    is_word,
    parse_number,
)
from mvperm.files._coded import Cells
from mvperm.inputs._names import is_number_column, quote

_NOT_PLAIN = re.compile(r"[^0-9eE+\-.,]")
# Both 1.234 and 1,234 are a little over one to some people, and over a thousand to others.
_TWO_WAYS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


class Plain(NamedTuple):
    """Cells of bare digits as numbers, on the view that their one kind of mark starts decimals."""

    values: FloatArray
    mark: str
    is_whole: bool


class Column:
    """One column's distinct cells by kind, and the evidence that they hold on the decimal mark."""

    def __init__(self, name: str, cells: Cells, lines: Sequence[int], missing: set[Cell]):
        self.name, self.cells, self.lines = name, cells, lines
        self.marked = marked_missing(cells.distinct, missing)
        self.absent = self.marked | MISSING_LABELS
        present = [cell for cell in cells.distinct if cell not in self.absent]
        self.numbers: list[Any] = present
        self.words: list[Cell] = []
        self.plain = _read_plain(present)
        self.is_text = False
        if self.plain is None:
            self._sort_cells(present)

    def _sort_cells(self, present: list[Cell]) -> None:
        """Judge each distinct cell, and from them the column."""
        self.words = list(filter(is_word, present))
        self.numbers = [] if len(self.words) == len(present) else list(filter(is_number, present))
        self.is_text = not self.numbers or (
            bool(self.words)
            and not is_number_column(
                self.n_rows(self.numbers), self.n_rows(self.words), len(self.numbers)
            )
        )

    def n_rows(self, cells: Iterable[Cell]) -> int:
        """The number of rows that hold one of ``cells``."""
        is_wanted = list(map(set(cells).__contains__, self.cells.distinct))
        return int(self.cells.counts[is_wanted].sum())

    def votes(self) -> Counter[str]:
        """For each decimal mark, the distinct cells that make sense with it alone."""
        if self.is_text or (self.plain is not None and not self.plain.mark):
            return Counter()
        if self.plain is not None:
            return Counter([self.plain.mark] if proves(self.numbers, self.plain.mark) else [])
        return Counter(
            mark
            for cell in self.numbers
            for mark, other in OTHER_MARK.items()
            if parse_number(cell, other) is None
        )

    def line_of(self, cells: set[Cell]) -> tuple[int, Cell]:
        """The first line that holds one of ``cells``, and that cell."""
        row, cell = self.cells.first_of(cells)
        return self.lines[row], cell


def proves(numbers: Iterable[Any], mark: str) -> bool:
    """Whether one of these plain numbers has ``mark`` where it cannot group thousands."""
    return any(mark in cell and not _TWO_WAYS.fullmatch(cell) for cell in numbers)


def code_values(missing: set[Cell]) -> set[float]:
    """The numbers among the user's own codes for a missing value."""
    return {value for code in missing if (value := parse_number(code, ".")) is not None}


def marked_missing(cells: Iterable[Cell], missing: set[Cell]) -> set[Cell]:
    """The cells that are one of the user's codes whatever the mark: -99 also covers -99.0."""
    if not missing:
        return set()
    codes = code_values(missing)
    return {
        cell
        for cell in cells
        if cell in missing or (codes and not codes.isdisjoint(_readings(cell)))
    }


def _readings(cell: Cell) -> list[float | None]:
    return [] if _TWO_WAYS.fullmatch(str(cell)) else [parse_number(cell, m) for m in OTHER_MARK]


def _read_plain(cells: list[Any]) -> Plain | None:
    """The fast path, if all cells are bare digits with at most one kind of mark."""
    with contextlib.suppress(TypeError, ValueError):
        joined = "".join(cells)
        marks = "".join(mark for mark in OTHER_MARK if mark in joined)
        if len(marks) < 2 and not _NOT_PLAIN.search(joined):
            pointed = [cell.replace(",", ".") for cell in cells] if marks == "," else cells
            values = np.fromiter(map(float, pointed), np.float64, len(cells))
            return Plain(values, marks, not marks and "e" not in joined.lower())
    return None


def decimal_mark(column: Column, votes: Counter[str], in_file: set[str]) -> str:
    """The mark that the column shows, or else the one that the whole file does."""
    if column.plain is not None and (votes or not column.plain.mark):
        return column.plain.mark or "."
    texts = [cell for cell in column.numbers if isinstance(cell, str)]
    joined = "".join(texts)
    present = [mark for mark in OTHER_MARK if mark in joined]
    if not present or (len(present) == 1 and present[0] in votes):
        return present[0] if present else "."
    candidates = [mark for mark, _ in votes.most_common(1)] or list(in_file)
    doubtful: set[Cell] = set(filter(_reads_two_ways, texts))
    if len(candidates) == 1:
        mark, other = candidates[0], OTHER_MARK[candidates[0]]
        # A mark is taken to group thousands only where some cell proves that it does.
        is_proven = any(text.count(other) + (mark in text) > 1 for text in texts)
        doubtful = {cell for cell in doubtful if other in str(cell) and not is_proven}
        if not doubtful:
            return mark
    return _refuse_mark(column, doubtful) if doubtful else present[0]


def _reads_two_ways(cell: Cell) -> bool:
    readings = {parse_number(cell, mark) for mark in OTHER_MARK}
    return len(readings - {None}) == 2


def _refuse_mark(column: Column, doubtful: set[Cell]) -> NoReturn:
    line, cell = column.line_of(doubtful)
    raise InputError(
        f"In line {line}, column {quote(column.name)}, {quote(cell)} is ambiguous: its mark could "
        'start the decimals or group the thousands. Give decimal="." or decimal=",".'
    )
