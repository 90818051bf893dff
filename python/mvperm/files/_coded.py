"""The forms in which a column comes from a file: as its cells, or as values read in bulk."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from mvperm.engine._types import BoolArray, IntArray
from mvperm.files._cells import Cell

SAMPLE_ROWS = 200


@dataclass
class Cells:
    """Each distinct cell once, and each row's position among them."""

    distinct: list[Cell]
    codes: IntArray

    @classmethod
    def of(cls, cells: Sequence[Cell]) -> Cells:
        distinct = list(dict.fromkeys(cells))
        code_of = dict(zip(distinct, range(len(distinct)), strict=True))
        return cls(distinct, np.fromiter(map(code_of.__getitem__, cells), np.int64, len(cells)))

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def sample(self) -> Sequence[Cell]:
        """The first cells."""
        return [self.distinct[code] for code in self.codes[:SAMPLE_ROWS]]

    @property
    def cells(self) -> Cells:
        return self

    @cached_property
    def counts(self) -> IntArray:
        """The number of rows that hold each distinct cell."""
        return np.bincount(self.codes, minlength=len(self.distinct))

    def first_of(self, wanted: set[Cell]) -> tuple[int, Cell]:
        """The first row that holds one of ``wanted``, and its cell."""
        row = int(np.array([cell in wanted for cell in self.distinct])[self.codes].argmax())
        return row, self.distinct[self.codes[row]]

    def gaps(self) -> BoolArray:
        """The rows whose cell is empty."""
        gaps: BoolArray = self.codes == (self.distinct.index("") if "" in self.distinct else -1)
        return gaps

    def is_blank(self) -> bool:
        return self.distinct == [""]

    def is_mostly_filled(self) -> bool:
        return bool(2 * self.gaps().sum() < len(self))

    def has_no_repeat(self) -> bool:
        return len(self.distinct) == len(self.codes)


@dataclass
class _InBulk:
    """``reread`` fetches the cells, for the rare question that ``values`` cannot answer."""

    values: Any
    sample: Sequence[Cell]
    reread: Callable[[], Cells]

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def cells(self) -> Cells:
        return self.reread()

    def gaps(self) -> BoolArray:
        """The rows whose cell may be empty."""
        return np.zeros(len(self), bool)

    def is_blank(self) -> bool:
        return False

    def is_mostly_filled(self) -> bool:
        return 2 * self.gaps().sum() < len(self) or self.cells.is_mostly_filled()


class Names(_InBulk):
    """Text such as S0012 in every row, as an array of pandas."""

    def has_no_repeat(self) -> bool:
        return len(self.values.unique()) == len(self)


@dataclass
class Parsed(_InBulk):
    """Plain numbers with the decimal ``mark``, and NaN for the missing ones."""

    mark: str

    def gaps(self) -> BoolArray:
        gaps: BoolArray = np.isnan(self.values)
        return gaps

    def has_no_repeat(self) -> bool:
        return bool((np.diff(np.sort(self.values)) > 0).all()) or self.cells.has_no_repeat()


RawColumn: TypeAlias = Cells | Names | Parsed
