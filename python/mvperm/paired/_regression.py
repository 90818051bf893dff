"""The regression of x - y on x + y, on which the normal-theory tests and intervals rest."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from mvperm import _core
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray
from mvperm.paired._interchangeability import ALL_EQUAL_NOTE
from mvperm.paired._pairs import Pairs


class Regression:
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
        return _t_test(self.slope, self.residual_squares, self.n - 2, alternative)

    def mean_difference(self, level: float) -> tuple[float, float, float]:
        """The first data set's estimate and Student's interval."""
        squares = self.slope.item(0) ** 2 + self.residual_squares.item(0)
        error = math.sqrt(squares / (self.n * (self.n - 1))) * self.pairs.difference_unit.item(0)
        mean = self.pairs.mean_difference.item(0)
        margin = _critical_t(self.n - 1, "two-sided", level) * error
        return mean, mean - margin, mean + margin

    def sd_ratio(self, alternative: str, level: float) -> tuple[float, float, float]:
        """The first data set's estimate, and the q for which x/q and y pass that test.

        With r the correlation of x and y, Pitman and Morgan's t is
        sinh(log(estimate/q)) sqrt((n - 2)/(1 - r**2)).
        """
        estimate = self.pairs.sd_ratio.item(0)
        if math.isnan(estimate):
            return estimate, 0.0, math.inf
        x, y = self.pairs.standardised[0][0].T
        unexplained = float(np.std(x - y, ddof=1) * np.std(x + y, ddof=1)) / 2
        t = _critical_t(self.n - 2, alternative, level)
        factor = math.exp(math.asinh(t * unexplained / math.sqrt(self.n - 2)))
        low = 0.0 if alternative == "less" else estimate / factor
        return estimate, low, math.inf if alternative == "greater" else estimate * factor

    def notes(self) -> Iterator[str]:
        if not self.pairs.differences.any():
            yield ALL_EQUAL_NOTE
        elif not self.has_slope[0]:
            yield "x + y is constant, so the two variances are equal."
        elif self.residual_squares[0] == 0:
            yield "The points lie on a line, so the normal model has no error to test against."


def ratio(effect: FloatArray, error: FloatArray) -> FloatArray:
    """No effect is no evidence, even where there is no error either."""
    with np.errstate(divide="ignore"):
        return effect / np.where(effect == 0, 1.0, error)


def _t_test(effect: FloatArray, squares: FloatArray, df: int, alternative: str) -> Outcome:
    from scipy.special import stdtr

    t = ratio(effect, np.sqrt(squares / df))
    if alternative == "two-sided":
        return Outcome.from_formula(t, 2 * stdtr(df, -np.abs(t)), df)
    return Outcome.from_formula(t, stdtr(df, -t if alternative == "greater" else t), df)


def _critical_t(df: int, alternative: str, level: float) -> float:
    from scipy.special import stdtrit

    return -float(stdtrit(df, (1 - level) / (2 if alternative == "two-sided" else 1)))
