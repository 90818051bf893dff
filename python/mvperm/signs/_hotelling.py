"""Hotelling's one-sample test."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mvperm import _core
from mvperm.engine._definition import Definition, defined_by
from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling
from mvperm.engine._result import Result
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._centre import ZERO, Centre, read_centre
from mvperm.inputs._readers import position_names
from mvperm.signs._details import Means, mean_estimates
from mvperm.signs._hypothesis import Hypothesis
from mvperm.signs._reading import read_one_sample
from mvperm.signs._scatter import standardise

_SOURCE = (
    "Hotelling, H. (1931). The generalization of Student's ratio. Annals of Mathematical "
    "Statistics, 2, 360-378."
)


@dataclass(frozen=True)
class Hotelling(Definition):
    methods = ()
    joins_x_and_y = True

    mu: Centre = ZERO

    def run(self, stack: FloatArray, resampling: Resampling) -> Outcome:
        columns = position_names(stack.shape[2])
        return self.t_squared(stack, read_centre(self.mu, columns), columns)

    @staticmethod
    def t_squared(stack: FloatArray, mu: FloatArray, columns: Sequence[str]) -> Outcome:
        from scipy.special import fdtrc

        _, n, width = stack.shape
        scatter = standardise(stack, mu, columns, _core.RANK_TOLERANCE)
        whitened = np.linalg.solve(scatter.root.mT, scatter.mean.mT)
        ratio = n * np.square(whitened).sum(axis=(1, 2))
        pvalue = fdtrc(width, n - width, ratio * (n - width) / width)
        return Outcome.from_formula((n - 1) * ratio, pvalue)


@defined_by(Hotelling)
def hotelling_test(
    x: Data, y: Data = None, *, mu: Centre = ZERO, data: Data = None, nan_policy: str = "raise"
) -> Result:
    r"""Hotelling's one-sample test that the mean of normal data is `mu`.

    .. math:: T^2 = n (\bar x - \mu)' S^{-1} (\bar x - \mu), \qquad
              \frac{n - p}{p (n - 1)} T^2 \sim F_{p,\,n-p}.

    Parameters
    ----------
    x, y : array_like, column names or formula
        Any number of columns. `y` adds a column; it is not a second sample, and two tables are
        refused. For paired outcomes, use `location_test`.
    mu : float, or one for each column
    data, nan_policy
        The keywords that all tests share.

    Returns
    -------
    Result
        The statistic is T squared; ``df`` are those of F. ``estimate`` holds the means.

    References
    ----------
    Hotelling, H. (1931). The generalization of Student's ratio. Annals of Mathematical
    Statistics, 2, 360-378.

    Examples
    --------
    >>> from mvperm import hotelling_test
    >>> result = hotelling_test([3, 1, -1, 2, 4, 1, 2, 5], [1, 2, 3, -1, 3, 4, 1, -1])
    >>> round(result.statistic, 3), result.df, round(result.pvalue, 4)
    (31.006, (2, 6), 0.0062)
    """
    sample = read_one_sample(x, y, mu, data, nan_policy)
    n, width = sample.values.shape
    hypothesis = Hypothesis.any_direction(mu, sample.columns)
    return report(
        Hotelling.t_squared(sample.values[np.newaxis], hypothesis.mu, sample.columns),
        Resampling(),
        sample,
        title="Hotelling's one-sample T-squared test",
        statistic_name="T-squared",
        df=(width, n - width),
        n=n,
        estimate=mean_estimates(sample),
        _details=Means(sample, hypothesis, _SOURCE),
    )
