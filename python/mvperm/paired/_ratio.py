"""The ratio of SDs, with the ratios q for which a test of x/q against y does not reject.

The p-value need not fall steadily on either side of the estimate, so the ratios are scanned, and
the interval reaches to the outermost ones that pass.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from mvperm.engine._inverting import significance
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import BoolArray, FloatArray
from mvperm.paired._columns import pvalues_on_same_swaps
from mvperm.paired._pairs import Pairs
from mvperm.paired._recipe import Recipe
from mvperm.scores._inverting import MOST_PAIRS_LISTED, Interval, crossing, exact_if_possible

# A ratio that passes at a million times the estimate stands for all larger ones.
_LOG_REACH = math.log(1e6)
_MOST_LOG_REACH = 60.0
_LEAST_STEP = 1e-9
_SCAN_POINTS = 129
_ZOOM_POINTS = 9
_RESOLUTION = 1e-8
# Where the test is dear, a rough one scans and the real one only finishes.
_MOST_SCANNED_WORK = 2_500_000
_MOST_PAIRS_SAMPLED_IN_SCAN = 250
_ROUGH_RESAMPLES = 9999
_FIRST_STRIDE = 0.02
_DEAR_RESOLUTION = 1e-6

# Positions on the scale of the search -> their p-values
_Pvalues = Callable[[FloatArray], FloatArray]


def sd_ratio(
    recipe: Recipe, pairs: Pairs, alternative: str, resampling: Resampling, level: float
) -> Interval:
    alpha, estimate = significance(level), pairs.sd_ratio.item(0)
    if not 0 < estimate < math.inf:
        return _with_constant_column(recipe, pairs, alternative, resampling, alpha)
    scale = _Scale(pairs, keeps_shift=recipe.masked_by_shift)

    def test(way: Resampling) -> Outcome:
        return recipe.test_in_floats(Pairs(scale.stack(np.ones(1)), way), way, alternative)

    def pvalues_by(way: Resampling, direction: int) -> _Pvalues:
        return lambda positions: pvalues_on_same_swaps(
            recipe, scale.stack, direction * positions, pairs.n, way, alternative
        )

    resampling = exact_if_possible(test, resampling)
    rough = _rough(resampling, pairs.n)

    def end(direction: int) -> float:
        if alternative == ("greater" if direction > 0 else "less"):
            return direction * math.inf
        start = 0.0 if alternative == "two-sided" else -scale.reach
        position = _outermost(pvalues_by(rough, direction), alpha, start, scale.reach)
        if rough != resampling:
            position = _finish(pvalues_by(resampling, direction), alpha, position, scale.reach)
        return direction * (scale.step * math.sinh(position))

    return Interval(estimate, estimate * math.exp(end(-1)), estimate * math.exp(end(1)), resampling)


def log_ratio_step(pairs: Pairs) -> float:
    """The standard error of the log ratio of SDs for normal data: a natural unit of search."""
    x, y = pairs.standardised[0][0].T
    return max(_LEAST_STEP, float(np.std(x - y) * np.std(x + y)) / (2 * math.sqrt(pairs.n)))


def log_ratio_reach(pairs: Pairs, beyond: float) -> float:
    """How far from the estimate a search goes: ``beyond`` past it, and as far past a ratio of 1."""
    return min(beyond + abs(math.log(pairs.sd_ratio.item(0))), _MOST_LOG_REACH)


class _Scale:
    """Position w stands for the estimate times exp(step sinh(w)): fine near it, coarse far off."""

    def __init__(self, pairs: Pairs, *, keeps_shift: bool) -> None:
        (standardised,), ((_, sd_of_y),) = pairs.standardised
        self._x, self._y = standardised.T
        self._gap = pairs.mean_difference.item(0) / sd_of_y if keeps_shift else 0.0
        self.step = log_ratio_step(pairs)
        self.reach = math.asinh(log_ratio_reach(pairs, _LOG_REACH) / self.step)

    def stack(self, positions: FloatArray) -> FloatArray:
        """x is stretched about its own mean, so that a ratio of 1 gives the test itself."""
        x = np.outer(np.exp(-self.step * np.sinh(positions)), self._x) + self._gap
        return np.stack(np.broadcast_arrays(x, self._y), axis=-1)


def _with_constant_column(
    recipe: Recipe, pairs: Pairs, alternative: str, resampling: Resampling, alpha: float
) -> Interval:
    """No stretching helps a constant to vary, so all ratios share one verdict."""
    resampling = exact_if_possible(lambda way: recipe.test(pairs, way, alternative), resampling)
    estimate = pairs.sd_ratio.item(0)
    if math.isnan(estimate) or recipe.test(pairs, resampling, alternative).pvalue[0] > alpha:
        return Interval(estimate, 0.0, math.inf, resampling)
    return Interval(estimate, estimate, estimate, resampling)


def _rough(resampling: Resampling, n: int) -> Resampling:
    is_cheap = {
        "exact": n <= MOST_PAIRS_LISTED,
        "monte_carlo": n * resampling.n_resamples <= _MOST_SCANNED_WORK,
        "asymptotic": True,
    }
    if is_cheap[resampling.method]:
        return resampling
    method = "monte_carlo" if n <= _MOST_PAIRS_SAMPLED_IN_SCAN else "asymptotic"
    return resampling._replace(method=method, n_resamples=_ROUGH_RESAMPLES)


def _outermost(pvalues: _Pvalues, alpha: float, start: float, reach: float) -> float:
    """The last position that passes, from ``start``, which counts as passing, to ``reach``."""
    positions = np.linspace(start, reach, _SCAN_POINTS)
    found = pvalues(positions)
    if found[-1] > alpha:
        return math.inf
    # The p-value can cross alpha several times while it is near it, so that stretch is redone.
    first, last = _last(found > alpha), _last(found[:-1] > alpha / 2)
    positions = np.linspace(positions[first], positions[last + 1], _SCAN_POINTS)
    while positions[-1] - positions[0] > _RESOLUTION:
        last = _last(pvalues(positions[:-1]) > alpha)
        positions = np.linspace(positions[last], positions[last + 1], _ZOOM_POINTS)
    return float(positions[-1])


def _last(passes: BoolArray) -> int:
    return int(np.flatnonzero(passes).max(initial=0))


def _finish(pvalues: _Pvalues, alpha: float, guess: float, reach: float) -> float:
    """The crossing nearest to a guess, bracketed by strides that grow."""

    @cache
    def pvalue(position: float) -> float:
        return pvalues(np.array([position])).item(0)

    here = min(guess, reach)
    passes = pvalue(here) > alpha
    stride = _FIRST_STRIDE if passes else -_FIRST_STRIDE
    while abs(here) < reach or here * stride < 0:
        there = min(max(here + stride, -reach), reach)
        # Two-sided, only a narrow stretch about the estimate passes; it must not be jumped.
        there = 0.0 if here * there < 0 else there
        if (pvalue(there) > alpha) != passes:
            return crossing(pvalue, alpha, here, there, _DEAR_RESOLUTION)
        here, stride = there, 4 * stride
    return math.copysign(math.inf, here)
