"""A reader for each shape of problem: any form of data in, clean arrays out."""

from __future__ import annotations

from typing import Any

import numpy as np

from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._types import Data
from mvperm.inputs._design import build_design, read_covariates
from mvperm.inputs._labels import Labels, read_labels
from mvperm.inputs._long import side_by_side, spread
from mvperm.inputs._lookup import Arguments, look_up
from mvperm.inputs._missing import NAN_POLICIES, complete_rows
from mvperm.inputs._names import join, listed
from mvperm.inputs._numbers import Numbers, position_names, read_numbers
from mvperm.inputs._rows import align
from mvperm.inputs._sample import Design, Factor, Sample

__all__ = [
    "Design",
    "Factor",
    "Sample",
    "read_blocks",
    "read_columns",
    "read_design",
    "read_groups",
    "read_matched",
    "read_pair",
]

_FLOAT64 = np.dtype(np.float64)
_MOST_NAMES_IN_TITLE = 6


def read_columns(
    x: Data, y: Data = None, *, data: Data = None, nan_policy: str = "raise"
) -> Sample:
    """Subjects by columns: those of ``x`` and then of ``y``, or ``"value ~ time | subject"``."""
    check_choice("nan_policy", nan_policy, NAN_POLICIES)
    if data is None and (plain := _plain_sample(x, y)) is not None:
        return plain
    found = look_up(x, y, None, data)
    if found.from_formula:
        return side_by_side(*_read_long(found, "time", "subject", nan_policy))
    first = _response(found.x, "x")
    if found.terms is None:
        return _complete(nan_policy, first)[0]
    sample, (second,) = _complete(nan_policy, first, _response(found.terms, "y"))
    return Sample(
        np.hstack([sample.values, second.values]),
        _joined_names(first, second),
        sample.n_dropped,
        data_name=f"{first.title} and {second.title}",
    )


def read_pair(x: Data, y: Data = None, *, data: Data = None, nan_policy: str = "raise") -> Sample:
    """``read_columns``, for exactly two columns."""
    sample = read_columns(x, y, data=data, nan_policy=nan_policy)
    if len(sample.columns) != 2:
        raise InputError(
            f"This test needs two columns, but got {len(sample.columns):,}: "
            f"{listed(sample.columns)}. Choose two, with a row for each subject."
        )
    return sample


def read_matched(
    x: Data, y: Data, *, data: Data = None, nan_policy: str = "raise"
) -> tuple[Sample, Sample]:
    """Two tables of one shape with their rows matched, and their columns too if named alike."""
    check_choice("nan_policy", nan_policy, NAN_POLICIES)
    found = look_up(x, y, None, data)
    if found.from_formula:
        sample, levels = _read_long(found, "time", "subject", nan_policy)
        if len(levels) != 2:
            raise InputError(f"This test needs two times, but got {listed(levels)}.")
        before, after = (sample._replace(values=sample.values[:, time].copy()) for time in (0, 1))
        return before, after
    sample, (second,) = _complete(nan_policy, _response(found.x, "x"), _response(found.terms, "y"))
    if len(sample.columns) != len(second.columns):
        raise InputError(
            "x and y must have the same shape, "
            f"but they have {len(sample.columns):,} and {len(second.columns):,} columns."
        )
    other = sample._replace(values=second.values, columns=second.columns, data_name=second.title)
    return sample, _in_column_order(other, sample.columns)


def read_groups(
    x: Data, groups: Data = None, *, data: Data = None, nan_policy: str = "raise"
) -> tuple[Sample, Factor]:
    """Responses and each subject's group, or ``"a + b ~ group"``."""
    check_choice("nan_policy", nan_policy, NAN_POLICIES)
    found = _look_up_one_way(x, groups, data, "groups")
    sample, (labels,) = _complete(
        nan_policy, _response(found.x, "x"), read_labels(found.terms, "groups")
    )
    labels = labels.without_unused()
    name = f"{sample.data_name} by {labels.title}"
    return sample._replace(data_name=name), Factor(labels.codes, labels.names())


def read_blocks(
    x: Data,
    treatments: Data = None,
    blocks: Data = None,
    *,
    data: Data = None,
    nan_policy: str = "raise",
) -> tuple[Sample, tuple[str, ...]]:
    """Complete blocks of shape (blocks, treatments, responses), and the treatments' names.

    A table alone has a row for each block and a column for each treatment, as in R.
    """
    check_choice("nan_policy", nan_policy, NAN_POLICIES)
    found = look_up(x, treatments, blocks, data)
    if found.terms is not None or found.subject is not None:
        return _read_long(found, "treatments", "blocks", nan_policy)
    wide = _complete(nan_policy, _response(found.x, "x"))[0]
    return wide._replace(values=wide.values[:, :, None], columns=("x",)), wide.columns


def read_design(
    x: Data, design: Data = None, *, data: Data = None, nan_policy: str = "raise"
) -> tuple[Sample, Design]:
    """Responses and covariates, or ``"a + b ~ age + factor(site)"``."""
    check_choice("nan_policy", nan_policy, NAN_POLICIES)
    found = _look_up_one_way(x, design, data, "design")
    sample, covariates = _complete(
        nan_policy, _response(found.x, "x"), *read_covariates(found.terms)
    )
    name = f"{sample.data_name} by {_title(tuple(part.title for part in covariates))}"
    return sample._replace(data_name=name), build_design(covariates)


def _plain_sample(x: Data, y: Data) -> Sample | None:
    """The fast path: a finite float64 matrix, or two such vectors."""
    if type(x) is not np.ndarray or x.dtype != _FLOAT64 or x.size == 0:
        return None
    if y is None and x.ndim == 2:
        sample = Sample(x.copy(), position_names(x.shape[1]))
    elif type(y) is np.ndarray and y.dtype == _FLOAT64 and x.ndim == 1 and x.shape == y.shape:
        values = np.empty((len(x), 2))
        values[:, 0] = x
        values[:, 1] = y
        sample = Sample(values, ("x", "y"), 0, (), "x and y")
    else:
        return None
    return sample if np.count_nonzero(np.isfinite(sample.values)) == sample.values.size else None


def _response(value: Data, argument: str) -> Numbers:
    response = read_numbers(value, argument)
    if response.columns and response.columns != position_names(len(response.columns)):
        response.title = _title(response.columns)
    return response


def _title(names: tuple[str, ...]) -> str:
    return (
        " and ".join(names) if len(names) == 2 else join(names[:_MOST_NAMES_IN_TITLE], len(names))
    )


def _joined_names(first: Numbers, second: Numbers) -> tuple[str, ...]:
    if set(first.columns).isdisjoint(second.columns):
        return first.columns + second.columns
    return (*(f"x:{name}" for name in first.columns), *(f"y:{name}" for name in second.columns))


def _in_column_order(sample: Sample, columns: tuple[str, ...]) -> Sample:
    if sample.columns == columns:
        return sample
    position = {name: position for position, name in enumerate(sample.columns)}
    if len(position) < len(columns) or position.keys() != set(columns):
        return sample
    values = sample.values.take([position[name] for name in columns], axis=1)
    return sample._replace(values=values, columns=columns)


def _complete(nan_policy: str, *parts: Numbers | Labels) -> tuple[Sample, list[Any]]:
    """Match the parts' rows and keep the complete ones. The first part becomes a Sample."""
    aligned = align(*parts)
    kept = complete_rows(aligned, nan_policy)
    first, *rest = aligned if kept is None else (part.take(kept, None) for part in aligned)
    dropped = len(aligned[0]) - len(first)
    return Sample(first.values, first.columns, dropped, (), first.title), rest


def _look_up_one_way(x: Data, terms: Data, data: Data, argument: str) -> Arguments:
    found = look_up(x, terms, None, data)
    if found.terms is None:
        raise InputError(f'Give {argument}, or a formula such as "a + b ~ group".')
    if found.subject is not None:
        raise InputError('This test takes no "| block" in its formula; friedman_test does.')
    return found


def _read_long(
    found: Arguments, times: str, subjects: str, nan_policy: str
) -> tuple[Sample, tuple[str, ...]]:
    if found.terms is None or found.subject is None:
        raise InputError(
            f"Long-form data need both {times} and {subjects}, "
            f'as in the formula "value ~ {times} | {subjects}".'
        )
    return spread(
        _response(found.x, "x"),
        read_labels(found.terms, times),
        read_labels(found.subject, subjects),
        nan_policy,
    )
