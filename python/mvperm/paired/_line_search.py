"""The search for the lines that a joint test accepts.

It has coordinates of its own, in which the region is nearly round. A place is the log of the ratio
over a first guess, and the gap then left between the columns' levels, in their mean SD.
"""

from __future__ import annotations

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from mvperm.engine._resampling import Resampling
from mvperm.engine._types import BoolArray, FloatArray
from mvperm.paired._columns import pvalues_on_same_swaps
from mvperm.paired._pairs import Pairs
from mvperm.paired._ratio import log_ratio_reach, log_ratio_step
from mvperm.paired._recipe import Recipe
from mvperm.paired._statistics import RECIPES

# A line that passes at a thousand times the guessed ratio, or as many SDs off, stands for all that
# lie further out.
_REACH = 1000.0
_EDGE_POINTS = 129
_RADII = 12
_HALVINGS = 11
# A rank test's guess takes values no further than this many interquartile ranges from the median.
_MOST_QUARTILE_RANGES = 3
# The grid that closes in on the best line, nearest first so that a tie stays put.
_GRID = np.array(sorted(product(np.linspace(-1, 1, 7), repeat=2), key=lambda at: math.hypot(*at)))
# Its first and last half-widths, in standard errors.
_WIDEST_GRID, _FINEST_GRID = 8.0, 0.02


class Openings(NamedTuple):
    """The ways in which a region is unbounded."""

    flat: bool
    steep: bool
    distant: bool


class LineSearch:
    """``values`` has the columns x and y, which both vary. ``origin`` is the best place."""

    def __init__(
        self, values: FloatArray, statistic: str, resampling: Resampling, alpha: float
    ) -> None:
        self._statistic, self._resampling, self._alpha = statistic, resampling, alpha
        is_ranked = all(component.ranked for component in self._recipe.components)
        usual = _drawn_in(values) if is_ranked else values
        typical = Pairs.of(usual)
        (standard,), (self._sds,) = typical.standardised
        self._means = usual.mean(axis=0)
        self._x, self._y = (standard + (values - usual) / self._sds).T
        step = log_ratio_step(typical)
        gap_step = float(np.std(standard[:, 0] - standard[:, 1])) / math.sqrt(typical.n)
        self._steps = np.array([step, max(step, gap_step)])
        self.reach = np.array([log_ratio_reach(typical, math.log(_REACH)), _REACH])
        # Matching the means and SDs makes a statistic of moments zero, but not one of ranks.
        self.origin = self._least_extreme() if is_ranked else np.zeros(2)

    def lines(self, places: FloatArray, at: float) -> FloatArray:
        """Each place's shift, measured where y equals ``at``, and its ratio."""
        log_stretch, gap = places.T
        (mean_x, mean_y), (sd_x, sd_y) = self._means, self._sds
        ratio = sd_x / sd_y * np.exp(log_stretch)
        left = sd_y * gap * (1 + np.exp(-log_stretch)) / 2
        return np.column_stack([mean_x - at + ratio * (at - mean_y - left), ratio])

    def passes(self, places: FloatArray) -> BoolArray:
        recipe, n, way = self._recipe, len(self._x), self._resampling
        return pvalues_on_same_swaps(recipe, self._stack, places, n, way, "two-sided") > self._alpha

    def openings(self) -> Openings:
        log_reach, gap_reach = self.reach
        gaps = np.linspace(-2, 2, _EDGE_POINTS)
        edges = [[(side * log_reach, gap) for gap in gaps] for side in (-1, 1)]
        edges.append([(0, -gap_reach), (0, gap_reach)])
        return Openings(*(bool(self.passes(np.array(edge)).any()) for edge in edges))

    def outline(self, rays: int, reach: FloatArray) -> FloatArray:
        """The outermost place that passes on each of some rays from the origin."""
        angles = np.linspace(0, 2 * np.pi, rays, endpoint=False)
        directions = np.column_stack([np.cos(angles), np.sin(angles)]) * self._steps
        longest = 1 / np.max(np.abs(directions) / reach, axis=1)
        radii = np.sinh(np.linspace(0, np.arcsinh(longest), _RADII + 1))

        def places(lengths: FloatArray) -> FloatArray:
            return np.asarray(self.origin + directions * lengths[:, np.newaxis])

        inner, outer = radii[0], radii[1]
        for here, further in zip(radii[1:], [*radii[2:], longest], strict=True):
            inner, outer = np.where(self.passes(places(here)), (here, further), (inner, outer))
        for _ in range(_HALVINGS):
            middle = (inner + outer) / 2
            inner, outer = np.where(self.passes(places(middle)), (middle, outer), (inner, middle))
        return places(inner)

    @property
    def _recipe(self) -> Recipe:
        """Looked up by name, as a recipe does not pickle."""
        return RECIPES[self._statistic]

    def _stack(self, places: FloatArray) -> FloatArray:
        stretch, gap = np.exp(-places[:, :1]), places[:, 1:]
        x = stretch * self._x + gap * (1 + stretch) / 2
        return np.stack(np.broadcast_arrays(x, self._y), axis=-1)

    def _least_extreme(self) -> FloatArray:
        """The place with the least statistic, by a grid that halves."""
        once = self._resampling._replace(method="monte_carlo", n_resamples=1, progress=False)
        # In a large sample of unlike shapes, the guess can be many standard errors off.
        best, width = np.zeros(2), max(_WIDEST_GRID, 0.5 / self._steps.min())
        while width > _FINEST_GRID:
            places = best + _GRID * np.minimum(width * self._steps, 1)
            tests = self._recipe.test_in_floats(Pairs(self._stack(places), once), once, "two-sided")
            best, width = places[tests.statistic.argmin()], width / 2
        return best


def _drawn_in(values: FloatArray) -> FloatArray:
    """Outliers say little to a rank test, so they must not set the scale of its search."""
    low, middle, high = np.quantile(values, [0.25, 0.5, 0.75], axis=0)
    furthest = np.where(high > low, _MOST_QUARTILE_RANGES * (high - low), np.inf)
    return np.clip(values, middle - furthest, middle + furthest)
