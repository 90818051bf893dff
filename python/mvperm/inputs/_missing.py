"""The rule for missing and infinite values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import BoolArray, IntArray
from mvperm.inputs._labels import Labels
from mvperm.inputs._names import listed, quote
from mvperm.inputs._numbers import Numbers
from mvperm.inputs._rows import name_rows

NAN_POLICIES = ("raise", "omit")


def missing_cells(part: Numbers | Labels) -> BoolArray:
    """Mark the missing cells, rows by columns. Infinity is refused."""
    if isinstance(part, Labels):
        return (part.codes < 0)[:, None]
    infinite = np.isinf(part.values)
    if infinite.any():
        column = int(infinite.any(axis=0).argmax())
        rows = name_rows(np.flatnonzero(infinite[:, column]), part.index)
        raise InputError(
            f"Column {quote(part.columns[column])} is infinite in {rows}. "
            "Correct the value, or mark it as missing."
        )
    return np.isnan(part.values)


def missing_error(where: str, columns: Sequence[str]) -> InputError:
    """The one error for missing values, whatever the form of the data."""
    return InputError(
        f"Missing values in {where}, under {listed(columns)}. "
        'Pass nan_policy="omit" to drop incomplete subjects.'
    )


def check_some_left(count: int) -> None:
    """Refuse data that lost every subject."""
    if count == 0:
        raise InputError("No complete subject is left after dropping those with missing values.")


def complete_rows(parts: Sequence[Numbers | Labels], nan_policy: str) -> IntArray | None:
    """The rows of aligned parts to keep, or None for all of them."""
    if any(isinstance(part, Numbers) and part.values.size == 0 for part in parts):
        raise InputError("The data are empty; give at least one row and one column.")
    if all(map(_is_complete, parts)):
        return None
    missing = np.hstack([missing_cells(part) for part in parts])
    incomplete = missing.any(axis=1)
    if nan_policy == "raise":
        names = [name for part in parts for name in getattr(part, "columns", (part.title,))]
        index = next((part.index for part in parts if part.index is not None), None)
        raise missing_error(
            name_rows(np.flatnonzero(incomplete), index),
            [names[column] for column in np.flatnonzero(missing.any(axis=0))],
        )
    kept = np.flatnonzero(~incomplete)
    check_some_left(len(kept))
    return kept


def _is_complete(part: Numbers | Labels) -> bool:
    if isinstance(part, Labels):
        return bool((part.codes >= 0).all())
    return bool(np.isfinite(part.values).all())
