"""Labels that look like numbers: 1.1 and 1.10, 01 and 001, long identifiers, none among doses."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from functools import cached_property
from typing import Any

import numpy as np

from mvperm.engine._types import FloatArray
from mvperm.files._cells import plain_spelling
from mvperm.files._marks import Column
from mvperm.inputs._names import IDENTIFIER

# From here on, neighbouring whole numbers share a float.
LEAST_INEXACT = 2**53
_WHOLE = re.compile(r"[+-]?[0-9]{1,19}")
# Nobody writes a measurement with a leading zero, or to more whole digits than a float holds.
_CODE = re.compile(r"0[0-9].*|[0-9]{17,}")
_MOST_DOSES = 12


class Spellings:
    """How a column spells its numbers. ``values`` has one for each distinct cell, or NaN."""

    def __init__(self, column: Column, mark: str, values: FloatArray) -> None:
        self.column, self.mark, self.values = column, mark, values

    @cached_property
    def labels(self) -> list[str | None]:
        """Each distinct cell as it is spelt, but with a decimal point and no thousands marks."""
        cells = zip(self.column.cells.distinct, np.isnan(self.values).tolist(), strict=True)
        return [None if is_nan else plain_spelling(cell, self.mark) for cell, is_nan in cells]

    @cached_property
    def long_integers(self) -> list[int] | None:
        """The values, with 0 for missing ones, if they fit 64 bits but not a float."""
        if not (np.abs(self.values) >= LEAST_INEXACT).any():
            return None
        if not all(label is None or _WHOLE.fullmatch(label) for label in self.labels):
            return None
        integers = [int(label or 0) for label in self.labels]
        return integers if -(2**63) <= min(integers) <= max(integers) < 2**63 else None

    @cached_property
    def merged(self) -> list[list[str]]:
        """The sets of spellings that would become one number."""
        finite = np.flatnonzero(np.isfinite(self.values))
        # By their bits, as a -0.0 that rounding left is no second spelling of 0.0.
        keys = np.array(self.long_integers or self.values.view(np.int64))[finite].tolist()
        if len(set(keys)) == len(keys):
            return []
        spelt: defaultdict[int, dict[str, None]] = defaultdict(dict)
        for key, code in zip(keys, finite.tolist(), strict=True):
            spelt[key][self.labels[code] or ""] = None
        return [list(labels) for labels in spelt.values() if len(labels) > 1]

    def are_labels(self) -> bool:
        """Whether the merged spellings look like groups or subjects, not like casual typing."""
        if IDENTIFIER.fullmatch(self.column.name):
            return True
        if any(_CODE.fullmatch(label) for labels in self.merged for label in labels):
            return True
        counts: Counter[str | None] = Counter()
        for label, count in zip(self.labels, self.column.cells.counts.tolist(), strict=True):
            counts[label] += count
        del counts[None]
        both_recur = any(sum(counts[label] > 1 for label in one) > 1 for one in self.merged)
        return both_recur and 3 * len(counts) <= 2 * counts.total()

    def numbers(self) -> Any:
        """The values in the type that holds them exactly."""
        import pandas as pd

        is_missing, plain = np.isnan(self.values), self.column.plain
        if self.long_integers is not None:
            integers = np.array(self.long_integers, dtype=np.int64)
            return pd.arrays.IntegerArray(integers, is_missing) if is_missing.any() else integers
        if plain is not None and plain.is_whole and (np.abs(self.values) < LEAST_INEXACT).all():
            return self.values.astype(np.int64)
        return self.values


def none_is_a_group(column: Column) -> bool:
    """Whether "none" recurs among a few recurring numbers about as often as they do."""
    if column.plain is not None or not 0 < len(column.numbers) <= _MOST_DOSES:
        return False
    nones = {cell for cell in column.cells.distinct if str(cell).lower() == "none"} - column.marked
    count = column.n_rows(nones)
    rows_per_number = column.n_rows(column.numbers) / len(column.numbers)
    return count > 1 and 1.5 <= rows_per_number <= 4 * count
