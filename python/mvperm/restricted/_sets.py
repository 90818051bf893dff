"""Reads the sets of columns that both tests work on."""

from __future__ import annotations

from typing import NamedTuple

from mvperm.engine._errors import InputError
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._names import listed
from mvperm.inputs._numbers import position_names
from mvperm.inputs._readers import Sample, read_columns
from mvperm.inputs._sets import resolve_sets


class ColumnSet(NamedTuple):
    """``values`` has the axes data set, subject and column."""

    columns: tuple[str, ...]
    values: FloatArray

    @property
    def label(self) -> str:
        return ", ".join(self.columns)


def read_sets(x: Data, sets: Data, data: Data, nan_policy: str) -> tuple[Sample, list[ColumnSet]]:
    """The sample, and each of its sets as a stack of one."""
    if sets is not None and data is None and hasattr(x, "columns"):
        # A frame's other columns may hold text or gaps, which must not cost any subjects.
        names = tuple(map(str, x.columns))
        positions = resolve_sets(sets, names)
        used = sorted(position for one in positions for position in one)
        by_position = x.iloc if hasattr(x, "iloc") else x
        sample = read_columns(by_position[:, used], nan_policy=nan_policy)
        place = {position: index for index, position in enumerate(used)}
        kept = tuple(tuple(place[position] for position in one) for one in positions)
    else:
        sample = read_columns(x, data=data, nan_policy=nan_policy)
        names = sample.columns
        kept = positions = resolve_sets(sample.sets if sets is None else sets, names)
    in_sets = {position for one in positions for position in one}
    if left_out := [name for position, name in enumerate(names) if position not in in_sets]:
        note = f"Columns in no set are left out: {listed(left_out)}."
        sample = sample._replace(notes=(*sample.notes, note))
    return sample, _split(sample.values[None], kept, sample.columns)


def split_stack(stack: FloatArray, sets: Data) -> list[ColumnSet]:
    """The sets of a stack, whose columns have no names."""
    if stack.ndim != 3:
        raise InputError("Each data set must be a matrix with a row for each subject.")
    columns = position_names(stack.shape[2])
    return _split(stack, resolve_sets(sets, columns), columns)


def _split(
    stack: FloatArray, sets: tuple[tuple[int, ...], ...], columns: tuple[str, ...]
) -> list[ColumnSet]:
    if all(len(one) == 1 for one in sets):
        raise InputError("There is nothing to compare: at least one set needs two columns.")
    return [ColumnSet(tuple(columns[i] for i in one), stack.take(one, axis=2)) for one in sets]
