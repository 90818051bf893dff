"""NumPy arrays, masked arrays and Python's sequences."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvperm.engine._errors import InputError
from mvperm.engine._types import Data
from mvperm.inputs._columns import Column, Table, position_names
from mvperm.inputs._names import quote

R_INTEGER_NA = np.iinfo(np.int32).min
LARGEST_EXACT_WHOLE = 2**53
_ROWS = frozenset({list, tuple, np.ndarray})
_MIX_FREELY = _ROWS | {int, float, np.float64}


def as_array(value: Data, argument: str) -> Any:
    """An array of one or two dimensions, with each item's type and any mask kept."""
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
    if len(kinds) > 1 and not kinds <= _MIX_FREELY:
        return np.array(value, dtype=object)
    if kinds and kinds <= _ROWS and _mixes_widths(value):
        return np.array([list(row) for row in value], dtype=object)
    array = np.asarray(value)
    # It would also round long ids that stand beside a NaN.
    rounds = int in kinds and array.dtype.kind == "f" and (abs(array) >= LARGEST_EXACT_WHOLE).any()
    return np.array(value, dtype=object) if rounds or array.dtype.kind in "US" else array


def _mixes_widths(rows: Sequence[Any]) -> bool:
    kinds: set[type] = set()
    for row in rows:
        kinds.update([row.dtype.type] if isinstance(row, np.ndarray) else map(type, row))
    return len(kinds) > 1 and not kinds.isdisjoint((np.float32, np.float16))


def from_array(array: Any, argument: str) -> Table:
    if array.ndim == 1:
        return Table.vector(argument, array_column(array), typed=False)
    array = array if isinstance(array, np.ma.MaskedArray) else np.asarray(array)

    def block(positions: Sequence[int] | None) -> NDArray[Any] | None:
        if isinstance(array, np.ma.MaskedArray):
            return None
        return plain_numbers(array if positions is None else array[:, positions])

    names = position_names(array.shape[1])
    return Table(argument, names, len(array), lambda i: array_column(array[:, i]), None, block)


def plain_numbers(array: NDArray[Any]) -> NDArray[Any] | None:
    """The array, if it holds numbers that mean just what they say."""
    return array if array.dtype.kind in "biuf" and not _may_hold_r_na(array) else None


def array_column(array: Any) -> Column:
    absent = np.ma.getmaskarray(array) if isinstance(array, np.ma.MaskedArray) else None
    values = np.asarray(array)
    if absent is None and _may_hold_r_na(values):
        absent = values == R_INTEGER_NA
    return Column(values, absent)


def _may_hold_r_na(array: NDArray[Any]) -> bool:
    """rpy2's and reticulate's own converters leave R's integer NA as the least int32."""
    beside_r = array.dtype == np.int32 and ("rpy2" in sys.modules or "rpycall" in sys.modules)
    return beside_r and bool((array == R_INTEGER_NA).any())
