"""Arrow tables, record batches and arrays."""

from __future__ import annotations

import importlib
from typing import Any

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.inputs._columns import Column, Table, objects


def from_arrow(value: Any, argument: str) -> Table:
    if hasattr(value, "read_all"):
        value = value.read_all()
    if hasattr(value, "column_names"):
        # A table made from pandas keeps an unnamed index under such a name.
        all_names = value.column_names
        kept = [i for i, name in enumerate(all_names) if not name.startswith("__index_level_")]
        names = tuple(all_names[position] for position in kept)

        def column(position: int) -> Column:
            return arrow_column(value.column(kept[position]))

        return Table(argument, names, value.num_rows, column, is_frame=True)
    if not hasattr(value, "null_count"):
        raise InputError(f"{argument} must be an Arrow table or array, not {type(value).__name__}.")
    return Table.vector(argument, arrow_column(value), typed=False)


def arrow_column(array: Any) -> Column:
    types = importlib.import_module("pyarrow.types")
    if hasattr(array, "combine_chunks"):
        array = array.combine_chunks()
    kind = array.type
    if types.is_dictionary(kind):
        return _dictionary(array)
    if types.is_integer(kind) or types.is_boolean(kind):
        # With a null among them, Arrow would hand whole numbers over as floats.
        absent = _to_numpy(array.is_null()) if array.null_count else None
        return Column(_to_numpy(array.fill_null(False if types.is_boolean(kind) else 0)), absent)
    like_numpy = (types.is_floating, types.is_timestamp, types.is_date, types.is_duration)
    if any(is_such(kind) for is_such in like_numpy):
        return Column(_to_numpy(array))
    return Column(objects(array.to_pylist()))


def _dictionary(array: Any) -> Column:
    """Entries may be null or repeated, and their order means nothing unless the type says so."""
    entries = arrow_column(array.dictionary)
    codes = _to_numpy(array.indices.cast("int64").fill_null(-1))
    if entries.absent is not None:
        codes = np.where(np.append(entries.absent, True)[codes], -1, codes)
    category = Column(codes, None, entries.values, is_ordered=True)
    return category if array.type.ordered else category.decoded()


def _to_numpy(array: Any) -> Any:
    return array.to_numpy(zero_copy_only=False)
