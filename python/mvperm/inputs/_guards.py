"""Signs that a column is not what the call takes it for, or that an unused one matters."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import FloatArray, IntArray
from mvperm.inputs._labels import Labels, encode
from mvperm.inputs._names import IDENTIFIER, listed, quote
from mvperm.inputs._numbers import Numbers
from mvperm.inputs._roles import Roles

# Fewer rows than this could count up by chance.
_LEAST_COUNTED_ROWS = 4
_MOST_COLUMNS_SEARCHED = 50
_MOST_GROUPS = 10
# Two visits with dropouts exceed this; a few mistyped ids do not.
_LEAST_ROWS_AN_ID = 1.5
_LEAST_GROUP_SIZE = 3
_GROUP_NAME = re.compile(
    r"(.*[\W_])?(arm|group|grp|treat(ment)?|trt|tx|condition|cohort|sex|gender|diet|dose|site"
    r"|cent(re|er))([\W_].*)?",
    re.IGNORECASE,
)
_SUBJECT_NAME = re.compile(r"id|(subj(ect)?|participant|patient)[\W_]*(id)?", re.IGNORECASE)
# What pandas and readr call a saved index.
_SAVED_INDEX = ("Unnamed: 0", "...1")


def counts_rows(values: FloatArray | Sequence[float]) -> bool:
    """Whether a column is 1, 2, 3 and so on."""
    count = len(values)
    if count < _LEAST_COUNTED_ROWS or values[0] != 1 or values[-1] != count:
        return False
    return bool(np.array_equal(values, np.arange(1, count + 1)))


def looks_like_id(name: str, values: FloatArray | Sequence[float]) -> bool:
    """Whether a column has the name of an identifier, and holds whole numbers."""
    if not (IDENTIFIER.fullmatch(name) or name in _SAVED_INDEX):
        return False
    return bool((np.nan_to_num(np.asarray(values, dtype=float)) % 1 == 0).all())


def id_notes(table: Numbers) -> tuple[str, ...]:
    """For a frame that was given whole. Ids under a name such as "rat" show by counting up."""
    if len(table.columns) < 2:
        return ()
    ends = {*range(len(table.columns))[:_MOST_COLUMNS_SEARCHED], len(table.columns) - 1}
    found = [i for i in sorted(ends) if looks_like_id(table.columns[i], table.values[:, i])]
    if not found and len(table.columns) > 2 and counts_rows(table.values[:, 0]):
        found = [0]
    if not found:
        return ()
    return (
        f"Column {listed([table.columns[i] for i in found])} looks like the subjects' ids, but was "
        "analysed as a measurement. If it is none, name the columns to use.",
    )


def _unused_columns(roles: Roles) -> Iterator[tuple[Labels, bool]]:
    """The frame's other columns as labels, and whether each is of a type for labels."""
    frame = roles.frame
    if frame is None or frame.n_rows != roles.responses.n_rows:
        return
    unused = [i for i in range(len(frame.names)) if i not in roles.used]
    for position in unused[:_MOST_COLUMNS_SEARCHED]:
        try:
            column = frame.column(position)
            labels = encode(column, frame.names[position], frame.index).without_unused()
        except InputError:
            continue
        yield labels, column.levels is not None or column.values.dtype.kind in "bOUST"


def repeated_subject_notes(roles: Roles) -> tuple[str, ...]:
    """For a test that takes each row for a subject, if an unused column of ids says otherwise."""
    frame = roles.frame
    if frame is None or frame.n_rows != roles.responses.n_rows:
        return ()
    for position, name in enumerate(frame.names):
        if position not in roles.used and _SUBJECT_NAME.fullmatch(name):
            with suppress(InputError):
                codes = encode(frame.column(position), name, frame.index).codes
                ids = codes[codes >= 0]
                if len(ids) > _LEAST_ROWS_AN_ID * len(np.unique(ids)):
                    return (
                        f"Each row was taken for another subject, but {quote(name)} repeats. If "
                        "rows with one id are one subject, the p-value is wrong: use anova_table "
                        f'or friedman_test with a formula that ends in "| {name}".',
                    )
    return ()


def grouping_hint(roles: Roles, subjects: IntArray | None) -> str | None:
    """The name of an unused column that plainly puts the subjects in a few groups."""
    found = []
    for labels, is_text in _unused_columns(roles):
        is_named = bool(_GROUP_NAME.fullmatch(labels.title))
        if not 2 <= len(labels.levels) <= _MOST_GROUPS or not (is_text or is_named):
            continue
        codes = labels.codes
        if subjects is not None:
            if len(subjects) != len(codes) or len(changing_within(labels.codes, subjects)):
                continue
            codes = codes[np.unique(subjects, return_index=True)[1]]
        sizes = np.bincount(codes[codes >= 0])
        if (sizes >= _LEAST_GROUP_SIZE).sum() >= 2 and 2 * sizes.sum() > len(codes):
            found.append((not is_named, labels.title))
    return min(found, key=lambda one: one[0])[1] if found else None


def separating_column(roles: Roles, cells: IntArray) -> str | None:
    """The unused column with the fewest levels that tells apart all rows that share a cell."""
    found = []
    for labels, _ in _unused_columns(roles):
        count = len(labels.levels)
        # A measurement tells any rows apart, but has more levels than they need.
        if len(labels) == len(cells) and count <= 2 * np.unique(cells, return_counts=True)[1].max():
            known = (cells >= 0) & (labels.codes >= 0)
            pairs = cells[known] * count + labels.codes[known]
            if known.sum() == (cells >= 0).sum() == len(np.unique(pairs)):
                found.append((count, labels.title))
    return min(found)[1] if found else None


def changing_within(values: IntArray | FloatArray, subjects: IntArray) -> IntArray:
    """The subjects who have two different values. Negative codes and NaN are missing."""
    is_there = values >= 0 if values.dtype.kind == "i" else ~np.isnan(values)
    rows = np.flatnonzero(is_there & (subjects >= 0))
    one_of_each = np.zeros(subjects.max(initial=0) + 1, values.dtype)
    one_of_each[subjects[rows]] = values[rows]
    return np.unique(subjects[rows[values[rows] != one_of_each[subjects[rows]]]])
