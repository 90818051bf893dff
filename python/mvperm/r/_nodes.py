"""Values for R, as plain lists and dicts, which every version of reticulate and rpy2 can carry.

A node has a ``type``, which is R's ``typeof``; ``values``; the zero-based positions that are
``missing``; and ``attributes``, a dict of nodes. No text is ever parsed as code.
"""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

Node: TypeAlias = dict[str, Any]

_BLANKS: dict[str, Any] = {"double": 0.0, "integer": 0, "logical": False, "character": ""}
# R reads larger whole numbers as NA, so they travel as doubles.
_LARGEST_INTEGER = 2**31 - 1


def node(kind: str, values: Iterable[Any], attributes: Mapping[str, Any] | None = None) -> Node:
    """A node of these values; for an atomic type, None is NA."""
    values, missing = list(values), []
    if kind in _BLANKS:
        missing = [position for position, value in enumerate(values) if value is None]
        blank = _BLANKS[kind]
        values = [blank if value is None else type(blank)(value) for value in values]
    encoded = {name: encode(value) for name, value in (attributes or {}).items()}
    return {"type": kind, "values": values, "missing": missing, "attributes": encoded}


class Named(dict[str, float]):
    """Becomes a named vector, where a plain dict becomes a list."""


class Htest(dict[str, Any]):
    """Becomes a list of the class ``htest``."""


def encode(value: Any) -> Node:
    """The R counterpart of a Python value. One that has none stays a Python object."""
    if value is None:
        return node("NULL", [])
    if isinstance(value, pd.DataFrame):
        return _encode_frame(value)
    if isinstance(value, pd.Series):
        return _encode_items(value.tolist(), {"names": [str(label) for label in value.index]})
    if isinstance(value, Named):
        return node("double", value.values(), {"names": list(value)})
    if isinstance(value, Mapping):
        attributes: dict[str, Any] = {"names": [str(name) for name in value]} if value else {}
        if isinstance(value, Htest):
            attributes["class"] = "htest"
        return node("list", map(encode, value.values()), attributes)
    if isinstance(value, np.ndarray):
        shape = {"dim": value.shape} if value.ndim > 1 else {}
        return _encode_items(value.ravel(order="F").tolist(), shape)
    if isinstance(value, list | tuple):
        return _encode_items(list(value), {})
    if isinstance(value, np.generic):
        value = value.item()
    return _encode_items([value], {}) if _kind(value) else node("python", [value])


def _kind(item: object) -> str | None:
    if isinstance(item, str):
        return "character"
    if isinstance(item, bool | np.bool_):
        return "logical"
    if isinstance(item, numbers.Integral) and abs(int(item)) <= _LARGEST_INTEGER:
        return "integer"
    return "double" if isinstance(item, numbers.Real) else None


def _encode_items(items: list[Any], attributes: Mapping[str, Any]) -> Node:
    kinds = {_kind(item) for item in items if item is not None} or {"logical"}
    kind = "double" if kinds == {"integer", "double"} else kinds.pop() if len(kinds) == 1 else None
    return node(kind, items, attributes) if kind else node("list", map(encode, items), attributes)


def _encode_column(column: pd.Series[Any]) -> Node:
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = [code + 1 if code >= 0 else None for code in column.cat.codes.tolist()]
        levels = [str(level) for level in column.cat.categories]
        return node("integer", codes, {"levels": levels, "class": "factor"})
    cells = zip(column.tolist(), column.isna().tolist(), strict=True)
    items = [None if missing else item for item, missing in cells]
    if column.dtype.kind == "M":
        items = [item and str(item) for item in items]
    if column.dtype.kind == "f":
        return node("double", items)
    return _encode_items(items, {})


def _encode_frame(frame: pd.DataFrame) -> Node:
    rows: list[Any] = [str(label) for label in frame.index]
    if isinstance(frame.index, pd.RangeIndex) or len(set(rows)) < len(rows):
        rows = list(range(1, len(frame) + 1))
    attributes = {str(name): value for name, value in frame.attrs.items()}
    attributes |= {"names": [str(name) for name in frame.columns], "class": "data.frame"}
    encoded = node("list", (_encode_column(column) for _, column in frame.items()), attributes)
    encoded["attributes"]["row.names"] = encode(rows) if rows else node("integer", [])
    return encoded
