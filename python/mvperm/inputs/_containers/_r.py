"""What R's objects mean, whether they come through rpy2 or through reticulate."""

from __future__ import annotations

import abc
import datetime
import functools
import zoneinfo
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvperm.engine._errors import InputError
from mvperm.engine._types import BoolArray
from mvperm.inputs._cells import SECONDS_A_DAY
from mvperm.inputs._columns import (
    POSITION,
    R_NAMES,
    Column,
    RowLabels,
    Table,
    objects,
    position_names,
)
from mvperm.inputs._containers._numpy import R_INTEGER_NA
from mvperm.inputs._names import quote

_ATOMIC = ("double", "integer", "logical", "character")
_UNITS = {"secs": 1, "mins": 60, "hours": 3600, "days": SECONDS_A_DAY, "weeks": 7 * SECONDS_A_DAY}


class RObject(abc.ABC):
    """An R value as R stores it. ``kind`` is R's ``typeof``."""

    kind: str
    # Whether messages name its rows as R does, and not by Python's positions.
    speaks_r = False

    @abc.abstractmethod
    def attribute(self, name: str) -> RObject | None: ...

    @abc.abstractmethod
    def stored(self) -> NDArray[Any]:
        """Doubles; int32 with R's NA; strings with None; or, for a list, its RObjects."""

    def texts(self, name: str) -> list[Any]:
        """The items of an attribute, if it is there."""
        found = self.attribute(name)
        return [] if found is None else list(found.stored())


def from_r(value: RObject, argument: str) -> Table:
    if value.kind == "list" and "POSIXlt" not in value.texts("class"):
        return _from_list(value, argument)
    whole = _column(value, argument)
    shape = value.texts("dim")
    if len(shape) > 2:
        raise InputError(
            f"{argument} must be a vector or a table of rows, but it has {len(shape)} dimensions."
        )
    if len(shape) < 2:
        names = value.texts("names") or _dimnames(value, 0)
        index = _row_labels(value, names, len(whole.values), numbers_are_names=True)
        return Table.vector(argument, whole, index, typed=False)
    n_rows, width = map(int, shape)
    names = _dimnames(value, 1)

    def block(positions: Sequence[int] | None) -> NDArray[Any] | None:
        is_plain = whole.values.dtype == float and whole.absent is None and whole.unit is None
        matrix = whole.values.reshape(width, n_rows).T
        return None if not is_plain else matrix if positions is None else matrix[:, positions]

    return Table(
        argument,
        tuple(map(str, names)) or position_names(width),
        n_rows,
        functools.partial(_slice, whole, n_rows),
        _row_labels(value, _dimnames(value, 0), n_rows),
        block,
        is_frame=bool(names),
    )


def r_items(value: RObject, name: str) -> list[Any]:
    """The items of a vector or an array, with None for NA."""
    return _column(value, name).items()


def _from_list(value: RObject, argument: str) -> Table:
    """A data frame, or a list of columns. A matrix ``m`` within it becomes m.1, m.2 and so on."""
    items: list[RObject] = list(value.stored())
    names: list[str] = []
    readers: list[Callable[[], Column]] = []
    matrices = {}
    computed = frozenset(value.texts("mvperm.computed"))
    for position, (name, item) in enumerate(
        zip(value.texts("names") or [""] * len(items), items, strict=True)
    ):
        name = name or str(position)
        shape = item.texts("dim")
        if len(shape) == 2 and shape[1] > 1 and item.kind in _ATOMIC:
            parts = from_r(item, name)
            matrices[name] = range(len(names), len(names) + shape[1])
            stem = name if name.endswith(")") else f"{name}."
            names += [f"{stem}{part}" for part in _dimnames(item, 1) or range(1, shape[1] + 1)]
            readers += [functools.partial(parts.column, part) for part in range(shape[1])]
        else:
            names.append(name)
            readers.append(functools.partial(_column, item, name))
    row_names = value.texts("row.names")
    n_rows = len(row_names) if "data.frame" in value.texts("class") else _common_length(items)
    index = _row_labels(value, row_names, n_rows)
    table = Table(argument, tuple(names), n_rows, lambda i: readers[i](), index, is_frame=True)
    table.matrices, table.computed = matrices, computed
    return table


def _common_length(items: list[RObject]) -> int:
    vectors = [item for item in items if item.kind in _ATOMIC]
    lengths = {int((item.texts("dim") or [len(item.stored())])[0]) for item in vectors}
    if len(lengths) > 1:
        found = ", ".join(map(str, sorted(lengths)))
        raise InputError(f"The columns must be vectors of one length, but they have {found} rows.")
    return lengths.pop() if lengths else 0


def _dimnames(value: RObject, axis: int) -> list[Any]:
    axes = value.texts("dimnames")
    return list(axes[axis].stored()) if axes and axes[axis].kind == "character" else []


def _row_labels(
    value: RObject, names: list[Any], count: int, *, numbers_are_names: bool = False
) -> RowLabels:
    """A table's numbered rows say only where they stood before it was sorted or cut."""
    import pandas as pd

    are_names = bool(names) and all(isinstance(name, str) and name for name in names)
    are_names = are_names and (numbers_are_names or not all(name.isdigit() for name in names))
    if are_names and len(set(names)) == count:
        index: pd.Index[Any] = pd.Index(names, name=R_NAMES)
        return index
    if not value.speaks_r:
        return None
    is_numbered = len(names) == count and not isinstance(next(iter(names), ""), str)
    numbers = np.array(names) if is_numbered else np.arange(1, count + 1)
    return pd.Index(numbers, name=POSITION)


def _slice(whole: Column, n_rows: int, position: int) -> Column:
    rows = slice(position * n_rows, (position + 1) * n_rows)
    absent = None if whole.absent is None else whole.absent[rows]
    return whole._replace(values=whole.values[rows], absent=absent)


def _column(value: RObject, name: str) -> Column:
    classes = value.texts("class")
    if value.kind not in _ATOMIC:
        way_out = "convert it with as.POSIXct" if "POSIXlt" in classes else "give a plain vector"
        raise InputError(
            f"{quote(name)} is an R object of class {quote(next(iter(classes), value.kind))}, "
            f"which cannot be used as data; {way_out}."
        )
    values = value.stored()
    absent = values == R_INTEGER_NA if values.dtype == np.int32 else None
    if "factor" in classes:
        codes = np.where(values == R_INTEGER_NA, 0, values).astype(np.int64) - 1
        return Column(codes, None, objects(value.texts("levels")), "ordered" in classes)
    if "integer64" in classes:
        # The bit64 package keeps each whole number in the bits of a double.
        values = values.view(np.int64)
        return Column(values, values == np.iinfo(np.int64).min)
    if "Date" in classes or "POSIXct" in classes:
        seconds = values * (float(SECONDS_A_DAY) if "Date" in classes else 1.0)
        zone = "UTC" if "Date" in classes else next(iter(value.texts("tzone")), "")
        return _instants(seconds if absent is None else np.where(absent, np.nan, seconds), zone)
    if "haven_labelled_spss" in classes:
        declared = _declared_missing(value, values)
        absent = declared if absent is None else absent | declared
    unit = _UNITS.get(next(iter(value.texts("units")), "")) if "difftime" in classes else None
    return Column(values.astype(bool) if value.kind == "logical" else values, absent, unit=unit)


def _declared_missing(value: RObject, values: NDArray[Any]) -> BoolArray:
    codes = set(value.texts("na_values"))
    absent = np.array([item in codes for item in values.tolist()], dtype=bool)
    if span := value.texts("na_range"):
        absent |= (values >= span[0]) & (values <= span[1])
    return absent


def _instants(seconds: NDArray[Any], zone: str) -> Column:
    absent = ~np.isfinite(seconds)
    stamps = np.rint(np.where(absent, 0, seconds) * 1e6).astype("datetime64[us]")
    if zone in ("UTC", "GMT"):
        return Column(stamps, absent)
    try:
        # With no zone, R shows local time.
        clock = zoneinfo.ZoneInfo(zone) if zone else None
        in_utc = [stamp.replace(tzinfo=datetime.UTC) for stamp in stamps.tolist()]
        # A fixed offset keeps apart the two hours that share a name when summer time ends.
        shown = [stamp.astimezone(clock) for stamp in in_utc]
        fixed = [one.replace(tzinfo=datetime.timezone(one.utcoffset())) for one in shown]
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError, AttributeError, OverflowError):
        return Column(stamps, absent)
    return Column(objects(fixed), absent)
