"""Polars frames, lazy frames and Series."""

from __future__ import annotations

from typing import Any

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.inputs._columns import Column, Table, objects

_WHOLE = frozenset(f"{sign}Int{bits}" for sign in ("", "U") for bits in (8, 16, 32, 64))
_LIKE_NUMPY = frozenset({"Float16", "Float32", "Float64", "String", "Date", "Datetime", "Duration"})


def from_polars(value: Any, argument: str) -> Table:
    if hasattr(value, "collect"):
        value = value.collect()
    if hasattr(value, "get_columns"):
        names = tuple(value.columns)
        return Table(
            argument, names, value.height, lambda i: _column(value.to_series(i)), is_frame=True
        )
    if not hasattr(value, "to_numpy"):
        raise InputError("Give a Polars frame or Series, or a column's name, not an expression.")
    return Table.vector(value.name or argument, _column(value), typed=True)


def _column(series: Any) -> Column:
    kind = type(series.dtype).__name__
    if kind == "Enum":
        codes = series.to_physical().cast(int).fill_null(-1).to_numpy().astype(np.int64)
        return Column(codes, None, objects(series.dtype.categories.to_list()), is_ordered=True)
    if kind in _WHOLE or kind == "Boolean":
        # With a null among them, Polars would hand whole numbers over as floats.
        absent = series.is_null().to_numpy() if series.null_count() else None
        filled = series if absent is None else series.fill_null(strategy="zero")
        return Column(filled.to_numpy(), absent)
    if kind in _LIKE_NUMPY:
        return Column(series.to_numpy())
    return Column(objects(series.to_list()), is_label=kind == "Categorical")
