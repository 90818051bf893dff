"""Blumen's bivariate sign test."""

from __future__ import annotations

from dataclasses import dataclass

from mvperm._core import signs as kernels
from mvperm.engine._definition import defined_by
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._result import Result
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._centre import ORIGIN, Centre
from mvperm.signs._hypothesis import Hypothesis
from mvperm.signs._reading import read_two_outcomes
from mvperm.signs._reflections import Geometry, SignTest


@dataclass(frozen=True)
class Blumen(SignTest):
    title = "Blumen's bivariate sign test"
    symbol = "B"
    source = (
        "Blumen, I. (1958). A new bivariate sign test. Journal of the American Statistical "
        "Association, 53, 448-456."
    )

    def reflect(
        self, stack: FloatArray, resampling: Resampling, hypothesis: Hypothesis
    ) -> tuple[Outcome, Geometry]:
        fields, first = resampling.run(kernels.blumen_test, *hypothesis.turn(stack))
        return Outcome(*fields).with_chi_squared_tail(), Geometry(*first)


@defined_by(Blumen)
def blumen_test(
    x: Data,
    y: Data = None,
    *,
    mu: Centre = ORIGIN,
    data: Data = None,
    method: str = "auto",
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    keep_null: bool = False,
    progress: bool | None = None,
) -> Result:
    r"""Blumen's bivariate sign test, for a shift in any direction.

    Order the lines through `mu` and each point by angle, and let :math:`s_j` be +1 if the j-th
    point lies above the axis and -1 if not. Then

    .. math:: B = \frac{2}{n} \Bigl| \sum_j s_j (\cos(\pi j/n), \sin(\pi j/n)) \Bigr|^2.

    Points on one line share their mean score, and the covariance over all sign flips then takes
    the place of n/2.

    Parameters
    ----------
    x, y : array_like, column names or formula
        The two outcomes, or `x` alone with two columns.
    mu : pair of float
        The centre under the null hypothesis. Points at `mu` are left out, with a note.
    method : {"auto", "exact", "monte_carlo", "asymptotic"}
        ``"asymptotic"`` uses chi-squared on 2 degrees of freedom, or 1 for a single line.
    data, n_resamples, rng, workers, nan_policy, keep_null, progress
        The keywords that all tests share.

    Returns
    -------
    Result

    References
    ----------
    Blumen, I. (1958). A new bivariate sign test. Journal of the American Statistical Association,
    53, 448-456.

    Examples
    --------
    >>> from mvperm import blumen_test
    >>> result = blumen_test([3, 1, -1, 2, 4, 1, 2, 5], [1, 2, 3, -1, 3, 4, 1, -1])
    >>> round(result.statistic, 4), result.pvalue
    (6.5685, 0.0625)
    """
    resampling = Resampling.from_keywords(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        keep_null=keep_null,
        progress=progress,
    )
    return Blumen(mu).result(read_two_outcomes(x, y, mu, data, nan_policy), resampling)
