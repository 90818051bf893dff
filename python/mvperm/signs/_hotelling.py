"""Hotelling's one-sample test."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mvperm import _core
from mvperm.engine._details import Details
from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling
from mvperm.engine._result import Result
from mvperm.engine._stacks import stackable
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._numbers import position_names
from mvperm.inputs._readers import read_columns
from mvperm.signs._hypothesis import Centre, Hypothesis
from mvperm.signs._reporting import MeanPoints, mean_estimates
from mvperm.signs._scatter import standardise


def _t_squared(stack: FloatArray, mu: FloatArray, columns: Sequence[str] | None) -> Outcome:
    from scipy.special import fdtrc

    _, n, width = stack.shape
    scatter = standardise(stack, mu, columns, _core.RANK_TOLERANCE)
    whitened = np.linalg.solve(scatter.root.mT, scatter.mean.mT)
    ratio = n * np.square(whitened).sum(axis=(1, 2))
    pvalue = fdtrc(width, n - width, ratio * (n - width) / width)
    return Outcome.from_formula((n - 1) * ratio, pvalue)


def _pvalues(stack: FloatArray, resampling: Resampling, *, mu: Centre = 0) -> FloatArray:
    hypothesis = Hypothesis.any_direction(mu, position_names(stack.shape[2]))
    return _t_squared(stack, hypothesis.mu, None).pvalue


@stackable(_pvalues)
def hotelling_test(
    x: Data, y: Data = None, *, mu: Centre = 0, data: Data = None, nan_policy: str = "raise"
) -> Result:
    r"""Hotelling's one-sample test that the mean of normal data is `mu`.

    .. math:: T^2 = n (\bar x - \mu)' S^{-1} (\bar x - \mu), \qquad
              \frac{n - p}{p (n - 1)} T^2 \sim F_{p,\,n-p}.

    Parameters
    ----------
    x, y : array_like, column names or formula
        Any number of columns. `y` adds columns; it is not a second sample.
    mu : float, or one for each column
    data, nan_policy
        The keywords that all tests share.

    Returns
    -------
    Result
        The statistic is T squared; ``df`` are those of F. ``estimate`` holds the means.

    References
    ----------
    Anderson, T. W. (1984). An Introduction to Multivariate Statistical Analysis. Wiley.

    Examples
    --------
    >>> from mvperm import hotelling_test
    >>> result = hotelling_test([3, 1, -1, 2, 4, 1, 2, 5], [1, 2, 3, -1, 3, 4, 1, -1])
    >>> round(result.statistic, 3), result.df, round(result.pvalue, 4)
    (31.006, (2, 6), 0.0062)
    """
    sample = read_columns(x, y, data=data, nan_policy=nan_policy)
    n, width = sample.values.shape
    hypothesis = Hypothesis.any_direction(mu, sample.columns)
    return report(
        _t_squared(sample.values[None], hypothesis.mu, sample.columns),
        Resampling(),
        sample,
        title="Hotelling's one-sample T-squared test",
        statistic_name="T-squared",
        df=(width, n - width),
        n=n,
        estimate=mean_estimates(sample),
        _details=MeanPoints(sample, hypothesis) if width == 2 else Details(),
    )
