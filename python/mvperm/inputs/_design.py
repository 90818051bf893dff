"""Covariates as a design matrix, with indicators for categories."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._foreign import library_of, to_native
from mvperm.inputs._labels import Labels, read_labels
from mvperm.inputs._names import quote
from mvperm.inputs._numbers import (
    Numbers,
    as_array,
    as_number,
    is_number_column,
    position_names,
    read_numbers,
)
from mvperm.inputs._sample import Design

MAX_INDICATOR_CELLS = 200_000_000


def read_covariates(design: Data) -> list[Numbers | Labels]:
    """Read each column of ``design`` as numbers or as categories."""
    design = to_native(design)
    if library_of(design) == "pandas" and hasattr(design, "ndim"):
        columns = [column for _, column in design.items()] if design.ndim == 2 else [design]
        return [_covariate(column, "design") for column in columns]
    array = as_array(design, "design")
    if array.ndim == 1 or array.dtype.kind in "biuf":
        return [_covariate(array, "design")]
    names = position_names(array.shape[1])
    return [_covariate(array[:, position], name) for position, name in enumerate(names)]


def _covariate(column: Any, name: str) -> Numbers | Labels:
    if column.dtype.name == "category":
        return read_labels(column, name)
    if column.dtype.kind == "M" and hasattr(column, "dt"):
        return read_numbers(_as_days(column, name), name)
    if column.dtype.kind not in "OUST":
        return read_numbers(column, name)
    labels = read_labels(column, name).without_unused()
    # A number column with a typing slip must not pass for a category with many levels.
    is_number = np.array([as_number(level) is not None for level in labels.levels], dtype=bool)
    numbers = int(is_number[labels.codes[labels.codes >= 0]].sum())
    words = int((labels.codes >= 0).sum()) - numbers
    # As in R, a frame's column of strings is a category even if they are all digits.
    is_coded = not words and hasattr(column, "iloc") and set(map(type, labels.levels)) == {str}
    if not is_coded and is_number_column(numbers, words, int(is_number.sum())):
        return read_numbers(column, name)
    return labels


def _as_days(dates: Any, name: str) -> Any:
    """As in R, a date is a number: the days since 1970."""
    import pandas as pd

    days = (dates - pd.Timestamp(0, tz=dates.dt.tz)) / pd.Timedelta(days=1)
    return days.rename(f"{name if dates.name is None else dates.name} (days)")


def build_design(covariates: Sequence[Numbers | Labels]) -> Design:
    """Join complete, aligned covariates."""
    if not covariates:
        raise InputError("design has no columns.")
    blocks, names = zip(*map(_design_columns, covariates), strict=True)
    return Design(np.hstack(blocks), tuple(name for block in names for name in block))


def _design_columns(covariate: Numbers | Labels) -> tuple[FloatArray, tuple[str, ...]]:
    if isinstance(covariate, Numbers):
        return covariate.values, covariate.columns
    labels = covariate.without_unused()
    count = len(labels.levels)
    if count < 2:
        raise InputError(f"Column {quote(labels.title)} has only one level; leave it out.")
    if count * len(labels) > MAX_INDICATOR_CELLS:
        raise InputError(
            f"Column {quote(labels.title)} has {count:,} levels in {len(labels):,} rows; "
            f"levels times rows is limited to {MAX_INDICATOR_CELLS:,}."
        )
    indicators = (labels.codes[:, None] == np.arange(1, count)).astype(np.float64)
    return indicators, tuple(f"{labels.title}[{level}]" for level in labels.names()[1:])
