"""The test in which each subject's scores are as likely to have the other sign."""

from __future__ import annotations

import numpy as np

from mvperm import _core
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray


def sign_flip_test(
    scores: FloatArray,
    resampling: Resampling,
    *,
    form: str = "quadratic",
    metric: FloatArray | None = None,
    noise: FloatArray | None = None,
) -> Outcome:
    """Test each data set of ``scores``, whose axes are data set, subject and component.

    With u the sum of the subjects' scores, the ``"quadratic"`` statistic is u' (M'M)^+ u. M is
    ``metric``, by default the scores themselves, which makes M'M the covariance of u over all
    flips. For one component, the forms ``"two-sided"``, ``"greater"`` and ``"less"`` give u over
    its standard deviation. ``noise`` is each data set's relative error, beyond rounding.
    Whole-number scores reach larger n exactly, so pass those where you can.
    """
    scores = np.ascontiguousarray(scores)
    metric = scores if metric is None else np.ascontiguousarray(metric)
    noise = np.zeros(len(scores)) if noise is None else np.ascontiguousarray(noise)
    outcome = resampling.test(_core.sign_flip_test, scores, metric, noise, form)
    if form == "quadratic" or outcome.method != "asymptotic":
        return outcome.with_chi_squared_tail()
    return outcome._replace(pvalue=np.where(outcome.df > 0, _normal_tail(outcome, form), 1.0))


def _normal_tail(outcome: Outcome, alternative: str) -> FloatArray:
    from scipy.special import ndtr

    z = outcome.statistic
    if alternative == "two-sided":
        return np.asarray(2 * ndtr(-np.abs(z)))
    return np.asarray(ndtr(-z if alternative == "greater" else z))
