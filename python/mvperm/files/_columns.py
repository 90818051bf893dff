"""Columns of cells as numbers or text, with the decimal mark that the file itself shows."""

from __future__ import annotations

import contextlib
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import FloatArray
from mvperm.files._cells import (
    MISSING_LABELS,
    OTHER_MARK,
    Cell,
    is_missing_number,
    is_number,
    parse_number,
)
from mvperm.files._layout import Layout
from mvperm.inputs._names import quote

_NOT_PLAIN = re.compile(r"[^0-9eE+\-.,]")
# Both 1.234 and 1,234 are a little over one to some people, and over a thousand to others.
_TWO_WAYS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


class Plain(NamedTuple):
    """Cells of bare digits as numbers, on the view that their one kind of mark starts decimals."""

    values: FloatArray
    mark: str
    is_whole: bool


class Column:
    """One column's cells, and the evidence that they hold on the decimal mark."""

    def __init__(self, name: str, cells: Sequence[Cell], lines: list[int], missing: set[Cell]):
        self.name, self.cells, self.lines = name, cells, lines
        marked = _marked_missing(set(cells), missing) if missing else set()
        self.absent = marked | MISSING_LABELS
        self.numbers: list[Any] = [cell for cell in cells if cell not in self.absent]
        self.words: list[Cell] = []
        self.plain = _read_plain(self.numbers)
        self.is_text = False
        if self.plain is None:
            self._sort_cells(marked)

    def _sort_cells(self, marked: set[Cell]) -> None:
        """Judge each distinct cell, and from them the column."""
        counts = Counter(self.cells)
        self.numbers = []
        for cell in counts:
            if cell not in marked and not is_missing_number(cell):
                (self.numbers if is_number(cell) else self.words).append(cell)
        count, words = (sum(map(counts.__getitem__, kind)) for kind in (self.numbers, self.words))
        has_labels = len(self.words) > 0 or (not count and not self.absent.issuperset(counts))
        self.is_text = has_labels and not _is_number_column(count, words, len(self.numbers))

    def votes(self) -> Counter[str]:
        """For each decimal mark, the distinct cells that make sense with it alone."""
        if self.is_text or (self.plain is not None and not self.plain.mark):
            return Counter()
        if self.plain is not None:
            marked = (cell for cell in self.numbers if self.plain.mark in cell)
            clear = next((cell for cell in marked if not _TWO_WAYS.fullmatch(cell)), "")
            return Counter(mark for mark in OTHER_MARK if mark in clear)
        return Counter(
            mark
            for cell in self.numbers
            for mark, other in OTHER_MARK.items()
            if parse_number(cell, other) is None
        )

    def line_of(self, cells: set[Cell]) -> tuple[int, Cell]:
        """The first line that holds one of ``cells``, and that cell."""
        return next(pair for pair in zip(self.lines, self.cells, strict=True) if pair[1] in cells)


def _is_number_column(numbers: int, words: int, distinct_numbers: int) -> bool:
    """Whether a column with so many cells of each kind was meant to hold numbers.

    Labels such as "control", "10" and "20" have many words and few distinct numbers.
    """
    if words <= math.ceil((numbers + words) / 5):
        return numbers >= max(words, 1)
    return 2 * distinct_numbers > numbers >= max(words / 3, 3)


def _marked_missing(cells: set[Cell], missing: set[Cell]) -> set[Cell]:
    """The user's own codes: -99 also covers -99.0."""
    codes = {parse_number(code, ".") for code in missing} - {None}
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


def convert(
    layout: Layout, sep: str | None, decimal: str | None, missing: set[Cell], text: set[int]
) -> tuple[list[Any], list[InputError]]:
    """The columns' values, and an error for each number column with a stray word.

    Such a column keeps the word among its numbers, so that a test refuses it too.
    """
    columns = [
        Column(name, cells, layout.lines, missing)
        for name, cells in zip(layout.names, layout.columns, strict=True)
    ]
    for position in text:
        columns[position].is_text = True
    votes = [column.votes() for column in columns]
    # Semicolons are the sign of a country that writes decimal commas.
    in_file = {mark for vote in votes for mark in vote} or ({"."} if sep != ";" else set())
    arrays, errors = [], []
    for column, vote in zip(columns, votes, strict=True):
        if column.is_text:
            arrays.append(_as_text(column))
            continue
        mark = decimal or _decimal_mark(column, vote, in_file)
        if column.plain is not None and column.plain.mark in ("", mark):
            arrays.append(_plain_array(column, column.plain))
            continue
        values = _values(column, mark)
        strays = {cell for cell in (*column.words, *column.numbers) if cell not in values}
        arrays.append(_as_numbers(column, values, strays))
        if strays:
            errors.append(_stray_error(column, strays))
    return arrays, errors


def _decimal_mark(column: Column, votes: Counter[str], in_file: set[str]) -> str:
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


def _values(column: Column, decimal: str) -> dict[Any, float]:
    parsed = ((cell, parse_number(cell, decimal)) for cell in column.numbers)
    return {cell: value for cell, value in parsed if value is not None}


def _as_numbers(column: Column, values: dict[Any, float], strays: set[Cell]) -> Any:
    if strays:
        items = [Stray(c) if c in strays else values.get(c, math.nan) for c in column.cells]
        return np.array(items, dtype=object)
    return np.array(list(map(values.get, column.cells)), dtype=np.float64)


def _plain_array(column: Column, plain: Plain) -> Any:
    if len(plain.values) < len(column.cells):
        array = np.full(len(column.cells), np.nan)
        array[[cell not in column.absent for cell in column.cells]] = plain.values
        return array
    if plain.is_whole:
        if np.abs(plain.values).max() < 2**53:
            return plain.values.astype(np.int64)
        # Long identifiers would merge as floats.
        with contextlib.suppress(OverflowError, ValueError):
            return np.array(list(map(int, column.cells)), dtype=np.int64)
    return plain.values


@dataclass(frozen=True)
class Stray:
    """A word among numbers. It is not a string, so nothing downstream parses it again."""

    text: Cell

    def __str__(self) -> str:
        return str(self.text)


def _as_text(column: Column) -> Any:
    import pandas as pd

    labels = {
        cell: " ".join(unicodedata.normalize("NFC", str(cell)).split())
        for cell in set(column.cells) - column.absent
    }
    return pd.Series(list(map(labels.get, column.cells))).array


def _stray_error(column: Column, strays: set[Cell]) -> InputError:
    line, cell = column.line_of(strays)
    if is_number(cell):
        advice = "Its decimal mark is not that of the column; correct it, or give decimal=."
    else:
        advice = "Correct it, list it in missing=, or name the column in text=."
    return InputError(
        f"Column {quote(column.name)} holds numbers, but line {line} has {quote(cell)}. {advice}"
    )
