"""Columns as a float64 matrix, with NaN for missing values."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from mvperm.engine._errors import InputError
from mvperm.engine._types import Data, FloatArray, IntArray
from mvperm.inputs._cells import SECONDS_A_DAY, as_days, as_number, as_seconds, is_missing
from mvperm.inputs._columns import Column, RowLabels, Table
from mvperm.inputs._containers import as_table
from mvperm.inputs._decimals import widen
from mvperm.inputs._names import first_levels, listed, quote
from mvperm.inputs._rows import name_rows

_UNITS = {1: "seconds", 60: "minutes", 3600: "hours", SECONDS_A_DAY: "days"}


@dataclass(slots=True)
class Numbers:
    """Rows by columns. ``values`` is our own copy, in C order.

    ``units`` has the seconds in a unit of each column of durations, and ``scales`` the levels of
    each ordered category, both by position.
    """

    values: FloatArray
    columns: tuple[str, ...]
    index: RowLabels
    title: str
    notes: tuple[str, ...] = ()
    units: tuple[tuple[int, int], ...] = ()
    scales: tuple[tuple[int, tuple[str, ...]], ...] = ()

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: IntArray, index: RowLabels) -> Numbers:
        values = self.values[rows]
        values[rows < 0] = np.nan
        return replace(self, values=values, index=index)


def read_numbers(value: Data, argument: str) -> Numbers:
    """Read an option that holds numbers, such as ``mu``."""
    return to_numbers(as_table(value, argument))


def to_numbers(table: Table, *, ordered: bool = False) -> Numbers:
    """With ``ordered``, an ordered category counts 1, 2, 3 and so on."""
    block = table.block(None)
    if block is not None:
        return Numbers(_from_numeric(block), table.names, table.index, table.title)
    values = np.empty((table.n_rows, len(table.names)))
    units, scales = [], []
    for position, name in enumerate(table.names):
        column = table.column(position)
        if ordered and (scale := _scale(column)):
            scales.append((position, scale))
            column = _as_steps(column)
        elif (seconds := _durations(column)) is not None:
            column = Column(seconds, unit=1)
        if column.unit is not None:
            units.append((position, column.unit))
        values[:, position] = to_floats(column, name, table.index)
    return Numbers(values, table.names, table.index, table.title, (), tuple(units), tuple(scales))


def to_floats(column: Column, name: str, index: RowLabels) -> FloatArray:
    """One column of numbers, or of text that holds numbers."""
    array, absent, *_ = column.decoded()
    if array.dtype.kind in "biuf" or array.size == 0:
        values = _from_numeric(array)
    elif array.dtype.kind in "OUT":
        items = column.items()
        converted = list(map(as_number, items))
        for row in [row for row, number in enumerate(converted) if number is None]:
            # Among doses "none" is a group, but among measurements it is a gap.
            if not (isinstance(items[row], str) and items[row].strip().casefold() == "none"):
                _refuse(column, name, name_rows([row], index), items[row])
        values = np.array(converted, dtype=np.float64)
    else:
        raise InputError(f"Column {quote(name)} holds {array.dtype}, not real numbers.")
    if absent is not None:
        values[absent] = np.nan
    return values


def _refuse(column: Column, name: str, row: str, item: object) -> NoReturn:
    way_out = "Correct it, or leave that column out."
    if column.is_ordered:
        way_out = "Its ordered levels suit a test of ranks; else give them numbers."
    raise InputError(
        f"Column {quote(name)} must hold numbers, but {row} has {quote(item)}. {way_out}"
    )


def _from_numeric(array: NDArray[Any]) -> FloatArray:
    if array.size == 0:
        return np.empty(array.shape)
    if array.dtype.kind == "f" and array.itemsize < 8:
        return widen(array)
    if array.itemsize <= 8:
        return array.astype(np.float64, order="C")
    with np.errstate(over="ignore"):
        return array.astype(np.float64, order="C")


def days_since_1970(column: Column) -> FloatArray | None:
    """A column of dates as numbers, as R counts them; None for any other column."""
    if column.values.dtype.kind == "M":
        days = (column.values - np.datetime64(0, "s")) / np.timedelta64(1, "D")
        return np.where(False if column.absent is None else column.absent, np.nan, days)
    return _each(as_days, column)


def _durations(column: Column) -> FloatArray | None:
    if column.values.dtype.kind == "m":
        seconds = column.values.astype("timedelta64[us]") / np.timedelta64(1, "s")
        return np.where(False if column.absent is None else column.absent, np.nan, seconds)
    return _each(as_seconds, column)


def holds_durations(column: Column) -> bool:
    return _durations(column) is not None


def _each(convert: Callable[[Any], float | None], column: Column) -> FloatArray | None:
    """Convert a column of objects, if all of them are of the kind."""
    if column.values.dtype != object:
        return None
    first = next((item for item in column.values if not is_missing(item)), None)
    if first is None or convert(first) is None:
        return None
    converted = list(map(convert, column.items()))
    return None if None in converted else np.array(converted, dtype=np.float64)


def _scale(column: Column) -> tuple[str, ...]:
    """The levels of an ordered category, unless they are numbers that say the same."""
    if column.levels is None or not column.is_ordered:
        return ()
    levels = [level for level in column.levels if not is_missing(level)]
    numbers = [number for level in levels if (number := as_number(level)) is not None]
    if len(numbers) == len(levels) and numbers == sorted(set(numbers)):
        return ()
    return tuple(map(str, levels))


def _as_steps(column: Column) -> Column:
    assert column.levels is not None
    is_level = np.array([not is_missing(level) for level in column.levels])
    steps = np.append(np.where(is_level, np.cumsum(is_level), np.nan), np.nan)
    return Column(steps[column.values])


def on_one_scale(*parts: Numbers, compared: bool) -> None:
    """Give durations one unit, and note it and the order of any levels on the first part.

    ``compared`` says that a subject's columns are set against each other.
    """
    notes = []
    units = {unit for part in parts for _, unit in part.units}
    if len(units) > 1 or units == {1}:
        least = min(units)
        for part in parts:
            for position, unit in part.units:
                part.values[:, position] *= unit // least
        notes.append(f"Durations are counted in {_UNITS[least]}.")
    by_scale: dict[tuple[str, ...], list[str]] = {}
    for part in parts:
        for position, scale in part.scales:
            by_scale.setdefault(scale, []).append(part.columns[position])
    for scale, names in by_scale.items():
        if compared and len(names) < sum(len(part.columns) for part in parts):
            raise InputError(
                f"The levels of {listed(names)} differ from those of the other columns, so they "
                "cannot be compared. Give every column the same ordered levels."
            )
        shown = first_levels(scale)
        notes.append(f"Levels of {listed(names)}, lowest first: {shown}.")
    parts[0].notes += tuple(notes)
