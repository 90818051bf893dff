"""Tests on the largest number of points on one side of a line through the centre."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from mvperm._core import signs as kernels
from mvperm.engine._definition import defined_by
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._result import Result
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._centre import ORIGIN, Centre, Sides
from mvperm.signs._hypothesis import UPPER_RIGHT, Hypothesis
from mvperm.signs._reading import read_two_outcomes
from mvperm.signs._reflections import Geometry, SignTest


@dataclass(frozen=True)
class LargestCount(SignTest):
    methods = ("auto", "exact", "monte_carlo", "bound")
    quick_law = True
    symbol = "S"

    def reflect(
        self, stack: FloatArray, resampling: Resampling, hypothesis: Hypothesis
    ) -> tuple[Outcome, Geometry]:
        if bound := resampling.method == "bound":
            resampling = resampling._replace(method="asymptotic")
        fields, first = resampling.run(
            kernels.count_test, *hypothesis.turn(stack), hypothesis.sides is None, bound
        )
        outcome, geometry = Outcome(*fields), Geometry(*first)
        if bound:
            outcome = outcome._replace(method="bound" if geometry.tied else "exact")
        return outcome, geometry

    def direction(self, geometry: Geometry, hypothesis: Hypothesis) -> float:
        return float(hypothesis.turn_back(geometry.direction))

    def notes(self, geometry: Geometry, method: str, resampling: Resampling) -> Iterator[str]:
        shared = f"{geometry.tied:,} points share a line through mu with another"
        was_free_to_count = resampling.method == "auto" and not resampling.keep_null
        if method == "bound":
            yield f"{shared}, so this p-value is too large; method='auto' allows for ties."
        elif geometry.tied and method == "monte_carlo" and was_free_to_count:
            yield (
                f"{shared}. The exact law is then costly, so reflections were sampled; "
                "method='bound' gives an upper bound, however small the p-value."
            )


@dataclass(frozen=True)
class OrthantSigns(LargestCount):
    title = "Larocque-Labarre one-sided bivariate sign test"
    source = (
        "Larocque, D. and Labarre, M. (2002). A one-sided conditionally distribution-free sign "
        "test for bivariate data. Les Cahiers du GERAD, G-2002-55."
    )

    alternative: Sides = UPPER_RIGHT

    def hypothesis(self, columns: Sequence[str]) -> Hypothesis:
        return Hypothesis.quadrant(self.mu, self.alternative, columns)

    def figures(self, geometry: Geometry, direction: float | None) -> dict[str, Any]:
        return {"df": None, "estimate": {"m": geometry.m, "direction": direction}}


@dataclass(frozen=True)
class Hodges(LargestCount):
    title = "Hodges's bivariate sign test"
    source = (
        "Hodges, J. L. (1955). A bivariate sign test. Annals of Mathematical Statistics, 26, "
        "523-527."
    )

    def figures(self, geometry: Geometry, direction: float | None) -> dict[str, Any]:
        return {"df": None, "estimate": {"direction": direction}}


@defined_by(OrthantSigns)
def orthant_sign_test(
    x: Data,
    y: Data = None,
    *,
    mu: Centre = ORIGIN,
    alternative: Sides = UPPER_RIGHT,
    data: Data = None,
    method: str = "auto",
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    keep_null: bool = False,
    progress: bool | None = None,
) -> Result:
    r"""Test whether at least one of two outcomes improved, given that neither is worse.

    The statistic is the best sign test over all directions in one quadrant:

    .. math:: S = \max_{0 \le \theta \le \pi/2} \#\{i : x_i \cos\theta + y_i \sin\theta > 0\}.

    Under the null hypothesis, each point is as likely to be reflected through `mu`.

    Parameters
    ----------
    x, y : array_like, column names or formula
        The two outcomes, or `x` alone with two columns.
    mu : pair of float
        The centre under the null hypothesis. Points at `mu` are left out, with a note.
        A dict or Series is matched to the columns by name, here and in `alternative`.
    alternative : pair of {"greater", "less"}
        The direction of improvement of each outcome. One string serves for both.
    method : {"auto", "exact", "monte_carlo", "bound"}
        ``"exact"`` allows for points that share a line through `mu`. ``"auto"`` is exact unless
        there are such ties among many thousands of points. ``"bound"`` is the paper's formula,
        which is exact without ties and conservative with them.
    data, n_resamples, rng, workers, nan_policy, keep_null, progress
        The keywords that all tests share.

    Returns
    -------
    Result
        ``estimate["m"]`` is the number of points that are better in one outcome and worse in the
        other. ``estimate["direction"]`` attains S; it is in degrees, anticlockwise from the x axis.

    References
    ----------
    Larocque, D. and Labarre, M. (2002). A one-sided conditionally distribution-free sign test for
    bivariate data. Les Cahiers du GERAD, G-2002-55.

    Examples
    --------
    >>> from mvperm import orthant_sign_test
    >>> x = [1, 2, -1, -2, 1, 3, -1, 2, 0, 1, -3, 2]
    >>> y = [-1, -2, 1, 2, 1, -3, 1, 0, 2, -1, 3, 2]
    >>> result = orthant_sign_test(x, y)
    >>> result.statistic, result.n_extreme, result.n_resamples
    (8.0, 1518, 4096)
    """
    resampling = Resampling.from_keywords(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        keep_null=keep_null,
        progress=progress,
        methods=LargestCount.methods,
    )
    sample = read_two_outcomes(x, y, mu, data, nan_policy)
    return OrthantSigns(mu, alternative).result(sample, resampling)


@defined_by(Hodges)
def hodges_test(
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
    r"""Hodges's bivariate sign test, for a shift in any direction.

    S is the largest number of points strictly on one side of a line through `mu`. Without ties,

    .. math:: p = \frac{2S - n}{2^{n-1}} \sum_{j \ge 0} \binom{n}{S + j(2S - n)}.

    The parameters are those of `orthant_sign_test`, less `alternative`.

    Returns
    -------
    Result
        ``estimate["direction"]`` attains S; it is in degrees, anticlockwise from the x axis.

    References
    ----------
    Hodges, J. L. (1955). A bivariate sign test. Annals of Mathematical Statistics, 26, 523-527.

    Examples
    --------
    >>> from mvperm import hodges_test
    >>> result = hodges_test([3, 1, -1, 2, 4, 1, 2, 5], [1, 2, 3, -1, 3, 4, 1, -1])
    >>> result.statistic, result.pvalue
    (8.0, 0.0625)
    """
    resampling = Resampling.from_keywords(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        keep_null=keep_null,
        progress=progress,
        methods=LargestCount.methods,
    )
    return Hodges(mu).result(read_two_outcomes(x, y, mu, data, nan_policy), resampling)
