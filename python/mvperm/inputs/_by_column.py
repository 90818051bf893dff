"""Options that give a value for each column, such as ``mu``."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from mvperm.engine._errors import InputError
from mvperm.inputs._columns import POSITION
from mvperm.inputs._containers import as_table, library_of
from mvperm.inputs._containers._r import RObject
from mvperm.inputs._names import find_name, has_name, listed


def in_column_order(option: Any, columns: Sequence[str], argument: str) -> Any:
    """Match a dict, Series, one-row frame or named R vector to ``columns`` by name.

    Anything else is passed on. A vector whose labels name no column, such as the means at
    baseline, is taken in order.
    """
    labels, values = _labelled(option, argument)
    known = [has_name(column, labels) for column in columns] if labels else [False]
    if all(known):
        return [values[find_name(column, labels, "label")] for column in columns]
    if any(known) or isinstance(option, Mapping):
        raise InputError(
            f"{argument} is labelled {listed(labels)}, but the columns are {listed(columns)}. "
            "Label every column, or give a list in their order."
        )
    return values


def _labelled(option: Any, argument: str) -> tuple[list[str], Any]:
    if isinstance(option, Mapping):
        return list(map(str, option)), list(option.values())
    if not (library_of(option) or isinstance(option, RObject)):
        return [], option
    table = as_table(option, argument)
    if table.n_rows == 1 and table.is_frame and not table.is_vector:
        cells = [table.column(position).items()[0] for position in range(len(table.names))]
        return list(table.names), cells
    if len(table.names) != 1:
        return [], option
    index = table.index
    items = table.column(0).items()
    if index is None or index.name == POSITION or type(index).__name__ == "RangeIndex":
        return [], items
    return list(map(str, index)), items
