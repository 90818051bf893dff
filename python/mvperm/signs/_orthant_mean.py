"""One-sided tests of a bivariate mean."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mvperm._core import signs as kernels
from mvperm.engine._definition import Definition, defined_by
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._result import Result
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._centre import ORIGIN, Centre, Sides
from mvperm.signs._details import Means, mean_estimates
from mvperm.signs._hypothesis import UNNAMED_PAIR, UPPER_RIGHT, Hypothesis
from mvperm.signs._reading import read_two_outcomes
from mvperm.signs._scatter import standardise

_SOURCES = {
    "lrt": "Perlman, M. D. (1969). One-sided testing problems in multivariate analysis. Annals of "
    "Mathematical Statistics, 40, 549-567.",
    "uit": "Sen, P. K. and Tsai, M.-T. (1999). Two-stage likelihood ratio and union-intersection "
    "tests for one-sided alternatives multivariate mean with nuisance dispersion matrix. Journal "
    "of Multivariate Analysis, 68, 264-282.",
}
_TITLES = {
    "lrt": "Perlman's one-sided likelihood ratio test of a bivariate mean",
    "uit": "Sen-Tsai one-sided union-intersection test of a bivariate mean",
}
# The kernel works from cross products, which square this share.
_LEAST_INDEPENDENT_SHARE = 1e-5


@dataclass(frozen=True)
class OrthantMean(Definition):
    methods = ("bootstrap", "bound", "auto", "monte_carlo")
    joins_x_and_y = True

    mu: Centre = ORIGIN
    alternative: Sides = UPPER_RIGHT
    statistic: str = "lrt"

    def run(self, stack: FloatArray, resampling: Resampling) -> Outcome:
        hypothesis = Hypothesis.quadrant(self.mu, self.alternative, UNNAMED_PAIR)
        return self.project(stack, resampling, hypothesis, UNNAMED_PAIR)

    def project(
        self,
        stack: FloatArray,
        resampling: Resampling,
        hypothesis: Hypothesis,
        columns: Sequence[str],
    ) -> Outcome:
        bound = resampling.method == "bound"
        likelihood_ratio = check_choice("statistic", self.statistic, _TITLES) == "lrt"
        if bound and not likelihood_ratio:
            raise InputError("method='bound' is for statistic='lrt'; use method='bootstrap'.")
        points, centre = hypothesis.turn(stack)
        scatter = standardise(points, np.array(centre), columns, _LEAST_INDEPENDENT_SHARE)
        outcome = resampling._replace(method="asymptotic" if bound else "monte_carlo").test(
            kernels.mean_test, scatter.residuals, scatter.mean, likelihood_ratio
        )
        if not bound:
            return outcome
        pvalue = _perlman_bound(outcome.statistic, stack.shape[1] - 2)
        return Outcome.from_formula(outcome.statistic, pvalue, method="bound")


def _perlman_bound(statistic: FloatArray, df: int) -> FloatArray:
    from scipy.special import fdtrc

    return (fdtrc(1, df, statistic * df) + fdtrc(2, df, statistic * df / 2)) / 2


@defined_by(OrthantMean)
def orthant_mean_test(
    x: Data,
    y: Data = None,
    *,
    mu: Centre = ORIGIN,
    alternative: Sides = UPPER_RIGHT,
    statistic: str = "lrt",
    data: Data = None,
    method: str = "bootstrap",
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    keep_null: bool = False,
    progress: bool | None = None,
) -> Result:
    r"""Test whether at least one of two means improved, given that neither is worse.

    Let A be n - 1 times the covariance matrix, and :math:`\pi` the point of the quadrant nearest
    to the mean. With lengths in the metric :math:`A^{-1}`,

    .. math:: \mathrm{UIT} = n |\pi|^2, \qquad
              \mathrm{LRT} = \frac{n |\pi|^2}{1 + n |\bar x - \pi|^2}.

    Parameters
    ----------
    x, y : array_like, column names or formula
        The two outcomes, or `x` alone with two columns.
    mu : pair of float
        The mean under the null hypothesis.
    alternative : pair of {"greater", "less"}
        The direction of improvement of each outcome. One string serves for both.
    statistic : {"lrt", "uit"}
        Perlman's likelihood ratio, or Sen and Tsai's union-intersection statistic.
    method : {"bootstrap", "bound"}
        ``"bootstrap"`` resamples the centred points; ``"auto"`` and ``"monte_carlo"`` mean the
        same. ``"bound"``, for ``"lrt"``, is Perlman's conservative p-value for normal data.
    data, n_resamples, rng, workers, nan_policy, keep_null, progress
        The keywords that all tests share.

    Returns
    -------
    Result
        ``estimate`` holds the means.

    References
    ----------
    Perlman, M. D. (1969). One-sided testing problems in multivariate analysis. Annals of
    Mathematical Statistics, 40, 549-567. The bootstrap follows the appendix of Larocque and
    Labarre (2002).

    Examples
    --------
    >>> from mvperm import orthant_mean_test
    >>> x, y = [3, 1, -1, 2, 4, 1, 2, 5], [1, 2, 3, -1, 3, 4, 1, -1]
    >>> round(orthant_mean_test(x, y, method="bound").pvalue, 4)
    0.0042
    """
    resampling = Resampling.from_keywords(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        keep_null=keep_null,
        progress=progress,
        methods=OrthantMean.methods,
    )
    sample = read_two_outcomes(x, y, mu, data, nan_policy)
    hypothesis = Hypothesis.quadrant(mu, alternative, sample.columns)
    test = OrthantMean(mu, alternative, statistic)
    outcome = test.project(sample.values[np.newaxis], resampling, hypothesis, sample.columns)
    return report(
        outcome,
        resampling,
        sample,
        title=_TITLES[statistic],
        statistic_name=statistic.upper(),
        df=None,
        method="bound" if method == "bound" else "bootstrap",
        alternative=hypothesis.alternative,
        n=len(sample.values),
        estimate=mean_estimates(sample),
        approximate=method != "bound",
        _details=Means(sample, hypothesis, _SOURCES[statistic]),
    )
