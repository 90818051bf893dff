"""Options that give a value for each column, such as ``mu``."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from mvperm.engine._errors import InputError
from mvperm.inputs._foreign import library_of, r_attribute
from mvperm.inputs._names import find_name, has_name, listed


def in_column_order(option: Any, columns: Sequence[str], argument: str) -> Any:
    """Match a dict, Series or named R vector to ``columns`` by name; pass the rest on.

    A vector whose labels name no column, such as the means at baseline, is taken in order.
    """
    labels, values = _labelled(option)
    known = [has_name(column, labels) for column in columns] if labels else [False]
    if all(known):
        return [values[find_name(column, labels, "label")] for column in columns]
    if any(known) or isinstance(option, Mapping):
        raise InputError(
            f"{argument} is labelled {listed(labels)}, but the columns are {listed(columns)}. "
            "Label every column, or give a list in their order."
        )
    return values


def _labelled(option: Any) -> tuple[list[str], Any]:
    if isinstance(option, Mapping):
        return list(map(str, option)), list(option.values())
    library = library_of(option)
    if library == "pandas" and option.ndim == 2 and len(option) == 1:
        option = option.iloc[0]
    if library == "pandas" and type(option).__name__ == "Series":
        is_labelled = type(option.index).__name__ != "RangeIndex"
        return list(map(str, option.index)) if is_labelled else [], list(option.to_numpy())
    if library == "rpy2" and (names := r_attribute(option, "names")):
        return list(names), list(option)
    return [], option
