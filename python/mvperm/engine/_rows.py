"""The test in which the rows of scores are as likely to meet a design in any other order."""

from __future__ import annotations

import numpy as np

from mvperm import _core
from mvperm.engine._columns import Alternative
from mvperm.engine._outcome import Outcome
from mvperm.engine._permutations import Places
from mvperm.engine._resampling import Resampling
from mvperm.engine._step_down import StepDown
from mvperm.engine._types import FloatArray, IntArray


def row_permutation_test(
    scores: FloatArray,
    design: FloatArray,
    resampling: Resampling,
    *,
    strata: IntArray | None = None,
    combine: str = "quadratic",
    alternative: Alternative = "two-sided",
) -> Outcome:
    """Test each data set of ``scores``, whose axes are data set, subject and response.

    ``design`` has a row for each subject; groups are given as indicator columns. With Q and X
    the centred scores and design and L = X'Q, the statistic is (n - 1) tr(L'(X'X)^+ L (Q'Q)^+),
    and its degrees of freedom are the product of their ranks. An RStream draws as
    ``scores[sample(n), ]`` does in R.

    With ``strata``, rows move only among those with the same code. The statistic is then the
    quadratic form of L in its covariance over those permutations, and df is that matrix's rank.

    ``combine`` can instead take the ``"sum"`` or the ``"max"`` of each response's own statistic.
    Against a design of one column, a one-sided ``alternative`` makes that the standardised L.
    """
    if strata is not None or combine != "quadratic" or alternative != "two-sided":
        return _places(design, strata).test(scores, resampling, combine, alternative)
    scores = np.ascontiguousarray(scores, dtype=np.float64)
    stack = np.ascontiguousarray(design, dtype=np.float64)[None]
    outcome = resampling.test(_core.row_permutation_test, scores, stack)
    return outcome.with_chi_squared_tail()


def row_step_down(
    scores: FloatArray,
    design: FloatArray,
    resampling: Resampling,
    *,
    strata: IntArray | None = None,
    alternative: Alternative = "two-sided",
) -> StepDown:
    """Count each response's own statistic for one data set, as their ``"max"`` would."""
    return _places(design, strata).step_down(scores, resampling, alternative)


def rank_sum_law(scores: FloatArray, size: int) -> tuple[FloatArray, FloatArray]:
    """The sums that ``size`` of these whole numbers can have, ascending, and their chances."""
    return Resampling().run(_core.sum_law, np.ascontiguousarray(scores, dtype=np.float64), size)


def _places(design: FloatArray, strata: IntArray | None) -> Places:
    # Each column in a unit and from an origin of its own, which keeps typed decimals whole.
    columns = _core.rescale(np.ascontiguousarray(design.T[..., None], dtype=np.float64))[0][..., 0]
    design = (columns - np.sort(columns)[:, [len(design) // 2]]).T
    order = np.lexsort(design.T)
    starts = np.append(True, (design[order[1:]] != design[order[:-1]]).any(axis=1))
    labels = np.empty(len(design), dtype=np.int64)
    labels[order] = np.cumsum(starts) - 1
    return Places(
        labels, design[order[starts]], np.zeros_like(labels) if strata is None else strata
    )
