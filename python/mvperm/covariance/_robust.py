"""A test that weighs each entry of the covariance by its own uncertainty.

Permuting within rows gives every column the same tails. Here the residuals are whitened by the
fit, each entry of their covariance gets a variance of its own, and the statistic is the weighted
sum of squares that no change in the parameters can remove.
"""

from __future__ import annotations

import numpy as np

from mvperm.covariance._moments import covariance, rescaled, variances
from mvperm.covariance._structure import Problem
from mvperm.engine._outcome import Outcome, chi_squared_tail
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray

_NORMAL_KURTOSIS = 3.0
# Excess kurtosis for each unit of squared skewness: 1.5 for gamma laws, more for lognormal ones.
_KURTOSIS_OF_SKEW = 2.0
# Keeps the kurtosis of a constant column from being 0/0.
_LEAST_VARIANCE = 1e-100


def robust(problem: Problem, statistic: str, resampling: Resampling) -> Outcome:
    rows, directions = problem.structure.tangent(problem)
    j, k = np.tril_indices(rows.shape[2])
    weights = 1 / np.sqrt(_entry_variances(rescaled(rows))[:, j, k])
    entries = (covariance(rows)[:, j, k] * weights)[:, :, None]
    basis = np.linalg.qr((directions[:, :, j, k] * weights[:, None, :]).mT)[0]
    left = entries - basis @ (basis.mT @ entries)
    values = (problem.means.effective_n - 1) * (left**2).sum(axis=(1, 2))
    df = problem.structure.df
    return Outcome.from_formula(values, chi_squared_tail(values, df), df)


def _entry_variances(rows: FloatArray) -> FloatArray:
    """Return n times the variance of each entry of the covariance of whitened rows.

    For a variance that is kurtosis - 1. But a sample that misses a long tail has both too small a
    variance and too small a kurtosis. So the kurtosis is taken to be at least what the skewness
    suggests, and the result is multiplied by the kurtosis over a normal one's. For a covariance
    it is the mean squared product, less the part that a correlation adds, and at least 1.
    """
    scores = rows / np.sqrt(np.maximum(variances(rows), _LEAST_VARIANCE))[:, None, :]
    squares = scores * scores
    suggested = _NORMAL_KURTOSIS + _KURTOSIS_OF_SKEW * (squares * scores).mean(axis=1) ** 2
    kurtosis = np.maximum((squares * squares).mean(axis=1), suggested)
    of_variances = (kurtosis - 1) * kurtosis / _NORMAL_KURTOSIS
    of_covariances = np.maximum(covariance(rows * rows) - 2 * covariance(rows) ** 2, 1)
    return np.where(np.eye(rows.shape[2]), of_variances[:, None, :], of_covariances)
