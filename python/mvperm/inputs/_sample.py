"""What the readers return."""

from __future__ import annotations

from typing import NamedTuple

from mvperm.engine._types import FloatArray, IntArray


class LongForm(NamedTuple):
    """The roles in data that had a row for each subject and time. ``times`` are in order."""

    responses: tuple[str, ...]
    time: str
    times: tuple[str, ...]
    subject: str


class Sample(NamedTuple):
    """Float64 values in C order, a row a subject, in memory of their own.

    There is at least one row and one column. Unnamed columns are called by their positions.
    Long-form data with several responses fill ``sets`` with each response's columns.

    The values are finite, except that ``nan_policy="available"`` leaves NaN in the gaps and counts
    the rest in ``n_values``. ``n_missing`` counts, for each column, the subjects that lacked it
    before any were dropped. ``widths`` are the numbers of columns that ``x`` and ``y`` each gave.
    """

    values: FloatArray
    columns: tuple[str, ...]
    n_dropped: int = 0
    notes: tuple[str, ...] = ()
    data_name: str = "x"
    sets: tuple[tuple[int, ...], ...] | None = None
    long: LongForm | None = None
    n_values: int | None = None
    n_missing: IntArray | None = None
    widths: tuple[int, ...] = ()


class Factor(NamedTuple):
    """A code for each subject. Every one of ``levels`` occurs."""

    codes: IntArray
    levels: tuple[str, ...]
    name: str = ""


class Design(NamedTuple):
    """Covariates, not centred and with no intercept. A category's first level has no column."""

    matrix: FloatArray
    names: tuple[str, ...]
    terms: tuple[str, ...] = ()


class Adjusted(NamedTuple):
    """Columns, and what their means may depend on.

    ``groups`` are the cells of the design, if all its terms are categories. With no design,
    ``hint`` names an unused column of the frame that looks like groups.
    """

    sample: Sample
    design: Design | None = None
    groups: Factor | None = None
    hint: str | None = None
