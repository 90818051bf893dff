"""Long form, a row for each subject and time, as an array with a row for each subject."""

from __future__ import annotations

from typing import Any

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import BoolArray, IntArray
from mvperm.inputs._guards import changing_within, separating_column
from mvperm.inputs._labels import Labels
from mvperm.inputs._missing import (
    Policy,
    check_no_empty_column,
    check_some_left,
    find_missing,
    missing_cells,
    notes_of,
)
from mvperm.inputs._names import first_levels, quote
from mvperm.inputs._numbers import Numbers
from mvperm.inputs._roles import Roles
from mvperm.inputs._rows import MOST_ROWS_NAMED, align, name_items, name_rows
from mvperm.inputs._sample import LongForm, Sample

# With gaps kept, irregular times would make a grid that is nearly all gaps.
_MOST_CELLS = 200_000_000


def spread(
    roles: Roles,
    policy: Policy,
    response: Numbers,
    times: Labels,
    subjects: Labels,
    *between: Numbers | Labels,
) -> tuple[Sample, list[Any]]:
    """Values of shape (subjects, times, responses), and ``between`` with a row for each subject."""
    notes = notes_of([response, times, subjects, *between])
    response, times, subjects, *others = align(response, times, subjects, *between)
    if response.values.size == 0:
        raise InputError("The data are empty; give at least one row and one column.")
    find_missing([times, subjects, *others], Policy(policy.name))
    times, subjects = times.without_unused(), subjects.without_unused()
    levels = times.names()
    for part in others:
        _check_constant(part, times, subjects)

    placed = (times.codes >= 0) & (subjects.codes >= 0)
    cells = np.where(placed, subjects.codes * len(levels) + times.codes, -1)
    rows = np.flatnonzero(placed)[np.argsort(cells[placed])]
    if len(repeated := np.flatnonzero(np.diff(cells[rows]) == 0)):
        raise duplicate_error(roles, cells, rows[repeated[0]], times, subjects)
    gaps = missing_cells(response)
    lacking = np.any([missing_cells(part).any(axis=1) for part in others], axis=0)
    usable = ~(gaps.all(axis=1) if policy.keeps_gaps else gaps.any(axis=1)) & ~lacking
    counts = np.bincount(subjects.codes[rows[usable[rows]]], minlength=len(subjects.levels))
    kept = counts > 0 if policy.keeps_gaps else counts == len(levels)
    if policy.name == "raise" and not kept.all():
        short = np.bincount(times.codes[rows[usable[rows]]], minlength=len(levels)) < len(kept)
        raise policy.error(name_subjects(~kept, subjects), times.names(np.flatnonzero(short)))
    n_missing = (
        None
        if counts.min(initial=0) == len(levels) and not gaps.any()
        else (len(kept) - _whole_subjects(~gaps[rows], subjects.codes[rows], len(levels)))
    )
    rows = rows[usable[rows] & kept[subjects.codes[rows]]]
    check_some_left(len(rows))

    notes = (f"Order of {times.title}: {first_levels(levels)}.", *notes)
    if not placed.all():
        unplaced = name_rows(np.flatnonzero(~placed), response.index)
        notes += (f"Left out {unplaced}, with no {times.title} or no {subjects.title}.",)
    places = (np.cumsum(kept) - 1)[subjects.codes[rows]]
    sample = Sample(
        _grid(response, rows, places, times, levels),
        response.columns,
        int((~kept).sum()),
        notes,
        f"{response.title} by {times.title} within {subjects.title}",
        long=LongForm(response.columns, times.title, levels, subjects.title),
        n_missing=n_missing,
    )
    firsts = rows[np.flatnonzero(np.diff(places, prepend=-1))] if others else rows
    return sample, [part.take(firsts, None) for part in others]


def _whole_subjects(there: BoolArray, subjects: IntArray, n_times: int) -> IntArray:
    """For each response, the subjects who have it at every time. Rows are sorted by subject."""
    if not len(subjects):
        return np.zeros(there.shape[1], np.int64)
    starts = np.flatnonzero(np.diff(subjects, prepend=-1))
    whole: IntArray = (np.add.reduceat(there, starts, dtype=np.int64) == n_times).sum(axis=0)
    return whole


def _grid(
    response: Numbers, rows: IntArray, places: IntArray, times: Labels, levels: tuple[str, ...]
) -> Any:
    shape = (int(places[-1]) + 1, len(levels), len(response.columns))
    if len(rows) == shape[0] * shape[1]:
        return response.values[rows].reshape(shape)
    check_no_empty_column(np.bincount(times.codes[rows], minlength=len(levels)), levels)
    if shape[0] * shape[1] * shape[2] > _MOST_CELLS:
        raise InputError(
            f"{times.title} has {len(levels):,} levels for {shape[0]:,} subjects; subjects times "
            f"levels times responses is limited to {_MOST_CELLS:,}."
        )
    values = np.full(shape, np.nan)
    values[places, times.codes[rows]] = response.values[rows]
    return values


def name_subjects(marked: BoolArray, subjects: Labels) -> str:
    chosen = np.flatnonzero(marked)
    return name_items("subject", subjects.names(chosen[:MOST_ROWS_NAMED]), len(chosen))


def subjects_who_change(part: Numbers | Labels, subjects: Labels) -> IntArray:
    values = part.codes if isinstance(part, Labels) else part.values[:, 0]
    return changing_within(values, subjects.codes)


def _check_constant(part: Numbers | Labels, times: Labels, subjects: Labels) -> None:
    changing = subjects_who_change(part, subjects)
    if len(changing):
        who = name_items("subject", subjects.names(changing[:MOST_ROWS_NAMED]), len(changing))
        raise InputError(
            f"{quote(part.title)} changes within {who}, and here only {quote(times.title)} may. "
            f'Correct it; or, if ids are reused, write "| {part.title}:{subjects.title}".'
        )


def duplicate_error(
    roles: Roles, cells: IntArray, row: int, times: Labels, subjects: Labels
) -> InputError:
    """For a subject and time that occur twice, the first time in ``row``."""
    clash = np.flatnonzero(cells == cells[row])
    subject, time = (part.names(part.codes[clash[:1]])[0] for part in (subjects, times))
    way_out = "Remove or average the duplicates."
    if (column := separating_column(roles, cells)) is not None:
        name = column if column.replace(".", "_").isidentifier() else f"`{column}`"
        way_out = (
            f"Column {quote(column)} tells them apart. If ids are reused in each {column}, write "
            f'"| {name}:{subjects.title}" in a formula; else choose one {column}, or average.'
        )
    return InputError(
        f"{subjects.title} {quote(subject)} has {times.title} {quote(time)} more than once, in "
        f"{name_rows(clash, subjects.index)}. {way_out}"
    )


def side_by_side(sample: Sample) -> Sample:
    """Flatten ``spread``'s array to a column for each response and time."""
    assert sample.long is not None
    levels = sample.long.times
    count, width, responses = sample.values.shape
    values = np.ascontiguousarray(sample.values.transpose(0, 2, 1)).reshape(count, -1)
    sample = sample._replace(values=values, n_missing=None)
    if responses == 1:
        return sample._replace(columns=levels)
    columns = tuple(f"{response}:{level}" for response in sample.columns for level in levels)
    sets = tuple(tuple(range(start, start + width)) for start in range(0, len(columns), width))
    return sample._replace(columns=columns, sets=sets)
