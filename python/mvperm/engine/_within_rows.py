"""The test in which each subject's scores are as likely to come in any other order."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mvperm import _core
from mvperm.engine._columns import Alternative
from mvperm.engine._outcome import Outcome
from mvperm.engine._permutations import Places
from mvperm.engine._resampling import Resampling
from mvperm.engine._step_down import StepDown
from mvperm.engine._types import FloatArray


def within_row_test(
    scores: FloatArray | Sequence[FloatArray],
    resampling: Resampling,
    *,
    combine: str = "quadratic",
    alternative: Alternative = "two-sided",
) -> Outcome:
    """Test each data set of ``scores``, whose axes are data set, subject, position and response.

    A subject's k positions are permuted, all responses alike. With Q the scores less their
    subject's mean and L a position's sum of them, the statistic is (k - 1) times the sum over
    positions of L'(Q'Q)^+ L. A list of such arrays gives sets that are permuted independently,
    and whose statistics are added. Whole-number scores reach larger n exactly, so pass those
    where you can. An RStream draws as ``for (x in sets) t(apply(x, 1, sample))`` does in R.

    A NaN in any response marks a missing cell, and a subject's scores move among its other cells.
    The statistic is then the quadratic form of the sums in their covariance over those
    permutations, and df is that matrix's rank.

    ``combine`` can instead take the ``"sum"`` or the ``"max"`` of each response's own statistic.
    With two positions, a one-sided ``alternative`` makes that the standardised first less second.
    """
    sets = [scores] if isinstance(scores, np.ndarray) else scores
    is_usual = combine == "quadratic" and alternative == "two-sided"
    if not is_usual or any(np.isnan(one).any() for one in sets):
        places, rows = _as_blocks(sets)
        return places.test(rows, resampling, combine, alternative)
    stacks = [(_by_position(one), one.shape[2]) for one in sets]
    return resampling.test(_core.within_row_test, stacks).with_chi_squared_tail()


def within_row_step_down(
    scores: FloatArray, resampling: Resampling, *, alternative: Alternative = "two-sided"
) -> StepDown:
    """Count each response's own statistic for one data set, as their ``"max"`` would."""
    places, rows = _as_blocks([scores[None]])
    return places.step_down(rows[0], resampling, alternative)


def _as_blocks(sets: Sequence[FloatArray]) -> tuple[Places, FloatArray]:
    """A row for each cell, labelled by set and position, and a block for each set of a subject."""
    responses = max(one.shape[3] for one in sets)
    rows, labels, blocks, lasts = [], [], [], []
    positions = subjects = 0
    for one in sets:
        _, n, k, own = one.shape
        rows.append(np.pad(_by_position(one), ((0, 0), (0, 0), (0, responses - own))))
        labels.append(positions + np.tile(np.arange(k), n))
        blocks.append(subjects + np.repeat(np.arange(n), k))
        positions, subjects = positions + k, subjects + n
        lasts.append(positions - 1)
    # The other positions fix the sum at a set's last one, which so needs no axis of the lattice.
    weights = np.delete(np.eye(positions), lasts, axis=1)
    if not weights.size:
        weights = np.zeros((positions, 1))
    places = Places(np.concatenate(labels), weights, np.concatenate(blocks))
    return places, np.concatenate(rows, axis=1)


def _by_position(scores: FloatArray) -> FloatArray:
    data_sets, n, k, responses = scores.shape
    return np.ascontiguousarray(scores, dtype=np.float64).reshape(data_sets, n * k, responses)
