"""The test in which the rows of scores are as likely to meet a design in any other order."""

from __future__ import annotations

import numpy as np

from mvperm import _core
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray


def row_permutation_test(scores: FloatArray, design: FloatArray, resampling: Resampling) -> Outcome:
    """Test each data set of ``scores``, whose axes are data set, subject and response.

    ``design`` has a row for each subject; groups are given as indicator columns. With Q and X
    the centred scores and design and L = X'Q, the statistic is (n - 1) tr(L'(X'X)^+ L (Q'Q)^+),
    and its degrees of freedom are the product of their ranks. An RStream draws as
    ``scores[sample(n), ]`` does in R.
    """
    scores = np.ascontiguousarray(scores, dtype=np.float64)
    outcome = resampling.test(_core.row_permutation_test, scores, _as_stack(design))
    return outcome.with_chi_squared_tail()


def count_assignments(design: FloatArray) -> int | None:
    """The size of the exact test's group, or None if that is too large to count.

    Subjects with equal rows of ``design`` form a class, within which their order is ignored.
    """
    return _core.count_assignments(_as_stack(design))


def _as_stack(design: FloatArray) -> FloatArray:
    return np.ascontiguousarray(design, dtype=np.float64)[None]
