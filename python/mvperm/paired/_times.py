"""Scores for three or more times, which are permuted within each subject.

Only differences within a subject matter, so the scores of values are measured from the subject's
first time. That keeps whole numbers whole, and small where one subject lies far from the rest.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from mvperm import _core
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray
from mvperm.paired._pairs import centred_ranks

# A stack by data set, subject and time -> scores of the same shape
TimeScores: TypeAlias = Callable[[FloatArray, Resampling], FloatArray]


def changes(stack: FloatArray, _: Resampling) -> FloatArray:
    return _Values(stack).changes


def squares_about_mean(stack: FloatArray, _: Resampling) -> FloatArray:
    data = _Values(stack)
    total, error = (one.sum(axis=(1, 2), keepdims=True) for one in (data.values, data.errors))
    return data.squares_about(total, error, stack[0].size)


def squares_beside_changes(stack: FloatArray, _: Resampling) -> FloatArray:
    """Beside the values themselves, squares about any point give the same test.

    About the middle of the widest subject, an outlier cannot make the two nearly collinear.
    """
    data = _Values(stack)
    widest = np.ptp(data.values, axis=2, keepdims=True).argmax(axis=1, keepdims=True)
    values, errors = (np.take_along_axis(one, widest, 1) for one in (data.values, data.errors))
    ends = values.min(axis=2, keepdims=True) + values.max(axis=2, keepdims=True)
    return data.squares_about(ends, errors.sum(axis=2, keepdims=True), 2)


def squared_ranks(stack: FloatArray, resampling: Resampling) -> FloatArray:
    return centred_ranks(stack, resampling) ** 2


class _Values:
    """The values less their median, and their errors.

    A score that is only error must be made zero, or standardising would blow it up to full size.
    """

    def __init__(self, stack: FloatArray) -> None:
        values, _, on_grid = _core.rescale(stack)
        noise = np.where(on_grid, 0, _core.VALUE_NOISE)[:, np.newaxis, np.newaxis]
        self.errors: FloatArray = noise * np.abs(values)
        median = np.quantile(values, 0.5, (1, 2), method="lower", keepdims=True)
        self.values: FloatArray = values - median
        self._errors_with_first = self.errors + self.errors[..., :1]
        self.changes = _zero_within(values - values[..., :1], self._errors_with_first)

    def squares_about(self, total: FloatArray, error: FloatArray, count: int) -> FloatArray:
        """The changes in the squares about ``total / count``, times ``count``."""
        beyond = count * (self.values + self.values[..., :1]) - 2 * total
        return self.changes * _zero_within(beyond, count * self._errors_with_first + 2 * error)


def _zero_within(values: FloatArray, errors: FloatArray) -> FloatArray:
    return np.where(np.abs(values) <= errors, 0.0, values)
