"""The exact confidence region for the straight line that relates x to y."""

from __future__ import annotations

import math
import numbers
import warnings
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mvperm import _core
from mvperm.drawing._canvas import COLOURS, OBSERVED_COLOUR, panels, short
from mvperm.engine._errors import InputError, check_count
from mvperm.engine._numerals import percent
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import BoolArray, FloatArray
from mvperm.paired._columns import pvalues_on_same_swaps
from mvperm.paired._pairs import Pairs
from mvperm.paired._ratio import log_ratio_reach, log_ratio_step
from mvperm.paired._statistics import RECIPES
from mvperm.scores._inverting import (
    MOST_PAIRS_LISTED,
    SAMPLED_STAND_IN,
    exact_if_possible,
    significance,
    stand_in,
)

if TYPE_CHECKING:
    import pandas as pd

# A line that passes at a thousand times the estimated ratio, or as many SDs off, stands for all
# that lie further out.
_REACH = 1000.0
_EDGE_POINTS = 129
_RADII = 12
_HALVINGS = 11
_TRACING_RESAMPLES = 49_999
_POINTS = 200
_MOST_POINTS = 10_000
# The picture of an unbounded region shows ratios up to this factor from the estimate.
_PICTURED_FACTOR = 20.0
_UNBOUNDED = "The region is unbounded: these pairs are too few to rule out very distant lines."


class _Openings(NamedTuple):
    """The ways in which a region is unbounded."""

    flat: bool
    steep: bool
    distant: bool


class LineRegion:
    """The lines ``x = at + shift + ratio * (y - at)`` that make x interchangeable with y.

    A point is in the region when ``at + (x - at - shift)/ratio`` and y pass the test.

    Attributes
    ----------
    level : float
    at : float
        The value of y at which the shift is measured. The shift is the gap between the line and
        x = y there; it is not the difference in means.
    center : (shift, ratio)
        The line that matches both the means and the SDs.
    bounded : bool
        False if the region reaches to an infinite shift, or to a ratio of 0 or infinity.
    notes : tuple of str
    """

    def __init__(
        self,
        values: FloatArray,
        columns: tuple[str, ...],
        statistic: str,
        resampling: Resampling,
        level: float,
        at: float | None,
    ) -> None:
        self._pairs = pairs = Pairs.of(values)
        if not 0 < pairs.sd_ratio.item(0) < math.inf:
            raise InputError("A region for shift and ratio needs both columns to vary.")
        self._columns, self._statistic = columns, statistic
        # Measuring from one y, on the data's own grid, loses no digits to a large offset.
        (on_grid,), (self._unit,), _ = _core.rescale(pairs.stack)
        self._x, self._y = (on_grid - on_grid[0, 1]).T
        first_y = values.item(0, 1)
        self._at = self._y.mean() if at is None else (_finite("at", at) - first_y) / self._unit
        self.at = float(first_y + self._at * self._unit if at is None else at)
        self.level = level

        recipe, off_grid = RECIPES[statistic], Pairs(self._stack(np.ones((1, 2))), Resampling())
        self._resampling = exact_if_possible(
            lambda way: recipe.test(off_grid, way, "two-sided"), resampling
        )
        self._tracing = _for_tracing(self._resampling, pairs.n)
        self._reach = np.array([log_ratio_reach(pairs, math.log(_REACH)), _REACH])
        shift, ratio = self._lines(np.zeros((1, 2)))[0].tolist()
        self.center = shift, ratio
        self._open = _Openings(*(bool(self._passes(edge).any()) for edge in self._edges()))
        self.bounded = not any(self._open)
        self.notes: tuple[str, ...] = () if self.bounded else (_UNBOUNDED,)
        if self._resampling != resampling:
            self.notes += (f"Its tests rest on {SAMPLED_STAND_IN:,} resamples, not on all swaps.",)

    def pvalue(self, shift: float, ratio: float) -> float:
        """The p-value of one line."""
        shift, ratio = _finite("shift", shift), _finite("ratio", ratio)
        if ratio <= 0:
            raise InputError(f"ratio must be above 0, not {ratio!r}.")
        with np.errstate(over="ignore", invalid="ignore"):
            x = (self._x - shift / self._unit) / ratio + self._at * (1 - 1 / ratio)
        if not np.isfinite(x).all():
            raise InputError("This shift and ratio take x beyond the range of floats.")
        pairs = Pairs.of(np.column_stack([x, self._y]))
        return RECIPES[self._statistic].test(pairs, self._resampling, "two-sided").pvalue.item(0)

    def contains(self, shift: float, ratio: float) -> bool:
        """Whether the test accepts the line. No difference is ``contains(0, 1)``."""
        return self.pvalue(shift, ratio) > significance(self.level)

    def boundary(self, points: int = _POINTS) -> FloatArray:
        """Points (shift, ratio) around the region, one a row; the last repeats the first.

        An unbounded region warns, and is cut off far from the centre.
        """
        points = check_count("points", points, least=2, most=_MOST_POINTS)
        if not self.bounded:
            warnings.warn(f"{_UNBOUNDED} Its boundary is cut off.", stacklevel=2)
        return self._trace(points, self._reach)

    def to_frame(self) -> pd.DataFrame:
        """The least and greatest shift and ratio in the region: intervals that hold together."""
        from mvperm.engine._table import Table

        outline = self._trace(_POINTS, self._reach)
        low, high = outline.min(axis=0), outline.max(axis=0)
        if self._open.flat:
            low[1] = 0
        if self._open.steep:
            high[1] = math.inf
        if self._open.steep or self._open.distant:
            low[0], high[0] = -math.inf, math.inf
        x, y = self._columns
        meaning = (
            f"The ends are those of the {percent(self.level)} region for the line that relates {x} "
            f"to {y}, and hold together. The ratio is its slope. The shift is its gap where "
            f"{y} = {self.at:.6g}; it is not the difference in means."
        )
        figures = {"estimate": self.center, "conf_low": low, "conf_high": high}
        return Table.of(
            {"parameter": ["shift", "ratio"], "at": [self.at, math.nan], **figures},
            notes=[meaning, *self.notes],
            attrs={"level": self.level, "bounded": self.bounded},
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw the region, on ``ax`` if given, and return the axes."""
        from matplotlib.ticker import LogFormatter

        (axes,) = panels(ax, 1, size=(5.2, 4.8))
        pictured = np.array([math.log(_PICTURED_FACTOR), _PICTURED_FACTOR])
        outline = self._trace(_POINTS, self._reach if self.bounded else pictured)
        axes.fill(*outline.T, facecolor=COLOURS[0], alpha=0.25)
        axes.axhline(1, color="black", linewidth=0.5, zorder=0)
        axes.axvline(0, color="black", linewidth=0.5, zorder=0)
        axes.plot(0, 1, "o", color="black", markersize=4, label="no difference")
        axes.plot(*self.center, "D", color=OBSERVED_COLOUR, label="estimate")
        x, y = (short(name, 24).replace("\n", " ") for name in self._columns)
        axes.set(
            title=f"{percent(self.level)} region by inverting the test"
            + ("" if self.bounded else "\nunbounded, and cut off here"),
            xlabel=f"shift: the line's gap where\n{y} = {self.at:.4g}",
            ylabel=f"ratio: the line's slope,\n{x} to {y}",
        )
        if not self.bounded:
            axes.set_yscale("log")
            axes.yaxis.set_minor_formatter(LogFormatter(labelOnlyBase=True))
        axes.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.22), ncols=2)
        return axes

    def __repr__(self) -> str:
        (x, y), (shift, ratio) = self._columns, self.center
        lines = [
            f"{percent(self.level)} confidence region for the line that relates {x} to {y}",
            f"shift: {shift:.4g}, the line's gap where {y} = {self.at:.6g}",
            f"ratio: {ratio:.4g}, its slope",
        ]
        return "\n".join([*lines, *(f"note: {note}" for note in self.notes)])

    # The search has coordinates of its own, in which the region is nearly round: the log of the
    # ratio over its estimate, and the gap left between the means, in the two columns' mean SD.

    def _stack(self, places: FloatArray) -> FloatArray:
        x, y = self._pairs.standardised[0][0].T
        stretch, gap = np.exp(-places[:, :1]), places[:, 1:]
        return np.stack(np.broadcast_arrays(stretch * x + gap * (1 + stretch) / 2, y), axis=-1)

    def _lines(self, places: FloatArray) -> FloatArray:
        log_stretch, gap = places.T
        ratio = self._pairs.sd_ratio.item(0) * np.exp(log_stretch)
        left = self._y.std(ddof=1) * gap * (1 + np.exp(-log_stretch)) / 2
        shift = self._x.mean() - self._at + ratio * (self._at - self._y.mean() - left)
        return np.column_stack([shift * self._unit, ratio])

    def _passes(self, places: FloatArray) -> BoolArray:
        recipe, n = RECIPES[self._statistic], self._pairs.n
        pvalues = pvalues_on_same_swaps(recipe, self._stack, places, n, self._tracing, "two-sided")
        return pvalues > significance(self.level)

    def _edges(self) -> list[FloatArray]:
        """Places at the least ratio, at the greatest, and at the most extreme shifts."""
        log_reach, gap_reach = self._reach
        gaps = np.linspace(-2, 2, _EDGE_POINTS)
        sides = [np.array([(side * log_reach, gap) for gap in gaps]) for side in (-1, 1)]
        return [*sides, np.array([(0, -gap_reach), (0, gap_reach)])]

    def _trace(self, points: int, reach: FloatArray) -> FloatArray:
        """The outermost line that passes on each of some rays from the centre."""
        x, y = self._pairs.standardised[0][0].T
        step = log_ratio_step(self._pairs)
        steps = step, max(step, float(np.std(x - y)) / math.sqrt(len(x)))
        angles = np.linspace(0, 2 * np.pi, points - 1, endpoint=False)
        rays = np.column_stack([np.cos(angles), np.sin(angles)]) * steps
        longest = 1 / np.max(np.abs(rays) / reach, axis=1)
        radii = np.sinh(np.linspace(0, np.arcsinh(longest), _RADII + 1))

        def passes(lengths: FloatArray) -> BoolArray:
            return self._passes(rays * lengths[:, np.newaxis])

        inner, outer = radii[0], radii[1]
        for here, further in zip(radii[1:], [*radii[2:], longest], strict=True):
            inner, outer = np.where(passes(here), (here, further), (inner, outer))
        for _ in range(_HALVINGS):
            middle = (inner + outer) / 2
            inner, outer = np.where(passes(middle), (middle, outer), (inner, middle))
        lines = self._lines(rays * inner[:, np.newaxis])
        return np.vstack([lines, lines[:1]])


def _for_tracing(resampling: Resampling, n: int) -> Resampling:
    """Tracing takes thousands of tests, so a dear test gives way to fixed resamples."""
    is_dear = {
        "exact": n > MOST_PAIRS_LISTED,
        "monte_carlo": resampling.n_resamples > SAMPLED_STAND_IN,
        "asymptotic": False,
    }
    if is_dear[resampling.method]:
        return stand_in(resampling)._replace(n_resamples=_TRACING_RESAMPLES)
    return resampling


def _finite(name: str, value: object) -> float:
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    raise InputError(f"{name} must be a finite number, not {value!r}.")
