"""Tests on the largest number of points on one side of a line through the centre."""

from __future__ import annotations

from mvperm._core import signs as kernels
from mvperm.engine._errors import check_choice
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._result import Result
from mvperm.engine._stacks import stackable
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._readers import read_pair
from mvperm.signs._hypothesis import UPPER_RIGHT, Centre, Hypothesis, Sides
from mvperm.signs._reporting import Geometry, Points, report_signs

_METHODS = ("auto", "exact", "monte_carlo", "bound")


def _count(
    stack: FloatArray, resampling: Resampling, hypothesis: Hypothesis
) -> tuple[Outcome, Geometry]:
    bound = check_choice("method", resampling.method, _METHODS) == "bound"
    fields, first = resampling._replace(method="asymptotic" if bound else resampling.method).run(
        kernels.count_test, *hypothesis.turn(stack), hypothesis.sides is None, bound
    )
    outcome, geometry = Outcome(*fields), Geometry(*first)
    if bound:
        outcome = outcome._replace(method="bound" if geometry.tied else "exact")
    return outcome, geometry


def _test(points: Points, resampling: Resampling, title: str) -> Result:
    outcome, geometry = _count(points.sample.values[None], resampling, points.hypothesis)
    estimate: dict[str, float] = {"m": geometry.m} if points.hypothesis.sides else {}
    estimate["direction"] = float(points.hypothesis.turn_back(geometry.direction))
    return report_signs(
        outcome,
        resampling,
        points,
        geometry,
        notes=_tie_notes(geometry.tied, outcome.method, resampling),
        title=title,
        statistic_name="S",
        df=None,
        estimate=estimate,
    )


def _tie_notes(tied: int, method: str, resampling: Resampling) -> tuple[str, ...]:
    shared = f"{tied:,} points share a line through mu with another"
    if method == "bound":
        return (f"{shared}, so this p-value is too large; method='auto' allows for ties.",)
    if (
        tied
        and method == "monte_carlo"
        and resampling.method == "auto"
        and not resampling.keep_null
    ):
        return (
            f"{shared}. The exact law is then costly, so reflections were sampled; "
            "method='bound' gives an upper bound, however small the p-value.",
        )
    return ()


def _orthant_pvalues(
    stack: FloatArray, resampling: Resampling, *, mu: Centre = 0, alternative: Sides = UPPER_RIGHT
) -> FloatArray:
    return _count(stack, resampling, Hypothesis.quadrant(mu, alternative))[0].pvalue


def _hodges_pvalues(stack: FloatArray, resampling: Resampling, *, mu: Centre = 0) -> FloatArray:
    return _count(stack, resampling, Hypothesis.any_direction(mu))[0].pvalue


@stackable(_orthant_pvalues, quick_law=True)
def orthant_sign_test(
    x: Data,
    y: Data = None,
    *,
    mu: Centre = (0, 0),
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
    r"""Test whether at least one of two outcomes improved, with neither worse.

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
        methods=_METHODS,
    )
    sample = read_pair(x, y, data=data, nan_policy=nan_policy)
    points = Points(sample, Hypothesis.quadrant(mu, alternative, sample.columns))
    return _test(points, resampling, "Larocque-Labarre one-sided bivariate sign test")


@stackable(_hodges_pvalues, quick_law=True)
def hodges_test(
    x: Data,
    y: Data = None,
    *,
    mu: Centre = (0, 0),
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
        methods=_METHODS,
    )
    sample = read_pair(x, y, data=data, nan_policy=nan_policy)
    points = Points(sample, Hypothesis.any_direction(mu, sample.columns))
    return _test(points, resampling, "Hodges's bivariate sign test")
