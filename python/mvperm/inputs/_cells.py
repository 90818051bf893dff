"""Single Python objects: which are missing, which are numbers, and which are dates."""

from __future__ import annotations

import datetime
import decimal
import math
import numbers
import re
from typing import Any

import numpy as np

NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
SECONDS_A_DAY = 86_400
# By name, so that neither pandas nor rpy2 is imported.
_MISSING_TYPES = frozenset(
    {"NoneType", "NAType", "NaTType", "MaskedConstant"}
    | {"NACharacterType", "NAIntegerType", "NALogicalType", "NARealType"}
)
# What NumPy, pandas and spreadsheets write for a missing value. "NA" and "None" can be groups.
_MISSING_TEXTS = frozenset(
    {"", "nan", "NaN", "<NA>", "NaT", "NA_character_"}
    | {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}
)
_EPOCH = datetime.datetime(1970, 1, 1)


def is_missing(item: object) -> bool:
    """Whether one Python object stands for a missing value."""
    if isinstance(item, str):
        return item.strip() in _MISSING_TEXTS
    if isinstance(item, float | np.floating):
        return math.isnan(item)
    if isinstance(item, decimal.Decimal):
        return item.is_nan()
    if isinstance(item, np.datetime64 | np.timedelta64):
        return bool(np.isnat(item))
    if isinstance(item, bytes):
        return is_missing(item.decode(errors="replace"))
    return type(item).__name__ in _MISSING_TYPES


def as_number(item: Any) -> float | None:
    """One Python object as a float, NaN if it is missing, or None if it is no number."""
    if is_missing(item):
        return math.nan
    if isinstance(item, str):
        return float(item) if NUMBER.fullmatch(item.strip()) else None
    if isinstance(item, np.float32 | np.float16):
        return float(str(item))
    if isinstance(item, complex | np.complexfloating | np.timedelta64):
        return None
    is_number = isinstance(item, numbers.Number | np.bool_)
    try:
        return float(item) if is_number else None
    except OverflowError:
        return math.inf


def as_days(item: Any) -> float | None:
    """A date, time stamp or period as days since 1970, as in R. Else as ``as_number``."""
    if is_missing(item):
        return math.nan
    if isinstance(item, np.datetime64):
        return float((item - np.datetime64(0, "s")) / np.timedelta64(1, "D"))
    if type(item).__name__ == "Period":
        item = item.start_time
    if isinstance(item, datetime.datetime):
        epoch = _EPOCH if item.tzinfo is None else _EPOCH.replace(tzinfo=datetime.UTC)
        return (item - epoch) / datetime.timedelta(days=1)
    return float((item - _EPOCH.date()).days) if isinstance(item, datetime.date) else None


def as_seconds(item: Any) -> float | None:
    """A duration or a time of day in seconds, NaN if it is missing, or else None."""
    if is_missing(item):
        return math.nan
    if isinstance(item, np.timedelta64):
        return float(item / np.timedelta64(1, "s"))
    if isinstance(item, datetime.time):
        item = datetime.datetime.combine(_EPOCH, item, tzinfo=None) - _EPOCH
    return item.total_seconds() if isinstance(item, datetime.timedelta) else None
