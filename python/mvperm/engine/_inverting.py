"""Estimates and intervals from a rank test: the shifts of the data that it does not reject.

Ranks change only where a shift makes two values equal. These shifts are the breaks, and between
two of them lies a gap in which the test gives one answer. So an interval ends at a break. The
normal approximation finds about which, and the test itself then tries the gaps nearby.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from statistics import NormalDist

import numpy as np

from mvperm import _core
from mvperm.engine._details import Effect
from mvperm.engine._errors import InputError
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import BoolArray, FloatArray, IntArray

# Two groups of 50. Beyond that the normal approximation is off by a break or two in thousands.
_MOST_BREAKS_TESTED = 2_500
MOST_BREAKS_LISTED = 4_000_000
# Halvings of the whole range of floats that leave a relative error of 1e-12.
_HALVINGS = 52


class Shifts(ABC):
    """``count`` data sets of one shape, each with ``n_breaks`` breaks no larger than ``reach``.

    ``which`` picks data sets, and ``shifts`` has an entry for each of those.
    """

    count: int
    n_breaks: int
    reach: float

    @abstractmethod
    def breaks(self) -> FloatArray:
        """A row for each data set, in any order and with repeats."""

    @abstractmethod
    def z(self, which: IntArray, shifts: FloatArray) -> FloatArray:
        """The standardised statistic with its sign, which falls as the shift grows."""

    @abstractmethod
    def pvalues(self, which: IntArray, shifts: FloatArray, resampling: Resampling) -> FloatArray:
        """The two-sided test."""

    def approximate(self, critical: float) -> FloatArray:
        """Rows of estimate, low and high: where z passes 0, ``critical`` and its negative."""
        which = np.repeat(np.arange(self.count), 4)
        # z can rest at zero for a while, and the estimate is the middle of that stretch.
        hair = _core.STATISTIC_TOLERANCE
        targets = np.tile([hair, -hair, critical, -critical], self.count)
        ends = _bisect(lambda shifts: self.z(which, shifts) > targets, len(which), 2 * self.reach)
        ends = ends.reshape(self.count, 4)
        if self.n_breaks <= MOST_BREAKS_LISTED:
            ends = np.array([_nearest(*one) for one in zip(ends, self.breaks(), strict=True)])
        middle = np.where(np.isfinite(ends[:, :2]), ends[:, :2], np.nan).mean(axis=1)
        return np.column_stack([middle, ends[:, 2:]])

    def invert(self, resampling: Resampling, level: float) -> FloatArray:
        """Rows of estimate, low and high. An end that the test cannot reach is infinite."""
        figures = self.approximate(normal_quantile(level))
        if self.is_approximated(resampling):
            return figures
        if resampling.method == "precise":
            resampling = resampling._replace(method="auto")

        def accepts(which: IntArray, shifts: FloatArray) -> BoolArray:
            try:
                pvalues = self.pvalues(which, shifts, resampling)
            except InputError:
                # A shift undoes ties, which can put an exact count out of reach.
                pvalues = self.pvalues(which, shifts, resampling._replace(method="auto"))
            return is_accepted(pvalues, level)

        breaks, (estimate, low, high) = self.breaks(), figures.T
        low = _lower_end(accepts, breaks, estimate, low)
        high = -_lower_end(lambda which, shifts: accepts(which, -shifts), -breaks, -estimate, -high)
        return np.column_stack([estimate, low, high])

    def is_approximated(self, resampling: Resampling) -> bool:
        most = MOST_BREAKS_LISTED if resampling.method == "exact" else _MOST_BREAKS_TESTED
        return resampling.method == "asymptotic" or self.n_breaks > most


def inversion_words(test: str, is_approximated: bool) -> str:
    """How the intervals were found, for a table of effects."""
    return f"inverting {'the normal approximation to ' if is_approximated else ''}the {test}"


def significance(level: float) -> float:
    """One less the level, so that 0.9 gives 0.1 and not a hair under."""
    return round(1 - level, 14) or 1 - level


def is_accepted(pvalues: FloatArray | float, level: float) -> BoolArray:
    """A p-value that equals the significance rejects, however its sum was rounded."""
    return np.asarray(pvalues > significance(level) * (1 + _core.STATISTIC_TOLERANCE))


def normal_quantile(level: float) -> float:
    """The size that a standard normal variable stays within with chance ``level``."""
    return -NormalDist().inv_cdf((1 - level) / 2)


def agreeing(figures: FloatArray, pvalues: FloatArray, level: float) -> FloatArray:
    """Let the test of the data themselves decide whether zero is inside each interval.

    This moves an end only where an approximation or the luck of the draws left it just past zero.
    """
    estimate, low, high = figures.T
    accepted = is_accepted(pvalues, level)
    low = np.where(accepted, np.minimum(low, 0), np.where(estimate > 0, np.maximum(low, 0), low))
    high = np.where(
        accepted, np.maximum(high, 0), np.where(estimate < 0, np.minimum(high, 0), high)
    )
    return np.asarray(np.column_stack([estimate, low, high]) + 0.0)


def shift_effects(rows: Sequence[Effect], figures: FloatArray, level: float) -> list[Effect]:
    """Complete each row with its estimate, low and high, in agreement with its p-value."""
    figures = agreeing(figures, np.array([row.pvalue for row in rows]), level)
    return [
        row._replace(estimate=estimate, conf_low=low, conf_high=high)
        for row, (estimate, low, high) in zip(rows, figures, strict=True)
    ]


def in_own_units(rows: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each row as whole numbers near zero, where it holds typed decimals; and the rows' units.

    Differences of whole numbers are exact, so equal breaks stay equal. NaN stays NaN.
    """
    is_absent = np.isnan(rows)
    filled = np.where(is_absent, 0.0, rows)
    values, units, on_grid = _core.rescale(np.ascontiguousarray(filled[:, :, np.newaxis]))
    values = np.where(is_absent, np.nan, values[:, :, 0])
    middles = np.sort(values)[np.arange(len(rows)), ((~is_absent).sum(axis=1) - 1) // 2]
    return values - np.where(on_grid, middles, 0.0)[:, np.newaxis], units


def from_units(figures: FloatArray, units: FloatArray) -> FloatArray:
    """Undo `in_own_units` on rows of shifts, such that 3 tenths is 0.3."""
    units = units[:, np.newaxis]
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        steps = np.rint(1 / units)
        return np.where(1 / steps == units, figures / steps, figures * units) + 0.0


def _bisect(is_below: Callable[[FloatArray], BoolArray], count: int, reach: float) -> FloatArray:
    """Where each of ``count`` conditions stops holding; infinite if not within ``reach``.

    Floats of one sign are in the order of their bits, and halving those is as quick for an answer
    near 0.001 as for one near an outlier of 1e300.
    """

    def as_floats(bits: IntArray) -> FloatArray:
        return np.asarray(np.copysign(np.abs(bits).view(np.float64), bits))

    edge = np.full(count, max(reach, 1.0))
    low, high = -edge.view(np.int64), edge.view(np.int64)
    for _ in range(_HALVINGS):
        middle = low // 2 + high // 2
        below = is_below(as_floats(middle))
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.select([~is_below(-edge), is_below(edge)], [-np.inf, np.inf], as_floats(high))


def _nearest(ends: FloatArray, breaks: FloatArray) -> FloatArray:
    return np.array([breaks[np.abs(breaks - e).argmin()] if np.isfinite(e) else e for e in ends])


def _lower_end(
    accepts: Callable[[IntArray, FloatArray], BoolArray],
    breaks: FloatArray,
    estimates: FloatArray,
    guesses: FloatArray,
) -> FloatArray:
    """Stride from each guess in doubling steps until the answer changes, then halve."""
    breaks = np.sort(breaks)
    breaks[:, 1:][breaks[:, 1:] == breaks[:, :-1]] = np.inf
    breaks.sort()
    # Gap g lies between edges g and g + 1.
    edges = np.hstack([breaks[:, :1] - np.abs(breaks[:, :1]) - 1, breaks])
    rejected = np.full(len(breaks), -1)
    accepted = (breaks <= estimates[:, np.newaxis]).sum(axis=1)
    gaps = np.minimum((breaks <= guesses[:, np.newaxis]).sum(axis=1), accepted - 1)
    stride = 1
    while (which := np.flatnonzero(accepted - rejected > 1)).size:
        gaps = np.where((rejected < gaps) & (gaps < accepted), gaps, (rejected + accepted) // 2)
        tried = gaps[which]
        passes = accepts(which, (edges[which, tried] + edges[which, tried + 1]) / 2)
        accepted[which[passes]] = tried[passes]
        rejected[which[~passes]] = tried[~passes]
        gaps[which] += np.where(passes, -stride, stride)
        stride *= 2
    return np.where(accepted > 0, edges[np.arange(len(edges)), accepted], -np.inf)
