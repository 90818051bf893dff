"""One numeric argument as a float64 matrix, with NaN for missing values."""

from __future__ import annotations

import functools
import math
import numbers
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import Data, FloatArray, IntArray
from mvperm.inputs._decimals import widen
from mvperm.inputs._foreign import library_of, to_native
from mvperm.inputs._names import quote
from mvperm.inputs._rows import index_of, name_rows

if TYPE_CHECKING:
    import pandas as pd

NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_MISSING_TYPES = frozenset({"NoneType", "NAType", "NaTType", "MaskedConstant"})


@dataclass(slots=True)
class Numbers:
    """Rows by columns. ``values`` is our own copy, in C order."""

    values: FloatArray
    columns: tuple[str, ...]
    index: pd.Index[Any] | None
    title: str

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: IntArray, index: pd.Index[Any] | None) -> Numbers:
        values = self.values[rows]
        values[rows < 0] = np.nan
        return Numbers(values, self.columns, index, self.title)


@functools.lru_cache(maxsize=8)
def position_names(count: int) -> tuple[str, ...]:
    """The names of unnamed columns: their zero-based positions."""
    return tuple(map(str, range(count)))


def is_missing(item: object) -> bool:
    """Whether one Python object stands for a missing value."""
    if isinstance(item, str):
        return not item.strip()
    if isinstance(item, float | np.floating):
        return math.isnan(item)
    return type(item).__name__ in _MISSING_TYPES


def is_number_column(numbers: int, words: int, distinct_numbers: int) -> bool:
    """Whether a column with so many cells of each kind was meant to hold numbers.

    Labels such as "control", "10" and "20" have many words and few distinct numbers.
    """
    if words <= math.ceil((numbers + words) / 5):
        return numbers >= max(words, 1)
    return 2 * distinct_numbers > numbers >= max(words / 3, 3)


def read_numbers(value: Data, argument: str) -> Numbers:
    """Read a vector or a table. ``argument`` names it where it has no name of its own."""
    if type(value) is not np.ndarray or value.dtype.names:
        value = to_native(value)
        if library_of(value) == "pandas":
            return _from_pandas(value, argument)
    array = as_array(value, argument)
    columns = (argument,) if array.ndim == 1 else position_names(array.shape[1])
    return Numbers(_to_floats(array, columns, None), columns, None, argument)


def as_array(value: Data, argument: str) -> Any:
    """An array of one or two dimensions, with each item's type and any mask kept."""
    if isinstance(value, Iterator):
        value = list(value)
    try:
        array = value if isinstance(value, np.ndarray) else _from_sequence(value)
    except (ValueError, TypeError):
        raise InputError(f"The rows of {argument} must all have the same length.") from None
    if array.ndim not in (1, 2):
        found = f"has {array.ndim} dimensions" if array.ndim else f"is {quote(value)}"
        raise InputError(f"{argument} must be a vector or a table of rows, but it {found}.")
    return array


def _from_sequence(value: Data) -> Any:
    if not isinstance(value, list | tuple):
        return np.asarray(value)
    kinds = set(map(type, value))
    if np.ma.MaskedArray in kinds:
        return np.ma.array(value)
    # NumPy would turn a mixed list into text, or widen its float32 items bit for bit.
    if len(kinds) > 1 and not kinds <= {int, float, np.float64, list, tuple, np.ndarray}:
        return np.array(value, dtype=object)
    array = np.asarray(value)
    return np.array(value, dtype=object) if array.dtype.kind in "US" else array


def _from_pandas(value: Any, argument: str) -> Numbers:
    index = index_of(value)
    if getattr(value, "ndim", 0) == 1:
        name = argument if getattr(value, "name", None) is None else str(value.name)
        return Numbers(_to_floats(_pandas_array(value), (name,), index), (name,), index, name)
    if not hasattr(value, "columns"):
        raise InputError(f"{argument} must be a vector or a table, not {type(value).__name__}.")
    columns = tuple(map(str, value.columns))
    dtypes = set(value.dtypes)
    if len(dtypes) == 1 and isinstance(dtypes.pop(), np.dtype):
        return Numbers(_to_floats(value.to_numpy(), columns, index), columns, index, argument)
    values = np.empty(value.shape)
    for position, (name, column) in enumerate(value.items()):
        values[:, position] = _to_floats(_pandas_array(column), (str(name),), index)[:, 0]
    return Numbers(values, columns, index, argument)


def _pandas_array(column: Any) -> Any:
    dtype = column.dtype
    if isinstance(dtype, np.dtype):
        return np.asarray(column)
    if dtype.kind in "biuf":
        narrow = dtype.kind == "f" and getattr(dtype, "itemsize", 8) == 4
        return column.to_numpy(dtype=np.float32 if narrow else np.float64, na_value=np.nan)
    return np.asarray(column, dtype=object)


def _to_floats(array: Any, columns: Sequence[str], index: pd.Index[Any] | None) -> FloatArray:
    mask = getattr(array, "mask", None)
    array = np.asarray(array)
    if array.ndim == 1:
        array = array[:, None]
    kind = array.dtype.kind
    if kind == "f" and array.itemsize < 8:
        values = widen(array)
    elif kind in "biuf" or array.size == 0:
        with np.errstate(over="ignore"):
            values = array.astype(np.float64, order="C") if array.size else np.empty(array.shape)
    elif kind in "OUT":
        items = array.astype(object)
        if mask is not None:
            items[np.ma.getmaskarray(np.ma.array(array, mask=mask))] = None
        values = _from_objects(items, columns, index)
    else:
        raise InputError(f"Column {quote(columns[0])} holds {array.dtype}, not real numbers.")
    if mask is not None and mask.any():
        values[mask.reshape(values.shape)] = np.nan
    return values


def _from_objects(items: Any, columns: Sequence[str], index: pd.Index[Any] | None) -> FloatArray:
    converted = list(map(as_number, items.ravel()))
    if None in converted:
        row, column = divmod(converted.index(None), len(columns))
        raise InputError(
            f"Column {quote(columns[column])} must hold numbers, but {name_rows([row], index)} "
            f"has {quote(items[row, column])}. Correct it, or leave that column out."
        )
    return np.array(converted, dtype=np.float64).reshape(items.shape)


def as_number(item: Any) -> float | None:
    """One Python object as a float, NaN if it is missing, or None if it is no number."""
    if is_missing(item):
        return math.nan
    if isinstance(item, str):
        return float(item) if NUMBER.fullmatch(item.strip()) else None
    if isinstance(item, np.float32 | np.float16):
        return float(str(item))
    if isinstance(item, complex | np.complexfloating | np.timedelta64):
        return None
    is_number = isinstance(item, numbers.Number | np.bool_)
    try:
        return float(item) if is_number else None
    except OverflowError:
        return math.inf
