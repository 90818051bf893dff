"""What the reader of each spreadsheet format delivers."""

from __future__ import annotations

import datetime
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from mvperm.files._cells import Cell, Moment, is_number
from mvperm.files._spellings import LEAST_INEXACT

_HOUR = datetime.timedelta(hours=1)


@dataclass
class Outline:
    """What a sheet's values do not show. Rows count from 1, and columns from 0."""

    hidden: set[int] = field(default_factory=set)
    uncalculated: set[int] = field(default_factory=set)
    # The top row, bottom row and first column of each range.
    merged: list[tuple[int, int, int]] = field(default_factory=list)


@dataclass
class Sheet:
    """The rows that are not blank, by number."""

    rows: dict[int, list[Cell]] = field(default_factory=dict)
    outline: Outline = field(default_factory=Outline)

    def add(self, line: int, row: list[Cell]) -> None:
        while row and row[-1] == "":
            row.pop()
        if row:
            self.rows[line] = row

    def has_numbers(self) -> bool:
        with_numbers = {line for line, row in self.rows.items() if any(map(_is_quantity, row))}
        return len(with_numbers | self.outline.uncalculated) > 1


class Book(NamedTuple):
    """The sheets' names. ``read(name, count)`` gives a sheet, or only its first rows."""

    names: list[str]
    visible: list[str]
    read: Callable[[str, int | None], Sheet]


def _is_quantity(cell: Cell) -> bool:
    return is_number(cell) or (isinstance(cell, Moment) and isinstance(cell.value, float))


def as_cell(value: object) -> Cell:
    """A library's value for a cell, as one of ours."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < LEAST_INEXACT else value
    if isinstance(value, datetime.datetime):
        text = value.isoformat(" ").removesuffix(" 00:00:00")
        return _moment(text, value.replace(tzinfo=None))
    if isinstance(value, datetime.date):
        return as_cell(datetime.datetime.combine(value, datetime.time()))
    if isinstance(value, datetime.time):
        since_midnight = datetime.datetime.combine(datetime.date.min, value, None)
        return _moment(str(value), (since_midnight - datetime.datetime.min) / _HOUR)
    if isinstance(value, datetime.timedelta):
        return _moment(str(value), value / _HOUR)
    return "" if value is None else str(value).strip()


def _moment(text: str, value: datetime.datetime | float) -> Moment:
    moment = Moment(text)
    moment.value = value
    return moment
