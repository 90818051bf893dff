"""Polars and rpy2 objects as NumPy and pandas ones, without importing either library."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import Data

if TYPE_CHECKING:
    import pandas as pd

_R_INTEGER_NA = np.iinfo(np.int32).min
# The name of an index that we made up. Such rows are matched by position.
POSITION = "<matched by position>"


def library_of(value: object) -> str:
    """The data library that ``value``'s class, or a parent of it, comes from."""
    for cls in type(value).__mro__:
        library = cls.__module__.partition(".")[0]
        if library in ("pandas", "polars", "rpy2"):
            return library
    return ""


def to_native(value: Data) -> Data:
    """Convert Polars and R objects, dicts of columns and record arrays; pass the rest on."""
    library = library_of(value)
    if library == "polars":
        return _from_polars(value)
    if library == "rpy2":
        return _from_r(value)
    if isinstance(value, dict):
        return _frame(list(value), [to_native(column) for column in value.values()])
    if isinstance(value, np.ndarray) and value.dtype.names:
        return _frame(value.dtype.names, [value[name] for name in value.dtype.names])
    return value


def _frame(names: Sequence[object], columns: Sequence[Data]) -> pd.DataFrame:
    import pandas as pd

    try:
        frame = pd.DataFrame(dict(enumerate(map(_native_byte_order, columns))))
    except (ValueError, TypeError) as error:
        raise InputError(f"The columns must be vectors of one length ({error}).") from None
    frame.columns = pd.Index([str(name) for name in names])
    if not any(isinstance(column, pd.Series) for column in columns):
        frame.index.name = POSITION
    return frame


def _native_byte_order(column: Data) -> Data:
    if isinstance(column, np.ndarray) and not column.dtype.isnative:
        return column.astype(column.dtype.newbyteorder("="))
    return column


def _from_polars(value: Any) -> Data:
    import pandas as pd

    if hasattr(value, "collect"):
        value = value.collect()
    if hasattr(value, "get_columns"):
        return _frame(value.columns, [_polars_column(column) for column in value.get_columns()])
    if not hasattr(value, "to_numpy"):
        raise InputError("Give a Polars frame or Series, or a column's name, not an expression.")
    series = pd.Series(_polars_column(value), name=value.name or None)
    return series.rename_axis(POSITION)


def _polars_column(column: Any) -> Data:
    import pandas as pd

    kind = type(column.dtype).__name__
    if kind == "Enum":
        return pd.Categorical(column.to_list(), categories=column.dtype.categories.to_list())
    if kind in ("Array", "List", "Struct"):
        return column.to_list()
    return column.to_numpy()


def r_attribute(value: Any, name: str) -> Any:
    """An rpy2 object's attribute, or None."""
    return value.do_slot(name) if name in value.list_attrs() else None


def _from_r(value: Any) -> Data:
    import pandas as pd

    if not hasattr(value, "rclass"):
        raise InputError("Give an R vector, matrix or data frame.")
    if value.typeof.name == "VECSXP":
        names = r_attribute(value, "names") or range(len(value))
        return _frame(list(names), [to_native(column) for column in value])
    vector = _r_vector(value)
    shape = r_attribute(value, "dim")
    if shape is None or len(shape) == 1:
        return vector
    matrix = np.asarray(vector).reshape(tuple(shape), order="F")
    labels = r_attribute(value, "dimnames")
    if matrix.ndim != 2 or labels is None or labels[1].typeof.name != "STRSXP":
        return matrix
    return pd.DataFrame(matrix, columns=list(labels[1])).rename_axis(POSITION)


def _r_vector(value: Any) -> Data:
    import pandas as pd

    kind = value.typeof.name
    if kind == "STRSXP":
        return np.array([item if type(item) is str else None for item in value], dtype=object)
    if kind not in ("REALSXP", "INTSXP", "LGLSXP"):
        raise InputError(f"An R object of class {value.rclass[0]!r} cannot be used as data.")
    stored = np.array(value.memoryview()).ravel(order="F") if len(value) else np.empty(0, int)
    if "factor" in value.rclass:
        codes = np.where(stored == _R_INTEGER_NA, 0, stored) - 1
        levels = [str(level) for level in value.do_slot("levels")]
        return pd.Categorical.from_codes(codes, categories=pd.Index(levels))
    return stored if kind == "REALSXP" else np.where(stored == _R_INTEGER_NA, np.nan, stored)
