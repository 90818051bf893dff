"""Columns of cells as numbers, dates or text."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import FloatArray
from mvperm.files._cells import FORMULA_ERRORS, Cell, Moment, is_number, is_word, parse_number
from mvperm.files._coded import Names, Parsed
from mvperm.files._layout import Layout
from mvperm.files._marks import Column, code_values, decimal_mark, marked_missing, proves
from mvperm.files._spellings import Spellings, none_is_a_group
from mvperm.inputs._names import quote


class Converted(NamedTuple):
    """A column's values, the error for a word among its numbers, and spellings read as one."""

    values: Any
    holds_numbers: bool
    stray: InputError | None = None
    merged: Sequence[str] = ()


@dataclass(frozen=True)
class Stray:
    """A word among numbers. It is not a string, so nothing downstream parses it again."""

    text: Cell

    def __str__(self) -> str:
        return str(self.text)


def convert(
    layout: Layout, decimal: str | None, missing: set[Cell], text: set[int], keep_spellings: bool
) -> list[Converted]:
    """Give each column its type; ``text`` holds the positions of those that must stay text.

    A column with a stray word keeps the word among its numbers, so that a test refuses it too.
    """

    def judged(position: int) -> Column:
        cells = layout.columns[position].cells
        column = Column(layout.names[position], cells, layout.lines, missing)
        column.is_text |= position in text
        return column

    parsed = {
        position: column
        for position, column in enumerate(layout.columns)
        if isinstance(column, Parsed) and position not in text
    }
    names = {
        position: column
        for position, column in enumerate(layout.columns)
        if isinstance(column, Names) and not (missing and column.values.isin(missing).any())
    }
    careful = {
        at: judged(at) for at in range(len(layout.columns)) if at not in parsed and at not in names
    }
    votes = {at: column.votes() for at, column in careful.items()}
    proven = {at: one.mark for at, one in parsed.items() if _proves_its_mark(one, missing)}

    def marks_in_file() -> set[str]:
        shown = {mark for vote in votes.values() for mark in vote} | set(proven.values())
        # Semicolons are the sign of a country that writes decimal commas.
        return shown or ({"."} if layout.sep != ";" else set())

    in_file = marks_in_file()
    for at, one in parsed.items():
        if not (decimal or at in proven or one.values.dtype.kind == "i" or in_file == {one.mark}):
            careful[at] = judged(at)
            votes[at] = careful[at].votes()
    in_file, codes = marks_in_file(), code_values(missing)

    def converted(at: int) -> Converted:
        if at in names:
            return Converted(names[at].values, holds_numbers=False)
        if at not in careful:
            values = _without_codes(parsed[at].values, codes)
            return Converted(values, not np.isnan(values).all())
        column = careful[at]
        if column.is_text:
            return _as_words(column, may_be_dates=at not in text)
        mark = decimal or decimal_mark(column, votes[at], in_file)
        return _as_numbers(column, mark, codes, keep_spellings)

    return list(map(converted, range(len(layout.columns))))


def _proves_its_mark(column: Parsed, missing: set[Cell]) -> bool:
    sample = column.sample
    numbers = (c for c in sample if is_number(c) and not marked_missing([c], missing))
    return column.values.dtype.kind == "f" and proves(numbers, column.mark)


def _without_codes(values: Any, codes: set[float]) -> Any:
    is_code = np.isin(values, list(codes)) if codes else np.False_
    return np.where(is_code, np.nan, values) if is_code.any() else values


def _as_numbers(column: Column, mark: str, codes: set[float], keep_spellings: bool) -> Converted:
    distinct, rows = column.cells.distinct, column.cells.codes
    values, strays = _distinct_values(column, mark)
    values = _without_codes(values, codes)
    spellings = Spellings(column, mark, values)
    if none_is_a_group(column):
        labels = [
            str(cell) if label is None and _is_name(cell, column) else label
            for cell, label in zip(distinct, spellings.labels, strict=True)
        ]
        if not strays or all(map(is_word, strays)):
            return Converted(_text_array(labels, rows), holds_numbers=False)
    if strays:
        numbers = spellings.labels if spellings.merged else values.tolist()
        items = [Stray(c) if c in strays else v for c, v in zip(distinct, numbers, strict=True)]
        return Converted(np.array(items, dtype=object)[rows], True, _stray_error(column, strays))
    if spellings.merged and (keep_spellings or spellings.are_labels()):
        return Converted(_text_array(spellings.labels, rows), holds_numbers=True)
    merged = spellings.merged[0] if spellings.merged else []
    return Converted(spellings.numbers()[rows], not np.isnan(values).all(), merged=merged)


def _is_name(cell: Cell, column: Column) -> bool:
    is_name = is_word(cell) or str(cell).lower() == "none"
    return is_name and cell not in column.marked and cell not in FORMULA_ERRORS


def _distinct_values(column: Column, mark: str) -> tuple[FloatArray, set[Cell]]:
    """The value of each distinct cell, and the cells that are neither numbers nor missing."""
    numbers: list[float | None]
    if column.plain is not None and column.plain.mark in ("", mark):
        if len(column.numbers) == len(column.cells.distinct):
            return column.plain.values, set()
        numbers = column.plain.values.tolist()
    else:
        numbers = [parse_number(cell, mark) for cell in column.numbers]
    value_of = dict(zip(column.numbers, numbers, strict=True))
    values = np.array([value_of.get(cell, math.nan) for cell in column.cells.distinct], np.float64)
    return values, {*column.words, *(cell for cell, value in value_of.items() if value is None)}


def _as_words(column: Column, *, may_be_dates: bool) -> Converted:
    distinct, rows = column.cells.distinct, column.cells.codes
    if may_be_dates and column.words and all(isinstance(cell, Moment) for cell in column.words):
        moments = [
            cell.value if isinstance(cell, Moment) and cell not in column.marked else None
            for cell in distinct
        ]
        kinds = {isinstance(moment, float) for moment in moments if moment is not None}
        if len(kinds) == 1 and not column.numbers:
            are_hours = kinds.pop()
            return Converted(np.array(moments, float if are_hours else "M8[us]")[rows], are_hours)
    texts = list(map(str, distinct))
    joined = "|".join(texts)
    if not (joined.isascii() and joined.isprintable()) or "  " in joined:
        texts = [" ".join(unicodedata.normalize("NFC", text).split()) for text in texts]
    labels: list[str | None] = [*texts]
    for cell in (column.absent | FORMULA_ERRORS).intersection(distinct):
        labels[distinct.index(cell)] = None
    return Converted(_text_array(labels, rows), holds_numbers=False)


def _text_array(labels: Sequence[str | None], rows: Any) -> Any:
    import pandas as pd

    return pd.Series(list(labels)).array.take(rows)


def _stray_error(column: Column, strays: set[Cell]) -> InputError:
    line, cell = column.line_of(strays)
    if is_number(cell):
        advice = "Its decimal mark is not that of the column; correct it, or give decimal=."
    else:
        advice = "Correct it, list it in missing=, or name the column in text=."
    return InputError(
        f"Column {quote(column.name)} holds numbers, but line {line} has {quote(cell)}. {advice}"
    )
