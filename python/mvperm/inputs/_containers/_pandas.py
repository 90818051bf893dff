"""pandas frames, Series, indexes and extension arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvperm.engine._errors import InputError
from mvperm.inputs._columns import Column, Table
from mvperm.inputs._containers._arrow import arrow_column
from mvperm.inputs._containers._numpy import array_column, plain_numbers

# Below this many columns, taking them one at a time is quicker than making a frame of them.
_LEAST_IN_BULK = 8


def from_pandas(value: Any, argument: str) -> Table:
    dimensions = getattr(value, "ndim", 0)
    if dimensions == 1 and hasattr(value, "dtype"):
        name = argument if getattr(value, "name", None) is None else str(value.name)
        index = value.index if hasattr(value, "reindex") and hasattr(value, "index") else None
        return Table.vector(name, _column(value), index, typed=index is not None)
    if dimensions != 2 or not hasattr(value, "iloc"):
        raise InputError(f"{argument} must be a vector or a table, not {type(value).__name__}.")
    labels = value.columns.tolist()

    def column(position: int) -> Column:
        by_label = isinstance(labels[position], str) and value.columns.is_unique
        return _column(value[labels[position]] if by_label else value.iloc[:, position])

    def block(positions: Sequence[int] | None) -> NDArray[Any] | None:
        if positions is not None and len(positions) < _LEAST_IN_BULK:
            return None
        chosen = value if positions is None else value.iloc[:, positions]
        dtypes = set(chosen.dtypes.tolist())
        is_plain = len(dtypes) == 1 and isinstance(dtypes.pop(), np.dtype)
        return plain_numbers(chosen.to_numpy()) if is_plain else None

    names = tuple(map(str, labels))
    return Table(argument, names, len(value), column, value.index, block, is_frame=True)


def _column(vector: Any) -> Column:
    import pandas as pd

    dtype = vector.dtype
    if isinstance(dtype, np.dtype):
        column = array_column(vector.to_numpy())
        merged = getattr(vector, "attrs", {}).get("merged_labels")
        is_merged = merged and dtype.kind in "if" and vector.name in merged
        return (
            column._replace(merged=tuple(merged[vector.name])) if merged and is_merged else column
        )
    array = getattr(vector, "array", vector)
    if isinstance(dtype, pd.CategoricalDtype):
        levels = _column(dtype.categories).decoded().values
        return Column(array.codes.astype(np.int64), None, levels, bool(dtype.ordered))
    if isinstance(dtype, pd.ArrowDtype):
        return arrow_column(array.__arrow_array__())
    if isinstance(dtype, pd.SparseDtype):
        return Column(array.to_dense() if dtype.kind == "f" else np.asarray(array, dtype=object))
    if dtype.kind in "biuf" and hasattr(dtype, "numpy_dtype"):
        blank = dtype.numpy_dtype.type(0)
        return Column(array.to_numpy(dtype.numpy_dtype, na_value=blank), np.asarray(array.isna()))
    return Column(np.asarray(array, dtype=object))
