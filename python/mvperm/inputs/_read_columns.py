"""Readers of repeated measurements: columns, sets of them, matched tables and blocks."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import Data
from mvperm.inputs._columns import position_names
from mvperm.inputs._long import side_by_side
from mvperm.inputs._matching import matching_order
from mvperm.inputs._missing import Policy, check_no_empty_column, complete, count_values
from mvperm.inputs._names import listed, quote
from mvperm.inputs._numbers import Numbers
from mvperm.inputs._parts import check_intercept, long_form, measurements
from mvperm.inputs._roles import Roles, assign_roles
from mvperm.inputs._rows import align
from mvperm.inputs._sample import Sample
from mvperm.inputs._sets import resolve_sets, sets_notes

_FLOAT64 = np.dtype(np.float64)
_PLAIN_POLICIES = ("raise", "omit")


def read_columns(
    x: Data,
    y: Data = None,
    *,
    data: Data = None,
    nan_policy: str = "raise",
    gaps: bool = False,
    ordered: bool = False,
) -> Sample:
    """Subjects by columns: those of ``x`` and then of ``y``, or ``"value ~ time | subject"``."""
    if data is None and (plain := plain_sample(x, y, nan_policy)) is not None:
        return plain
    policy = Policy.checked(nan_policy, gaps)
    return _counted(columns_of(assign_roles(x, data, y=y), policy, ordered=ordered), policy)


def plain_sample(x: Data, y: Data, nan_policy: str) -> Sample | None:
    """The fast path: a finite float64 matrix, or two such vectors."""
    if type(x) is not np.ndarray or x.dtype != _FLOAT64 or x.size == 0:
        return None
    if type(nan_policy) is not str or nan_policy not in _PLAIN_POLICIES:
        return None
    if y is None and x.ndim == 2:
        sample = Sample(x.copy(), position_names(x.shape[1]))
    elif type(y) is np.ndarray and y.dtype == _FLOAT64 and x.ndim == 1 and x.shape == y.shape:
        values = np.empty((len(x), 2))
        values[:, 0] = x
        values[:, 1] = y
        sample = Sample(values, ("x", "y"), data_name="x and y", widths=(1, 1))
    else:
        return None
    return sample if np.count_nonzero(np.isfinite(sample.values)) == sample.values.size else None


def columns_of(
    roles: Roles, policy: Policy, *, ordered: bool = False, compared: bool = False
) -> Sample:
    if roles.has_right_side:
        return side_by_side(long_form(roles, policy, "time", "subject", ordered=ordered))
    check_intercept(roles)
    if "y" not in roles.given:
        return complete(policy, *measurements(roles, ordered=ordered, compared=compared))[0]
    first, second = align(*measurements(roles, roles.given["y"], ordered=ordered, compared=True))
    sample = complete(policy, _joined(first, second))[0]
    return sample._replace(widths=(len(first.columns), len(second.columns)))


def _joined(first: Numbers, second: Numbers) -> Numbers:
    if first.values.size == 0 or second.values.size == 0:
        raise InputError("The data are empty; give at least one row and one column.")
    names = first.columns + second.columns
    if not set(first.columns).isdisjoint(second.columns):
        names = (*(f"x:{n}" for n in first.columns), *(f"y:{n}" for n in second.columns))
    index = second.index if first.index is None else first.index
    title = f"{first.title} and {second.title}"
    return Numbers(np.hstack([first.values, second.values]), names, index, title, first.notes)


def _counted(sample: Sample, policy: Policy) -> Sample:
    if policy.keeps_gaps:
        check_no_empty_column(np.isfinite(sample.values).sum(axis=0), sample.columns)
    return count_values(sample, policy)


def read_pair(
    x: Data, y: Data = None, *, data: Data = None, nan_policy: str = "raise", ordered: bool = False
) -> Sample:
    """``read_columns``, for exactly two columns."""
    sample = plain_sample(x, y, nan_policy) if data is None else None
    if sample is None:
        policy = Policy.checked(nan_policy)
        sample = columns_of(assign_roles(x, data, y=y), policy, ordered=ordered, compared=True)
    if len(sample.columns) != 2:
        raise InputError(
            f"This test needs two columns, but got {len(sample.columns):,}: "
            f"{listed(sample.columns)}. Choose two, with a row for each subject."
        )
    return sample


def read_sets(
    x: Data,
    sets: Data,
    *,
    data: Data = None,
    nan_policy: str = "raise",
    gaps: bool = False,
    ordered: bool = False,
) -> tuple[Sample, tuple[tuple[int, ...], ...]]:
    """Columns, and each set as positions among them. Long form has a set for each response."""
    policy = Policy.checked(nan_policy, gaps)
    sample = plain_sample(x, None, nan_policy) if data is None else None
    if sample is not None:
        return _with_sets(sample, sets, sample.columns)
    roles = assign_roles(x, data)
    table = roles.responses
    if sets is None or roles.has_right_side:
        sample = columns_of(roles, policy, ordered=ordered, compared=True)
        return _with_sets(_counted(sample, policy), sets, sample.columns)
    # A frame's other columns may hold text or gaps, which must not cost any subjects.
    positions = resolve_sets(sets, table.names)
    is_cut = data is None and table.is_frame
    used = sorted(sum(positions, ())) if is_cut else list(range(len(table.names)))
    roles = replace(roles, responses=table.select(used, "x"), is_whole=False)
    sample = _counted(columns_of(roles, policy, ordered=ordered), policy)
    place = {position: index for index, position in enumerate(used)}
    kept = tuple(tuple(place[position] for position in one) for one in positions)
    if ordered:
        for one in (one for one in kept if len(one) > 1):
            chosen = replace(roles, responses=roles.responses.select(one, "x"))
            measurements(chosen, ordered=True, compared=True)
    return _with_sets(sample, sets, table.names)[0], kept


def _with_sets(
    sample: Sample, sets: Data, names: tuple[str, ...]
) -> tuple[Sample, tuple[tuple[int, ...], ...]]:
    positions = resolve_sets(sample.sets if sets is None else sets, names)
    notes = sets_notes(sets, names)
    in_sets = {position for one in positions for position in one}
    if left_out := [name for position, name in enumerate(names) if position not in in_sets]:
        notes += (f"Columns in no set are left out: {listed(left_out)}.",)
    return (sample._replace(notes=sample.notes + notes) if notes else sample), positions


def read_matched(
    x: Data, y: Data, *, data: Data = None, nan_policy: str = "raise", gaps: bool = False
) -> tuple[Sample, Sample]:
    """Two tables of one shape, with their rows and their columns matched."""
    policy = Policy.checked(nan_policy, gaps)
    roles = assign_roles(x, data, y=y)
    if not roles.has_right_side and "y" not in roles.given:
        raise InputError('Give two tables, x and y, or a formula such as "a + b ~ time | subject".')
    return _matched(roles, policy, ordered=False)


def read_one_or_matched(
    x: Data, y: Data = None, *, data: Data = None, nan_policy: str = "raise", ordered: bool = False
) -> tuple[Sample, Sample | None]:
    """One table and None; or as ``read_matched``, given ``y`` or long form."""
    if data is None and y is None and (plain := plain_sample(x, None, nan_policy)) is not None:
        return plain, None
    policy = Policy.checked(nan_policy)
    roles = assign_roles(x, data, y=y)
    if roles.has_right_side or "y" in roles.given:
        return _matched(roles, policy, ordered=ordered)
    return columns_of(roles, policy, ordered=ordered), None


def _matched(roles: Roles, policy: Policy, *, ordered: bool) -> tuple[Sample, Sample]:
    if roles.has_right_side:
        both = long_form(roles, policy, "time", "subject", ordered=ordered)
        if both.long is not None and len(both.long.times) != 2:
            raise InputError(f"This test needs two times, but got {listed(both.long.times)}.")
        first, second = (both._replace(values=both.values[:, time].copy()) for time in (0, 1))
    else:
        first, second = _two_tables(roles, policy, ordered)
    if not policy.keeps_gaps:
        return first, second
    unpaired = np.isnan(first.values) | np.isnan(second.values)
    kept = ~unpaired.all(axis=1)
    if not kept.any():
        raise InputError("No subject has both values of any pair.")
    n_dropped = first.n_dropped + int((~kept).sum())
    ours, theirs = (np.where(unpaired, np.nan, one.values)[kept] for one in (first, second))
    first = count_values(first._replace(values=ours, n_dropped=n_dropped), policy, tables=2)
    return first, first._replace(values=theirs, columns=second.columns, data_name=second.data_name)


def _two_tables(roles: Roles, policy: Policy, ordered: bool) -> tuple[Sample, Sample]:
    first, second = align(*measurements(roles, roles.given["y"], ordered=ordered))
    if len(first.columns) != len(second.columns):
        raise InputError(
            "x and y must have the same shape, "
            f"but they have {len(first.columns):,} and {len(second.columns):,} columns."
        )
    order = matching_order(first.columns, second.columns) if first.columns else None
    scales = dict(second.scales)
    if order is not None:
        names = tuple(second.columns[position] for position in order)
        second = replace(second, values=second.values.take(order, axis=1), columns=names)
        scales = {i: scales[position] for i, position in enumerate(order) if position in scales}
        if moved := [
            i for i in range(len(order)) if order[i] != i and names[i] != first.columns[i]
        ]:
            first.notes += (
                "The columns of x and y are matched by name, as "
                f"{quote(first.columns[moved[0]])} is with {quote(names[moved[0]])}.",
            )
    if scales != dict(first.scales):
        raise InputError("Matched columns of x and y must have the same ordered levels.")
    sample, (other,) = complete(policy, first, second)
    if sample.n_missing is not None:
        lacking = np.isnan(first.values) | np.isnan(second.values)
        sample = sample._replace(n_missing=lacking.sum(axis=0))
    return sample, sample._replace(
        values=other.values, columns=other.columns, data_name=other.title
    )


def read_blocks(
    x: Data,
    treatments: Data = None,
    blocks: Data = None,
    *,
    data: Data = None,
    nan_policy: str = "raise",
    gaps: bool = False,
    ordered: bool = False,
) -> tuple[Sample, tuple[str, ...]]:
    """Blocks of shape (blocks, treatments, responses), and the treatments' names.

    A table alone has a row for each block and a column for each treatment, as in R. Where gaps are
    kept, a cell that lacks one response lacks them all.
    """
    policy = Policy.checked(nan_policy, gaps)
    roles = assign_roles(x, data, treatments=treatments, blocks=blocks)
    if not roles.has_right_side and not roles.given:
        wide = _counted(columns_of(roles, policy, ordered=ordered, compared=True), policy)
        return wide._replace(values=wide.values[:, :, None], columns=("x",)), wide.columns
    sample = long_form(roles, policy, "treatments", "blocks", ordered=ordered)
    assert sample.long is not None
    levels = sample.long.times
    if policy.keeps_gaps:
        lacking = np.isnan(sample.values).sum(axis=2) > 0
        check_no_empty_column((~lacking).sum(axis=0), levels)
        kept = ~lacking.all(axis=1)
        values = np.where(lacking[:, :, None], np.nan, sample.values)[kept]
        sample = sample._replace(values=values, n_dropped=sample.n_dropped + int((~kept).sum()))
    return count_values(sample, policy), levels
