"""Long form, a row for each subject and time, as an array of complete subjects."""

from __future__ import annotations

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import BoolArray, IntArray
from mvperm.inputs._labels import Labels
from mvperm.inputs._missing import check_some_left, complete_rows, missing_cells, missing_error
from mvperm.inputs._names import join, quote
from mvperm.inputs._numbers import Numbers
from mvperm.inputs._rows import align, name_items, name_rows
from mvperm.inputs._sample import Sample

_MOST_LEVELS_SHOWN = 12


def spread(
    response: Numbers, times: Labels, subjects: Labels, nan_policy: str
) -> tuple[Sample, tuple[str, ...]]:
    """Return values of shape (subjects, times, responses), and the names of the times."""
    response, times, subjects = align(response, times, subjects)
    if response.values.size == 0:
        raise InputError("The data are empty; give at least one row and one column.")
    complete_rows([times, subjects], nan_policy)
    times, subjects = times.without_unused(), subjects.without_unused()
    levels = times.names()

    placed = (times.codes >= 0) & (subjects.codes >= 0)
    rows = _in_cell_order(np.flatnonzero(placed), times, subjects)
    rows = rows[~missing_cells(response)[rows].any(axis=1)]
    complete = np.bincount(subjects.codes[rows], minlength=len(subjects.levels)) == len(levels)
    if nan_policy == "raise" and not complete.all():
        raise _incomplete_error(complete, times.codes[rows], subjects, levels)
    rows = rows[complete[subjects.codes[rows]]]
    check_some_left(len(rows))

    notes = [f"Order of {times.title}: {join(levels[:_MOST_LEVELS_SHOWN], len(levels))}."]
    if not placed.all():
        unplaced = name_rows(np.flatnonzero(~placed), response.index)
        notes.append(f"Left out {unplaced}, with no {times.title} or no {subjects.title}.")
    values = response.values[rows].reshape(-1, len(levels), len(response.columns))
    name = f"{response.title} by {times.title} within {subjects.title}"
    return Sample(values, response.columns, int((~complete).sum()), tuple(notes), name), levels


def _in_cell_order(rows: IntArray, times: Labels, subjects: Labels) -> IntArray:
    """Sort rows by subject and then time, refusing a cell that is given twice."""
    cells = subjects.codes[rows] * len(times.levels) + times.codes[rows]
    order = np.argsort(cells)
    repeated = np.flatnonzero(np.diff(cells[order]) == 0)
    if len(repeated):
        clash = rows[cells == cells[order[repeated[0]]]]
        subject, time = (part.names(part.codes[clash[:1]])[0] for part in (subjects, times))
        raise InputError(
            f"{subjects.title} {quote(subject)} has {times.title} {quote(time)} more than once, in "
            f"{name_rows(clash, subjects.index)}. Remove or average the duplicates."
        )
    return rows[order]


def _incomplete_error(
    complete: BoolArray, times_present: IntArray, subjects: Labels, levels: tuple[str, ...]
) -> InputError:
    incomplete = np.flatnonzero(~complete)
    short = np.bincount(times_present, minlength=len(levels)) < len(complete)
    return missing_error(
        name_items("subject", subjects.names(incomplete[:_MOST_LEVELS_SHOWN]), len(incomplete)),
        [levels[time] for time in np.flatnonzero(short)],
    )


def side_by_side(sample: Sample, levels: tuple[str, ...]) -> Sample:
    """Flatten ``spread``'s array to a column for each response and time."""
    count, width, responses = sample.values.shape
    values = np.ascontiguousarray(sample.values.transpose(0, 2, 1)).reshape(count, -1)
    if responses == 1:
        return sample._replace(values=values, columns=levels)
    columns = tuple(f"{response}:{level}" for response in sample.columns for level in levels)
    sets = tuple(tuple(range(start, start + width)) for start in range(0, len(columns), width))
    return sample._replace(values=values, columns=columns, sets=sets)
