"""What the readers return."""

from __future__ import annotations

from typing import NamedTuple

from mvperm.engine._types import FloatArray, IntArray


class Sample(NamedTuple):
    """Finite float64 values in C order, a row a subject, in memory of their own.

    There is at least one row and one column. Unnamed columns are called by their positions.
    Long-form data with several responses fill ``sets`` with each response's columns.
    """

    values: FloatArray
    columns: tuple[str, ...]
    n_dropped: int = 0
    notes: tuple[str, ...] = ()
    data_name: str = "x"
    sets: tuple[tuple[int, ...], ...] | None = None


class Factor(NamedTuple):
    """A code for each subject. Every one of ``levels`` occurs."""

    codes: IntArray
    levels: tuple[str, ...]


class Design(NamedTuple):
    """Covariates, not centred and with no intercept. A category's first level has no column."""

    matrix: FloatArray
    names: tuple[str, ...]
