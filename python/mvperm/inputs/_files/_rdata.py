"""R's .rds and .RData files, read without R."""

from __future__ import annotations

import dataclasses
import re
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.inputs._files._choice import choose_table, reading_with
from mvperm.inputs._files._source import check_bytes

if TYPE_CHECKING:
    import pandas as pd

R_SIGNATURE = re.compile(rb"RD[XAB][23]\r?\n|[XB]\n\0*[\2\3]|A\r?\n[23]\r?\n\d{6}\s")


def read_r(content: bytes, wanted: str | int | None, remarks: list[str]) -> pd.DataFrame:
    """The data frame or matrix in an R file; ``wanted`` picks one in a workspace or list."""
    with reading_with("rdata", "R data"), warnings.catch_warnings():
        import rdata

        # It warns of each R class that it reads as the class beneath, such as a tibble.
        warnings.simplefilter("ignore")
        parsed = rdata.parser.parse_data(content, altrep_constructor_dict=_bounded(rdata.parser))
        if parsed.object.info.type.name == "LIST":
            objects = {name: one for name, one in _pairs(parsed.object) if _is_table(one)}
            chosen = objects[choose_table(list(objects), wanted, "object", remarks)]
            return _as_frame(_convert(dataclasses.replace(parsed, object=chosen)))
        value = _convert(parsed)
        items = value.items() if isinstance(value, dict) else [("data", value)]
        tables = {str(name): one for name, one in items if getattr(one, "ndim", 0) == 2}
        return _as_frame(tables[choose_table(list(tables), wanted, "object", remarks)])


def _convert(parsed: Any) -> Any:
    import rdata

    return rdata.conversion.convert(parsed, default_encoding="utf-8")


def _pairs(node: Any) -> Iterator[tuple[str, Any]]:
    """The names and unconverted values in an R pairlist, such as a workspace."""
    while node is not None and node.info.type.name == "LIST":
        symbol = node.tag.referenced_object or node.tag
        value, node = node.value
        yield symbol.value.value.decode(errors="replace"), value


def _is_table(value: Any) -> bool:
    """Judged before conversion, because rdata cannot convert every function or model."""
    attributes = dict(_pairs(value.attributes))
    return "row.names" in attributes or ("dim" in attributes and len(attributes["dim"].value) == 2)


def _bounded(parser: Any) -> dict[bytes, Callable[[Any], Any]]:
    """R stores 1:n as three numbers, so count such sequences toward the size limit."""
    constructors = dict(parser.DEFAULT_ALTREP_MAP)
    total = 0

    def counted(expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def expand_within_limit(state: Any) -> Any:
            nonlocal total
            total += 8 * abs(int(state.value[0]))
            check_bytes(total)
            return expand(state)

        return expand_within_limit

    for name in (b"compact_intseq", b"compact_realseq"):
        constructors[name] = counted(constructors[name])
    return constructors


def _as_frame(table: Any) -> pd.DataFrame:
    import pandas as pd

    if isinstance(table, pd.DataFrame):
        frame = table
    else:
        # A matrix with dimnames arrives as an xarray.DataArray.
        frame = table.to_pandas() if hasattr(table, "to_pandas") else pd.DataFrame(table)
        if isinstance(frame.columns, pd.RangeIndex):
            frame.columns = pd.Index([f"V{number + 1}" for number in frame.columns])
        if isinstance(frame.index, pd.RangeIndex):
            frame.index = frame.index + 1
    frame.columns = pd.Index([str(name) for name in frame.columns])
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "f":
            # R's NA is a NaN that makes NumPy warn in arithmetic.
            values = frame.iloc[:, position].to_numpy(dtype=np.float64, na_value=np.nan)
            frame.isetitem(position, np.where(np.isnan(values), np.nan, values))
    return frame.rename_axis(index=None)
