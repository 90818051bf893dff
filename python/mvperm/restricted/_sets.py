"""The sets of columns that both tests work on."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._readers import position_names, resolve_sets


class ColumnSet(NamedTuple):
    """``values`` has the axes data set, subject and column, with NaN in the gaps they share."""

    columns: tuple[str, ...]
    values: FloatArray

    @property
    def label(self) -> str:
        return ", ".join(self.columns)

    @property
    def freedom(self) -> int:
        """The degrees of freedom within subjects."""
        return int(np.maximum((~np.isnan(self.values[0])).sum(axis=1) - 1, 0).sum())

    def pair(self, first: int, second: int) -> ColumnSet:
        return ColumnSet(
            (self.columns[first], self.columns[second]), self.values.take([first, second], axis=2)
        )


def split(stack: FloatArray, sets: Data, columns: Sequence[str] | None = None) -> list[ColumnSet]:
    """The sets of a stack, whose columns are by default named by their positions."""
    names = position_names(stack.shape[2]) if columns is None else columns
    positions = resolve_sets(sets, names)
    if all(len(one) == 1 for one in positions):
        raise InputError("There is nothing to compare: at least one set needs two columns.")
    return [ColumnSet(tuple(names[i] for i in one), stack.take(one, axis=2)) for one in positions]


def less_row_means(values: FloatArray) -> FloatArray:
    """Centre along the last axis, such that constant rows become exactly zero. So do gaps."""
    is_absent = np.isnan(values)
    if not is_absent.any():
        shifted = values - values[..., :1]
        return np.asarray(shifted - shifted.mean(axis=-1, keepdims=True))
    shifted = np.where(is_absent, 0.0, values - np.fmin.reduce(values, axis=-1, keepdims=True))
    counts = np.maximum((~is_absent).sum(axis=-1, keepdims=True), 1)
    return np.where(is_absent, 0.0, shifted - shifted.sum(axis=-1, keepdims=True) / counts)
