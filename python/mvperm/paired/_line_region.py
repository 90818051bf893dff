"""The exact confidence region for the straight line that relates x to y."""

from __future__ import annotations

import math
import numbers
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm import _core
from mvperm.drawing._canvas import COLOURS, OBSERVED_COLOUR, panels, short
from mvperm.engine._errors import InputError, check_count
from mvperm.engine._inverting import significance
from mvperm.engine._numerals import percent
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray
from mvperm.paired._line_search import LineSearch
from mvperm.paired._pairs import Pairs
from mvperm.paired._statistics import RECIPES
from mvperm.scores._inverting import (
    MOST_PAIRS_LISTED,
    SAMPLED_STAND_IN,
    exact_if_possible,
    stand_in,
)

if TYPE_CHECKING:
    import pandas as pd

_TRACING_RESAMPLES = 49_999
_POINTS = 200
_MOST_POINTS = 10_000
# The picture of an unbounded region shows ratios up to this factor from the estimate.
_PICTURED_FACTOR = 20.0
_UNBOUNDED = "The region is unbounded: these pairs are too few to rule out very distant lines."
_EMPTY = "The region is empty: no line was found that makes the two columns interchangeable."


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
        The line that matches both the means and the SDs; for a rank test, the one with the least
        statistic.
    bounded : bool
        False if the region reaches to an infinite shift, or to a ratio of 0 or infinity.
    empty : bool
        True if even the centre is rejected, as it can be when the columns differ in shape.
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
        pairs = Pairs.of(values)
        self._columns, self._statistic = columns, statistic
        # Measuring from one y, on the data's own grid, loses no digits to a large offset.
        (on_grid,), (self._unit,), _ = _core.rescale(pairs.stack)
        near = on_grid - on_grid[0, 1]
        if not np.ptp(near, axis=0).all():
            raise InputError("A region for shift and ratio needs both columns to vary.")
        self._x, self._y = near.T
        first_y = values.item(0, 1)
        self._at = self._y.mean() if at is None else (_finite("at", at) - first_y) / self._unit
        self.at = float(first_y + self._at * self._unit if at is None else at)
        self.level = level

        recipe = RECIPES[statistic]
        off_grid = Pairs.of(pairs.standardised[0][0] / [math.e, 1] + [1 / math.pi, 0])
        self._resampling = exact_if_possible(
            lambda way: recipe.test(off_grid, way, "two-sided"), resampling
        )
        tracing = _for_tracing(self._resampling, pairs.n)
        self._search = search = LineSearch(near, statistic, tracing, significance(level))
        origin = search.origin[np.newaxis]
        shift, ratio = self._lines(origin)[0].tolist()
        self.center = shift, ratio
        self._open = search.openings()
        self.bounded = not any(self._open)
        self.empty = self.bounded and not search.passes(origin)[0]
        self.notes: tuple[str, ...] = (
            (_EMPTY,) if self.empty else () if self.bounded else (_UNBOUNDED,)
        )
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

        An unbounded region warns, and is cut off far from the centre. An empty one has no points.
        """
        points = check_count("points", points, least=2, most=_MOST_POINTS)
        if not self.bounded:
            warnings.warn(f"{_UNBOUNDED} Its boundary is cut off.", stacklevel=2)
        return self._trace(points, self._search.reach)

    def to_frame(self) -> pd.DataFrame:
        """The least and greatest shift and ratio in the region: intervals that hold together."""
        from mvperm.engine._table import Table

        outline = self._trace(_POINTS, self._search.reach)
        low, high = np.full((2, 2), math.nan) if self.empty else (outline.min(0), outline.max(0))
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
        outline = self._trace(_POINTS, self._search.reach if self.bounded else pictured)
        axes.fill(*outline.T, facecolor=COLOURS[0], alpha=0.25)
        axes.axhline(1, color="black", linewidth=0.5, zorder=0)
        axes.axvline(0, color="black", linewidth=0.5, zorder=0)
        axes.plot(0, 1, "o", color="black", markersize=4, label="no difference")
        axes.plot(*self.center, "D", color=OBSERVED_COLOUR, label="estimate")
        x, y = (short(name, 24).replace("\n", " ") for name in self._columns)
        state = "\nempty" if self.empty else "" if self.bounded else "\nunbounded, and cut off here"
        axes.set(
            title=f"{percent(self.level)} region by inverting the test{state}",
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

    def _lines(self, places: FloatArray) -> FloatArray:
        return np.asarray(self._search.lines(places, self._at) * [self._unit, 1])

    def _trace(self, points: int, reach: FloatArray) -> FloatArray:
        if self.empty:
            return np.empty((0, 2))
        lines = self._lines(self._search.outline(points - 1, reach))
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
