"""Normal-theory tests of paired data. All rest on the regression of x - y on x + y."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from mvperm import _core
from mvperm.engine._errors import check_choice
from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling
from mvperm.engine._result import Result
from mvperm.engine._stacks import stackable
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._readers import Sample, read_pair
from mvperm.paired._details import PairedDetails
from mvperm.paired._interchangeability import ALL_EQUAL_NOTE
from mvperm.paired._pairs import Pairs
from mvperm.paired._statistics import ALTERNATIVES


class _Regression:
    """Signed roots of the sums of squares for level and slope, and the sums of squares left."""

    def __init__(self, stack: FloatArray) -> None:
        self.pairs = pairs = Pairs(stack, Resampling(), least=3)
        self.n = pairs.n
        d, s = pairs.differences, pairs.centred_sums
        length = np.linalg.norm(s, axis=1, keepdims=True)
        self.has_slope = length[:, 0] > 0
        direction = s / np.where(length > 0, length, 1)
        centred = d - d.mean(axis=1, keepdims=True)
        slope = np.sum(centred * direction, axis=1)
        floor = (pairs.noise + 4 * _core.VALUE_NOISE) * np.linalg.norm(d, axis=1)
        self.level, self.slope, residual = (
            np.where(np.abs(root) > floor, root, 0.0)
            for root in (
                d.sum(axis=1) / np.sqrt(self.n),
                slope,
                np.linalg.norm(centred - slope[:, None] * direction, axis=1),
            )
        )
        self.residual_squares = residual**2

    def paired_t(self) -> Outcome:
        return _t_test(self.level, self.slope**2 + self.residual_squares, self.n - 1, "two-sided")

    def pitman_morgan(self, alternative: str = "two-sided") -> Outcome:
        check_choice("alternative", alternative, ALTERNATIVES)
        return _t_test(self.slope, self.residual_squares, self.n - 2, alternative)

    def bradley_blackwood(self) -> Outcome:
        from scipy.special import fdtrc

        df = 1 + self.has_slope.astype(np.int64)
        f = _ratio((self.level**2 + self.slope**2) / df, self.residual_squares / (self.n - df))
        return Outcome.from_formula(f, fdtrc(df, self.n - df, f), df)

    def bell_haller(self) -> Outcome:
        level, spread = self.paired_t(), self.pitman_morgan()
        by_level = level.pvalue <= spread.pvalue
        least = np.minimum(level.pvalue, spread.pvalue)
        statistic = np.where(by_level, level.statistic, spread.statistic)
        df = np.where(by_level, level.df, spread.df)
        return Outcome.from_formula(statistic, least * (2 - least), df)

    def notes(self) -> Iterator[str]:
        if not self.pairs.differences.any():
            yield ALL_EQUAL_NOTE
        elif not self.has_slope[0]:
            yield "x + y is constant, so the two variances are equal."
        elif self.residual_squares[0] == 0:
            yield "The points lie on a line, so the normal model has no error to test against."


def _ratio(effect: FloatArray, error: FloatArray) -> FloatArray:
    """No effect is no evidence, even where there is no error either."""
    with np.errstate(divide="ignore"):
        return effect / np.where(effect == 0, 1.0, error)


def _t_test(effect: FloatArray, squares: FloatArray, df: int, alternative: str) -> Outcome:
    from scipy.special import stdtr

    t = _ratio(effect, np.sqrt(squares / df))
    if alternative == "two-sided":
        return Outcome.from_formula(t, 2 * stdtr(df, -np.abs(t)), df)
    return Outcome.from_formula(t, stdtr(df, -t if alternative == "greater" else t), df)


def _read(x: Data, y: Data, data: Data, nan_policy: str) -> tuple[Sample, _Regression]:
    sample = read_pair(x, y, data=data, nan_policy=nan_policy)
    return sample, _Regression(sample.values[None])


def _report(outcome: Outcome, sample: Sample, fit: _Regression, **fields: Any) -> Result:
    details = PairedDetails(sample.values, sample.columns, None, Resampling())
    estimate = fit.pairs.estimate()
    fields |= {"n": fit.n, "estimate": estimate, "notes": fit.notes(), "_details": details}
    return report(outcome, Resampling(), sample, **fields)


@stackable(lambda stack, _, **options: _Regression(stack).pitman_morgan(**options).pvalue)
def pitman_morgan_test(
    x: Data,
    y: Data = None,
    *,
    alternative: str = "two-sided",
    data: Data = None,
    nan_policy: str = "raise",
) -> Result:
    """Test whether paired normal measurements have equal variances.

    With r the correlation of x - y and x + y, ``t = r sqrt((n - 2)/(1 - r**2))`` on n - 2 degrees
    of freedom. Heavy tails make it reject far too often. ``alternative="greater"`` means that x
    varies more; the other arguments are those of `interchangeability_test`.

    References
    ----------
    Pitman, E. J. G. (1939). Biometrika 31, 9-12. Morgan, W. A. (1939). Biometrika 31, 13-19.

    Examples
    --------
    >>> import mvperm
    >>> result = mvperm.pitman_morgan_test("rate_1968", "rate_1972", data=mvperm.datasets.labour())
    >>> round(result.pvalue, 4)
    0.8327
    """
    sample, fit = _read(x, y, data, nan_policy)
    outcome = fit.pitman_morgan(alternative)
    title = "Pitman-Morgan test of equal variances"
    return _report(outcome, sample, fit, title=title, statistic_name="t", alternative=alternative)


@stackable(lambda stack, _: _Regression(stack).bradley_blackwood().pvalue)
def bradley_blackwood_test(
    x: Data, y: Data = None, *, data: Data = None, nan_policy: str = "raise"
) -> Result:
    """Test whether paired normal measurements have equal means and variances.

    The F test, on 2 and n - 2 degrees of freedom, that the regression of x - y on x + y has no
    intercept and no slope. It is the likelihood ratio test. The arguments are those of
    `interchangeability_test`.

    References
    ----------
    Bradley, E. L. and Blackwood, L. G. (1989). The American Statistician 43, 234-235.

    Examples
    --------
    >>> import mvperm
    >>> labour = mvperm.datasets.labour()
    >>> round(mvperm.bradley_blackwood_test("rate_1968", "rate_1972", data=labour).pvalue, 4)
    0.0835
    """
    sample, fit = _read(x, y, data, nan_policy)
    outcome = fit.bradley_blackwood()
    df = int(outcome.df[0])
    title = "Bradley-Blackwood test of equal means and variances"
    return _report(outcome, sample, fit, title=title, statistic_name="F", df=(df, fit.n - df))


@stackable(lambda stack, _: _Regression(stack).bell_haller().pvalue)
def bell_haller_test(
    x: Data, y: Data = None, *, data: Data = None, nan_policy: str = "raise"
) -> Result:
    """Combine the paired t test and the Pitman-Morgan test.

    ``p = 1 - (1 - min(p1, p2))**2``. The statistic is the t with the smaller p-value, and
    ``parts`` holds both. The arguments are those of `interchangeability_test`.

    References
    ----------
    Bell, C. B. and Haller, H. S. (1969). Annals of Mathematical Statistics 40, 259-269.

    Examples
    --------
    >>> import mvperm
    >>> result = mvperm.bell_haller_test("rate_1968", "rate_1972", data=mvperm.datasets.labour())
    >>> result.parts["pvalue"].round(4).tolist()
    [0.0244, 0.8327]
    """
    sample, fit = _read(x, y, data, nan_policy)
    tests = fit.paired_t(), fit.pitman_morgan()
    parts: dict[str, Any] = {"component": ["location", "scale"]}
    parts |= {key: [getattr(t, key)[0] for t in tests] for key in ("statistic", "df", "pvalue")}
    title = "Bell-Haller test of equal means and variances"
    return _report(fit.bell_haller(), sample, fit, title=title, statistic_name="t", _parts=parts)
