"""Plain columns: what every container becomes, and all that later stages know of it."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mvperm.engine._types import BoolArray
from mvperm.inputs._names import find_name

if TYPE_CHECKING:
    import pandas as pd

RowLabels: TypeAlias = "pd.Index[Any] | None"
# Row labels under these two names are not the user's own pandas index.
POSITION = "<matched by position>"
R_NAMES = "<matched by name, where names are shared>"


class Column(NamedTuple):
    """A vector of numbers, objects, dates or durations; or a category's codes, -1 for missing."""

    values: NDArray[Any]
    absent: BoolArray | None = None
    levels: NDArray[Any] | None = None
    is_ordered: bool = False
    # Declared to be labels, although it has no declared levels.
    is_label: bool = False
    # The length in seconds of the unit that a column of durations counts in.
    unit: int | None = None
    # Spellings, such as 1.1 and 1.10, that the column's file had for one number.
    merged: tuple[str, ...] = ()

    def decoded(self) -> Column:
        """A category as the values of its levels."""
        if self.levels is None:
            return self
        levels = self.levels if len(self.levels) else np.zeros(1)
        return Column(levels[self.values], self.values < 0, is_label=True)

    def items(self) -> list[Any]:
        """Python's own values, with None where one is absent."""
        values, absent, *_ = self.decoded()
        # As Python floats, narrow ones would no longer read as they print.
        is_narrow = values.dtype.kind == "f" and values.itemsize < 8
        items: list[Any] = list(values) if is_narrow else values.tolist()
        for row in () if absent is None else np.flatnonzero(absent):
            items[row] = None
        return items


def objects(items: Sequence[object]) -> NDArray[Any]:
    """A vector of these very objects, even if they are lists."""
    return np.fromiter(items, object, len(items))


@functools.lru_cache(maxsize=8)
def position_names(count: int) -> tuple[str, ...]:
    """The names of unnamed columns: their zero-based positions."""
    return tuple(map(str, range(count)))


def _no_block(positions: Sequence[int] | None) -> None:
    return None


@dataclass(slots=True)
class Table:
    """Columns that are converted only when asked for, so that an unused one can be of any type.

    ``block`` gives some columns, or all, as one numeric matrix where the container can.
    ``title`` is the name of the argument, or of the variable in a formula.
    """

    title: str
    names: tuple[str, ...]
    n_rows: int
    column: Callable[[int], Column]
    index: RowLabels = None
    block: Callable[[Sequence[int] | None], NDArray[Any] | None] = _no_block
    # A frame has names of its own, and each of its columns has a type.
    is_frame: bool = False
    is_vector: bool = False
    # R's matrices within a data frame: the positions that each was spread over.
    matrices: dict[str, range] = field(default_factory=dict)
    # Columns that R computed for a formula, under the text of their expressions.
    computed: frozenset[str] = frozenset()
    _positions: dict[str, int] | None = None

    @classmethod
    def of(
        cls, title: str, names: Iterable[str], columns: Sequence[Column], index: RowLabels
    ) -> Table:
        n_rows = len(columns[0].values)
        return cls(title, tuple(names), n_rows, columns.__getitem__, index, is_frame=True)

    @classmethod
    def vector(cls, name: str, column: Column, index: RowLabels = None, *, typed: bool) -> Table:
        count = len(column.values)
        return cls(name, (name,), count, lambda _: column, index, is_frame=typed, is_vector=True)

    def position(self, name: str) -> int:
        """Where the column of this name is; see ``find_name``."""
        if self._positions is None:
            unique = {name: position for position, name in enumerate(self.names)}
            self._positions = unique if len(unique) == len(self.names) else {}
        found = self._positions.get(name)
        return find_name(name, self.names) if found is None else found

    def select(self, positions: Sequence[int], title: str) -> Table:
        """Some of the columns."""

        def block(chosen: Sequence[int] | None) -> NDArray[Any] | None:
            return self.block(positions if chosen is None else [positions[i] for i in chosen])

        return Table(
            title,
            tuple(self.names[position] for position in positions),
            self.n_rows,
            lambda position: self.column(positions[position]),
            self.index,
            block,
            self.is_frame,
        )

    def one(self, position: int) -> Table:
        """One column, under its own name."""
        name = self.names[position]
        return Table.vector(name, self.column(position), self.index, typed=self.is_frame)
