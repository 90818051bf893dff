"""The test in which each subject's scores are as likely to come in any other order."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mvperm import _core
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray


def within_row_test(scores: FloatArray | Sequence[FloatArray], resampling: Resampling) -> Outcome:
    """Test each data set of ``scores``, whose axes are data set, subject, position and response.

    A subject's k positions are permuted, all responses alike. With Q the scores less their
    subject's mean and L a position's sum of them, the statistic is (k - 1) times the sum over
    positions of L'(Q'Q)^+ L. A list of such arrays gives sets that are permuted independently,
    and whose statistics are added. Whole-number scores reach larger n exactly, so pass those
    where you can. An RStream draws as ``for (x in sets) t(apply(x, 1, sample))`` does in R.
    """
    sets = [scores] if isinstance(scores, np.ndarray) else scores
    stacks = [(_by_position(one), one.shape[2]) for one in sets]
    return resampling.test(_core.within_row_test, stacks).with_chi_squared_tail()


def _by_position(scores: FloatArray) -> FloatArray:
    data_sets, n, k, responses = scores.shape
    return np.ascontiguousarray(scores, dtype=np.float64).reshape(data_sets, n * k, responses)
