"""First stage: any container becomes a Table of plain columns. No library is imported for it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence, Sized
from typing import Any

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import Data
from mvperm.inputs._columns import Column, Table, objects
from mvperm.inputs._containers._arrow import from_arrow
from mvperm.inputs._containers._numpy import as_array, from_array
from mvperm.inputs._containers._pandas import from_pandas
from mvperm.inputs._containers._polars import from_polars
from mvperm.inputs._containers._r import RObject, from_r
from mvperm.inputs._containers._rpy2 import from_rpy2
from mvperm.inputs._rows import shared_rows

__all__ = ["as_frame", "as_table", "library_of"]

_ADAPTERS = {"pandas": from_pandas, "polars": from_polars, "pyarrow": from_arrow, "rpy2": from_rpy2}


def library_of(value: object) -> str:
    """The data library that ``value``'s class, or a parent of it, comes from."""
    for cls in type(value).__mro__:
        library = cls.__module__.partition(".")[0]
        if library in _ADAPTERS:
            return library
    return ""


def as_table(value: Data, argument: str) -> Table:
    """Read a vector or a table. ``argument`` names it where it has no name of its own."""
    if type(value) is np.ndarray and not value.dtype.names:
        return from_array(as_array(value, argument), argument)
    if isinstance(value, Iterator) and not library_of(value):
        value = list(value)
    return _typed_table(value, argument) or from_array(as_array(value, argument), argument)


def as_frame(value: Data, argument: str) -> Table | None:
    """Read a table with named columns; None for anything else."""
    table = _typed_table(value, argument)
    return table if table is not None and table.is_frame and not table.is_vector else None


def _typed_table(value: Data, argument: str) -> Table | None:
    if isinstance(value, Table):
        return value
    if isinstance(value, RObject):
        return from_r(value, argument)
    if library := library_of(value):
        return _ADAPTERS[library](value, argument)
    if isinstance(value, Mapping):
        return _from_columns(list(value), list(value.values()), argument)
    if isinstance(value, np.ndarray) and value.dtype.names:
        names = value.dtype.names
        return _from_columns(names, [value[name] for name in names], argument)
    if isinstance(value, list | tuple) and _are_named_columns(value):
        return _from_columns([series.name for series in value], value, argument)
    return None


def _are_named_columns(items: Sequence[Any]) -> bool:
    """A list of Series holds columns, unless they look like rows that were cut from a frame."""
    if not items or not all(type(item).__name__ == "Series" for item in items):
        return False
    if any(item.name is None or item.name == "" for item in items):
        return False
    if all(isinstance(item.name, str) for item in items):
        return True
    first = items[0]
    return len(first) > len(items) and not isinstance(getattr(first, "index", [0])[0], str)


def _from_columns(names: Sequence[object], columns: Sequence[Any], argument: str) -> Table:
    """Series and dicts are matched by their labels, and a single value fills its column."""
    titles = tuple(map(str, names))
    columns = [_as_series(one) if isinstance(one, Mapping) else one for one in columns]
    labelled = {i: one.index for i, one in enumerate(columns) if _is_pandas_series(one)}
    index = shared_rows(list(labelled.values()), [titles[i] for i in labelled])
    lengths = {len(one) for i, one in enumerate(columns) if i not in labelled and _is_vector(one)}
    lengths |= set() if index is None else {len(index)}
    if len(lengths) != 1 and columns:
        found = f"have {', '.join(map(str, sorted(lengths)))} rows" if lengths else "are not"
        raise InputError(f"The columns must be vectors of one length, but they {found}.")
    n_rows = lengths.pop() if lengths else 0

    def column(position: int) -> Column:
        one = columns[position]
        if not _is_vector(one):
            return Column(objects([one] * n_rows))
        if position in labelled and not one.index.equals(index):
            # Whole numbers would become floats beside a gap, and long ids would merge.
            one = (one.astype(object) if one.dtype.kind in "iu" else one).reindex(index)
        table = as_table(one, titles[position])
        if len(table.names) != 1:
            raise InputError(f"Column {titles[position]!r} must be a vector, not a table.")
        return table.column(0)

    return Table(argument, titles, n_rows, column, index, is_frame=True)


def _as_series(labelled: Mapping[Any, Any]) -> Any:
    import pandas as pd

    return pd.Series(dict(labelled), dtype=object).infer_objects()


def _is_pandas_series(value: object) -> bool:
    return type(value) is not list and library_of(value) == "pandas" and hasattr(value, "reindex")


def _is_vector(value: object) -> bool:
    is_single = isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Sized) and not is_single
