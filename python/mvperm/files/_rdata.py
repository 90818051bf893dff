"""R's .rds and .RData files, read without R."""

from __future__ import annotations

import dataclasses
import functools
import re
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.files._choice import choose_table, reading_with
from mvperm.files._source import check_bytes

if TYPE_CHECKING:
    import pandas as pd

Convert: TypeAlias = Callable[[Any], Any]

R_SIGNATURE = re.compile(rb"RD[XAB][23]\r?\n|[XB]\n\0*[\2\3]|A\r?\n[23]\r?\n\d{6}\s")


def read_r(content: bytes, wanted: str | int | None, remarks: list[str]) -> pd.DataFrame:
    """The data frame or matrix in an R file; ``wanted`` picks one in a workspace or list."""
    with reading_with("rdata", "R data"), warnings.catch_warnings():
        import rdata

        # It warns of each R class that it reads as the class beneath, such as a tibble.
        warnings.simplefilter("ignore")
        parsed = rdata.parser.parse_data(content, altrep_constructor_dict=_bounded(rdata.parser))
        convert = functools.partial(_convert, parsed)
        objects = _objects(parsed.object, convert)
        tables = {name: one for name, one in objects.items() if _is_table(one)}
        if not tables:
            raise InputError(
                "The file holds no data frame or matrix. In R, join the vectors with "
                "data.frame() and save that."
            )
        return _as_frame(tables[choose_table(list(tables), wanted, "object", remarks)], convert)


def _convert(parsed: Any, node: Any) -> Any:
    """The values beneath an R object's class. Of its attributes, only the shape is converted."""
    import rdata

    bare = dataclasses.replace(node, attributes=None)
    values = rdata.conversion.convert(
        dataclasses.replace(parsed, object=bare), default_encoding="utf-8"
    )
    shape = _attributes(node).get("dim")
    if shape is not None and len(shape.value) == 2 and isinstance(values, np.ndarray):
        return values.reshape(tuple(shape.value), order="F")
    return values


def _objects(node: Any, convert: Convert) -> dict[str, Any]:
    """The unconverted members of a workspace or list, or else the file's one object."""
    if node.info.type.name == "LIST":
        return dict(_pairs(node))
    if node.info.type.name != "VEC" or _is_table(node):
        return {"data": node}
    names = _texts(_attributes(node).get("names"), convert)
    if len(set(names)) < len(node.value):
        names = [str(number + 1) for number in range(len(node.value))]
    return dict(zip(names, node.value, strict=True))


def _pairs(node: Any) -> Iterator[tuple[str, Any]]:
    """The names and unconverted values in an R pairlist, such as a workspace."""
    while node is not None and node.info.type.name == "LIST":
        symbol = node.tag.referenced_object or node.tag
        value, node = node.value
        yield symbol.value.value.decode(errors="replace"), value


def _attributes(node: Any) -> dict[str, Any]:
    return dict(_pairs(node.attributes))


def _texts(node: Any, convert: Convert) -> list[str]:
    values = None if node is None else convert(node)
    return [] if values is None else ["NA" if item is None else str(item) for item in values]


def _is_table(node: Any) -> bool:
    """Judged before conversion, because rdata cannot convert every function or model."""
    attributes = _attributes(node)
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


def _as_frame(node: Any, convert: Convert) -> pd.DataFrame:
    """Built by column, since rdata's own frames merge columns of one name and refuse matrices."""
    import pandas as pd

    names: list[str] = []
    columns = []
    for name, column in _columns(node, convert):
        names.append(name or f"V{len(names) + 1}")
        columns.append(column)
    frame = pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1)
    attributes = _attributes(node)
    rows = attributes["dimnames"].value[0] if "dimnames" in attributes else None
    rows = attributes.get("row.names", rows)
    labels = None if rows is None else convert(rows)
    # R stores the row names 1:n as NA and n.
    if labels is None or np.ma.is_masked(labels) or len(labels) != len(frame):
        return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
    return frame.set_axis(labels.tolist())


def _columns(node: Any, convert: Convert) -> Iterator[tuple[str, Any]]:
    """Names and values. A table within a table gives columns such as "mpg.1", as R prints them."""
    attributes = _attributes(node)
    if "row.names" not in attributes:
        matrix = convert(node)
        labels = attributes["dimnames"].value[1] if "dimnames" in attributes else None
        names = _texts(labels, convert) or [""] * matrix.shape[1]
        yield from zip(names, map(_plain_column, matrix.T), strict=True)
        return
    for name, member in zip(_texts(attributes.get("names"), convert), node.value, strict=True):
        if not _is_table(member):
            yield name, _classed_column(member, convert)
            continue
        inner = list(_columns(member, convert))
        for number, (label, column) in enumerate(inner, 1):
            yield name if len(inner) == 1 else f"{name}.{label or number}", column


def _classed_column(node: Any, convert: Convert) -> Any:
    import pandas as pd

    attributes = _attributes(node)
    classes, values = _texts(attributes.get("class"), convert), convert(node)
    if "factor" in classes:
        codes = np.ma.filled(values, 0) - 1
        return pd.Categorical.from_codes(codes, pd.Index(_texts(attributes["levels"], convert)))
    if "integer64" in classes:
        # Whole numbers stored in the bits of doubles, with the least for NA.
        whole = np.asarray(values, np.float64).view(np.int64)
        return pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)
    if "Date" in classes or "POSIXct" in classes:
        counts = np.ma.filled(values.astype(np.float64), np.nan)
        unit: Any = "D" if "Date" in classes else "s"
        return pd.to_datetime(_plain_column(counts), unit=unit, errors="coerce")
    if "POSIXlt" in classes:
        raise InputError("A column is of R's class POSIXlt; convert it with as.POSIXct().")
    return _plain_column(values)


def _plain_column(values: Any) -> Any:
    import pandas as pd

    if isinstance(values, list):
        return pd.Series(values, dtype=object).array
    kind = values.dtype.kind
    if kind == "f":
        # R's NA is a NaN that makes NumPy warn in arithmetic.
        return np.where(np.isnan(values), np.nan, values)
    dtype = {"i": "Int32", "b": "boolean", "U": "string", "O": "string"}.get(kind)
    return pd.Series(values, dtype=dtype).array
