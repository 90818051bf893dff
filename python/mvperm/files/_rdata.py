"""R's .rds and .RData files, read without R."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.files._choice import choose_table, reading_with
from mvperm.files._encodings import guess_remark
from mvperm.files._frames import SECONDS_A_DAY, build_frame, dates_from
from mvperm.files._options import Options

if TYPE_CHECKING:
    import pandas as pd

R_SIGNATURE = re.compile(rb"RD[XAB][23]\r?\n|[XB]\n\0*[\2\3]|A\r?\n[23]\r?\n\d{6}\s")
# The flags by which a string states its own encoding. R reads Latin-1 as its superset.
_LATIN1, _UTF8 = 1 << 2, 1 << 3
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": SECONDS_A_DAY, "weeks": 7 * SECONDS_A_DAY}
_NUMERIC = ("LGL", "INT", "REAL", "CPLX", "RAW")


class _Duration(NamedTuple):
    values: Any
    seconds_a_unit: int


def read_r(content: bytes, options: Options, remarks: list[str]) -> pd.DataFrame:
    """The data frame or matrix in an R file; ``sheet`` picks one in a workspace or list."""
    options.allow_only("R data", ("sheet", "encoding", "missing"))
    with reading_with("rdata", "R data", "in R, save the data frame alone with saveRDS()"):
        import rdata  # noqa: F401 (a missing library is reported here, and not by its parts)

        from mvperm.files._r_parser import parse

        parsed = parse(content)
        reader = _Reader(options.encoding or parsed.extra.encoding)
        objects = reader.objects(parsed.object)
        tables = {name: one for name, one in objects.items() if reader.is_table(one)}
        if not tables:
            raise InputError(
                "The file holds no data frame or matrix. In R, join the vectors with "
                "data.frame() and save that."
            )
        frame = reader.frame(tables[choose_table(list(tables), options.sheet, "object", remarks)])
    if reader.has_guessed:
        remarks.append(guess_remark("cp1252"))
    return frame


class _Reader:
    """Turns rdata's nodes into columns.

    rdata's own conversion merges columns of one name, refuses matrix columns, and ignores the
    attributes that give numbers their meaning.
    """

    def __init__(self, encoding: str | None) -> None:
        self.encoding, self.has_guessed = encoding, False

    def text(self, node: Any) -> str | None:
        if node.value is None:
            return None
        content = bytes(node.value)
        stated = (
            "cp1252" if node.info.gp & _LATIN1 else None if node.info.gp & _UTF8 else self.encoding
        )
        for encoding in (stated or "utf-8", "utf-8"):
            with contextlib.suppress(UnicodeError, LookupError):
                return content.decode(encoding)
        self.has_guessed = True
        return content.decode("cp1252", errors="replace")

    def texts(self, node: Any) -> list[str]:
        values = [] if node is None or node.value is None else self.values(node).tolist()
        return ["NA" if item is None else str(item) for item in values]

    def members(self, node: Any) -> dict[str, Any]:
        """The named nodes of a pairlist, such as a workspace or an object's attributes."""
        if node is None or node.info.type.name != "LIST":
            return {}
        symbols = ((tag.referenced_object or tag, value) for tag, value in node.value if tag)
        return {self.text(symbol.value) or "": value for symbol, value in symbols}

    def objects(self, node: Any) -> dict[str, Any]:
        """The members of a workspace or list, or else the file's one object."""
        if node.info.type.name == "LIST":
            return self.members(node)
        if node.info.type.name != "VEC" or self.is_table(node):
            return {"data": node}
        names = self.texts(self.members(node.attributes).get("names"))
        if len(set(names)) < len(node.value):
            names = [str(number + 1) for number in range(len(node.value))]
        return dict(zip(names, node.value, strict=True))

    def is_table(self, node: Any) -> bool:
        attributes, kind = self.members(node.attributes), node.info.type.name
        if "row.names" in attributes:
            return bool(kind == "VEC")
        return (
            kind in (*_NUMERIC, "STR") and "dim" in attributes and len(attributes["dim"].value) == 2
        )

    def values(self, node: Any) -> Any:
        """The vector beneath an object's class; a list's members are tuples."""
        kind = node.info.type.name
        if kind in _NUMERIC:
            return node.value
        if kind == "STR":
            return np.fromiter(map(self.text, node.value), object)
        if kind == "VEC":
            return np.fromiter((tuple(self.values(one).tolist()) for one in node.value), object)
        return np.empty(0, object)

    def frame(self, node: Any) -> pd.DataFrame:
        import pandas as pd

        attributes = self.members(node.attributes)
        rows = attributes["dimnames"].value[0] if "dimnames" in attributes else None
        rows = attributes.get("row.names", rows)
        labels = np.empty(0) if rows is None else self.values(rows)
        if "row.names" not in attributes:
            count = int(attributes["dim"].value[0])
        else:
            # R stores the row names 1:n as NA and n.
            count = abs(int(labels[1])) if np.ma.is_masked(labels) else len(labels)
        named = list(self.columns(node))
        columns = _in_one_unit([column for _, column in named])
        if columns and all(len(column) != count for column in columns):
            count = len(columns[0])
        # A column of some other class is of no use, but must not cost the user the rest.
        columns = [one if len(one) == count else np.full(count, None) for one in columns]
        frame = build_frame([name for name, _ in named], columns)
        if np.ma.is_masked(labels) or len(labels) != len(frame):
            return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
        return frame.set_axis(labels.tolist())

    def columns(self, node: Any) -> Iterator[tuple[str, Any]]:
        """Names and values. A table within a table gives columns such as "mpg.1", as R prints."""
        attributes = self.members(node.attributes)
        if "row.names" not in attributes:
            matrix = self.values(node).reshape(tuple(attributes["dim"].value), order="F")
            labels = attributes["dimnames"].value[1] if "dimnames" in attributes else None
            names = self.texts(labels) or [""] * matrix.shape[1]
            for name, values in zip(names, matrix.T, strict=True):
                yield name, self.classed(values, attributes)
            return
        for name, member in zip(self.texts(attributes.get("names")), node.value, strict=True):
            if self.is_table(member):
                inner = list(self.columns(member))
                for number, (label, column) in enumerate(inner, 1):
                    yield name if len(inner) == 1 else f"{name}.{label or number}", column
            else:
                yield name, self.classed(self.values(member), self.members(member.attributes))

    def classed(self, values: Any, attributes: dict[str, Any]) -> Any:
        """A vector as what its class makes of it."""
        import pandas as pd

        classes = self.texts(attributes.get("class"))
        if "factor" in classes:
            positions, levels = pd.factorize(np.array(self.texts(attributes["levels"]), object))
            codes = np.r_[-1, positions][np.ma.filled(values, 0)]
            return pd.Categorical.from_codes(codes, pd.Index(levels.tolist()), "ordered" in classes)
        if "integer64" in classes:
            # Whole numbers stored in the bits of doubles, with those of -0 for NA. R's ASCII format
            # turns the negative ones into NaN.
            whole = np.array(values, np.float64).view(np.int64)
            gaps = np.array([-0.0, np.nan]).view(np.int64)
            return pd.arrays.IntegerArray(whole, np.isin(whole, gaps))
        if "Date" in classes or "POSIXct" in classes:
            unit = SECONDS_A_DAY if "Date" in classes else 1
            return dates_from(_floats(values) * unit, "1970-01-01")
        if "POSIXlt" in classes:
            return _clock_times(*(np.array(field, np.float64) for field in values[:6]))
        if "difftime" in classes:
            return _Duration(_floats(values), _SECONDS[self.texts(attributes["units"])[0]])
        column = pd.Series(_plain_column(values))
        if "haven_labelled_spss" in classes:
            if "na_values" in attributes:
                column = column.mask(column.isin(self.values(attributes["na_values"]).tolist()))
            if "na_range" in attributes:
                column = column.mask(
                    column.between(*self.values(attributes["na_range"])).fillna(False)
                )
        return column.array


def _floats(values: Any) -> Any:
    numbers = np.ma.filled(values.astype(np.float64), np.nan)
    # R's NA is a NaN that makes NumPy warn in arithmetic.
    return np.where(np.isnan(numbers), np.nan, numbers)


def _plain_column(values: Any) -> Any:
    import pandas as pd

    kind = values.dtype.kind
    if kind == "f":
        return _floats(values)
    if kind == "O":
        is_text = not any(isinstance(item, tuple) for item in values[:1])
        return pd.Series(values, dtype="string" if is_text else object).array
    return pd.Series(values, dtype={"i": "Int32", "b": "boolean"}.get(kind)).array


def _clock_times(second: Any, minute: Any, hour: Any, day: Any, month: Any, year: Any) -> Any:
    """The fields of a POSIXlt count months from 0, and years from 1900."""
    months = 12 * (year - 70) + month
    first_day = np.nan_to_num(months).astype("M8[M]").astype("M8[D]").astype(np.float64)
    days = np.where(np.isnan(months), np.nan, first_day + day - 1)
    return dates_from(days * SECONDS_A_DAY + 3600 * hour + 60 * minute + second, "1970-01-01")


def _in_one_unit(columns: list[Any]) -> list[Any]:
    """R picks a unit for each difftime; the finest serves for all."""
    finest = min((one.seconds_a_unit for one in columns if isinstance(one, _Duration)), default=1)
    return [
        one.values * (one.seconds_a_unit // finest) if isinstance(one, _Duration) else one
        for one in columns
    ]
