"""Finding the row of column names, below any titles and comments."""

from __future__ import annotations

import itertools
import re
import statistics
from collections.abc import Sequence

from mvperm.engine._errors import InputError
from mvperm.files._cells import Cell, Grid, any_number, is_number, is_word
from mvperm.inputs._names import IDENTIFIER

_SAMPLE_CELLS = 20_000
_LEAST_SAMPLE_ROWS = 12
MOST_SAMPLE_ROWS = 500
_YEARS = range(1800, 2101)
_UNIT = re.compile(r"\(.+\)|\[.+\]")


def filled(row: Sequence[Cell]) -> int:
    """The number of cells that are not empty."""
    return len(row) - row.count("")


def is_comment(row: Sequence[Cell]) -> bool:
    """Whether the row opens with a comment mark, as opposed to an error such as #N/A."""
    first = str(row[0])
    return first.startswith("#") and first != "#N/A" and not first.endswith(("!", "?"))


def find_header(grid: Grid, header: bool | None) -> tuple[int, bool]:
    """The position of the table's first row, and whether it holds the names."""
    top = _Top(grid)
    start = top.first_row()
    if header is None:
        header = top.is_names(start) or top.numbers_are_names(start)
    return (start if header else top.first_data(start)), header


class _Top:
    """The first rows of a grid, and what they show of its columns."""

    def __init__(self, grid: Grid) -> None:
        widest = max(map(len, grid.rows[:MOST_SAMPLE_ROWS]))
        count = min(MOST_SAMPLE_ROWS, max(_LEAST_SAMPLE_ROWS, _SAMPLE_CELLS // widest))
        self.rows, self.lines = grid.rows[:count], grid.lines
        plain = [row for row in self.rows if not is_comment(row)] or self.rows
        with_numbers = [row for row in plain if any(map(is_number, row))] or plain
        self.usual = statistics.median_high(map(filled, with_numbers))
        self.length = statistics.median_high(map(len, with_numbers))
        self.body = [row for row in with_numbers if filled(row) >= self.usual]
        self.numeric = [
            position
            for position, cells in enumerate(itertools.zip_longest(*self.body, fillvalue=""))
            if _is_mostly_numbers(cells)
        ]

    def over_numbers(self, row: list[Cell]) -> list[Cell]:
        """The row's filled cells in the number columns."""
        return [cell for cell in self.in_number_columns(row) if cell != ""]

    def in_number_columns(self, row: list[Cell]) -> list[Cell]:
        # R writes no name above its row names.
        if len(row) == self.length - 1:
            row = ["", *row]
        elif len(row) == self.length + 1 and row[0] == "#":
            row = row[1:]
        return [row[position] for position in self.numeric if position < len(row)]

    def is_wide(self, position: int) -> bool:
        row = self.rows[position]
        return filled(row) >= self.usual - (row[0] == "" or len(row) == self.length - 1)

    def is_names(self, position: int) -> bool:
        """Whether the row has words, or at least opens with one, where numbers follow."""
        if position >= len(self.rows):
            return False
        cells = self.over_numbers(self.rows[position])
        if not self.numeric or not cells:
            return not self.numeric and position == 0
        words = [not is_number(cell) for cell in cells]
        return any(map(is_word, cells)) and (
            2 * sum(words) > len(cells) or _rise(cells[1:]) or self.has_times_among_names(position)
        )

    def has_times_among_names(self, position: int) -> bool:
        """Whether the row is like "Nest, Workers, 0, 1, 2, Males", with words all its own."""
        row = self.rows[position]
        words, numbers = set(filter(is_word, row)), list(filter(is_number, row))
        is_series = len(numbers) > 1 and (_rise(numbers) or _are_in_order(numbers))
        return (
            is_series and len(words) > 1 and all(map(words.isdisjoint, self.rows[position + 1 :]))
        )

    def first_row(self) -> int:
        """The first row that is no title or comment."""
        for position, row in enumerate(self.rows):
            has_data = any(map(is_number, self.over_numbers(row)))
            if not self.numeric:
                if self.is_wide(position) and not is_comment(row):
                    return position
            elif self.is_names(position):
                if not self.is_above_names(position):
                    return position
            elif has_data and self.is_wide(position) and not self.is_above_names(position):
                return position
        return 0

    def is_above_names(self, position: int) -> bool:
        """Whether the row is a title, since better names follow before any data."""
        row = self.rows[position]
        if is_comment(row) and not self.usual <= filled(row) <= self.length + (row[0] == "#"):
            return True
        is_set_off = self.lines[position] + 1 not in self.lines[position : position + 2]
        looks_whole = self.usual <= filled(row) <= self.length and not is_comment(row)
        for below in range(position + 1, len(self.rows)):
            cells = self.over_numbers(self.rows[below])
            if self.is_wide(below) and cells and all(map(is_word, cells)):
                is_full = looks_whole and filled(row) >= filled(self.rows[below])
                if not is_set_off and (is_full or self.names_the_numbers(row, cells)):
                    return self.refuse_two_headers(position, below)
                return self.is_names(position) or not any(map(is_number, row[:1]))
            if self.is_wide(below) and any(map(is_number, cells)):
                return not self.is_wide(position) and _are_years(cells)
        return False

    def names_the_numbers(self, row: list[Cell], below: list[Cell]) -> bool:
        """Whether a row with gaps has the real names, and the cells ``below`` are only units."""
        names = self.in_number_columns(row)[self.numeric[0] == 0 :]
        if is_comment(row) or len(row) != self.length or not names or not all(map(is_word, names)):
            return False
        return len(names) > 1 or any(_UNIT.fullmatch(str(cell)) for cell in below)

    def refuse_two_headers(self, first: int, second: int) -> bool:
        # With one number column, a second row of words is as likely a slip in the first value.
        if not self.is_names(first) or (len(self.numeric) == 1 and self.usual == 1):
            return False
        words = ", ".join(repr(cell) for cell in self.over_numbers(self.rows[second])[:3])
        raise InputError(
            f"Line {self.lines[second]} has {words} where numbers follow, and line "
            f"{self.lines[first]} has names too. Correct or delete the line, or, if it is the "
            f"header, give skip={self.lines[second] - 1}."
        )

    def first_data(self, start: int) -> int:
        """With no header, a row with gaps is still data."""
        for position, row in enumerate(self.rows[:start]):
            if not is_comment(row) and any(map(is_number, row)):
                return position
        return start

    def numbers_are_names(self, position: int) -> bool:
        """Judge a first row that has numbers over the number columns, or refuse to."""
        row = self.rows[position]
        below = [other for other in self.body if other is not row]
        cells = self.over_numbers(row)
        if not self.numeric or not below:
            return not self.numeric
        rest = [cell for other in below for cell in self.over_numbers(other)]
        if _are_years(cells) and not any(any_number(cell) in _YEARS for cell in rest):
            return True
        labels = {cell for other in below for cell in other}
        has_own_word = any(is_word(cell) and cell not in labels for cell in row)
        if IDENTIFIER.fullmatch(str(row[0])) and str(row[0]).lower() != "no" and has_own_word:
            return True
        if _rise(cells) and (has_own_word or row[0] == "" or self.stands_out(row, below)):
            raise InputError(
                f"Line {self.lines[position]} could be column names or data, since it holds rising "
                "whole numbers. Give header=True or header=False."
            )
        is_apart = has_own_word and not labels.intersection(row) and self.is_unlike(row, below)
        is_doses = _are_in_order(cells) and (
            has_own_word or row[0] == "" or (len(below) > 2 and self.is_unlike(row, below))
        )
        if is_apart or is_doses:
            raise InputError(
                f"Line {self.lines[position]} could be column names or data. "
                "Give header=True or header=False."
            )
        return False

    def stands_out(self, row: list[Cell], below: list[list[Cell]]) -> bool:
        values = _values(self.over_numbers(row))
        rest = [value for other in below for value in _values(self.over_numbers(other))]
        counts = values == [values[0] + step for step in range(len(values))] and values[0] <= 1
        has_fractions = 2 * sum(not value.is_integer() for value in rest) > len(rest)
        return len(values) > 1 and (counts or has_fractions or self.is_unlike(row, below))

    def is_unlike(self, row: list[Cell], below: list[list[Cell]]) -> bool:
        """Whether each number of the row lies outside the range of its column."""
        columns = zip(*map(self.in_number_columns, [row, *below]), strict=False)
        return all(
            not min(rest) <= value <= max(rest)
            for top, *others in columns
            for value in _values([top])
            if (rest := _values(others))
        )


def _is_mostly_numbers(cells: Sequence[Cell]) -> bool:
    """Whether there are numbers, and no fewer than words. Stops once the rest cannot matter."""
    numbers = words = 0
    for cell in cells:
        if is_number(cell):
            numbers += 1
        else:
            words += is_word(cell)
        if 2 * numbers >= len(cells) or 2 * words > len(cells):
            break
    return numbers >= max(1, words)


def _values(cells: Sequence[Cell]) -> list[float]:
    return [value for value in map(any_number, cells) if value is not None]


def _rise(cells: Sequence[Cell]) -> bool:
    """Whether the cells are rising whole numbers, as times and doses in a header are."""
    values = _values(cells)
    is_whole = 0 < len(values) == len(cells) and all(value.is_integer() for value in values)
    return is_whole and values == sorted(set(values))


def _are_in_order(cells: Sequence[Cell]) -> bool:
    """Whether three or more numbers rise or fall throughout, as doses in a header do."""
    values = _values(cells)
    return len(values) > 2 and sorted(set(values)) in (values, values[::-1])


def _are_years(cells: Sequence[Cell]) -> bool:
    values = _values(cells)
    return len(set(values)) == len(cells) > 0 and all(value in _YEARS for value in values)
