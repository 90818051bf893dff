"""One response's slope, shift between two groups, or median difference, each with its interval."""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np

from mvperm import _core
from mvperm.engine._inverting import (
    MOST_BREAKS_LISTED,
    Shifts,
    from_units,
    in_own_units,
    is_accepted,
    normal_quantile,
)
from mvperm.engine._resampling import Resampling
from mvperm.engine._rows import rank_sum_law, row_permutation_test
from mvperm.engine._types import FloatArray, IntArray
from mvperm.scores._median import fewest_on_a_side

# Two groups of 100. Without ties one law serves every shift, so it can reach further than tests.
_MOST_BREAKS_FOR_LAW = 10_000


class Slopes(Shifts):
    """The b for which the ranks of y - b x show no trend in x. ``rows`` holds each data set's y."""

    def __init__(self, rows: FloatArray, x: FloatArray, strata: IntArray | None = None) -> None:
        self.y, self.x, self.strata = rows, x, strata
        steps, repeats = np.unique(x, return_counts=True)
        self.count = len(rows)
        self.n_breaks = (len(x) ** 2 - int(repeats @ repeats)) // 2
        self.reach = float(np.ptp(rows, axis=1).max() / np.diff(steps).min())

    def breaks(self) -> FloatArray:
        order = np.argsort(self.x)
        below = np.searchsorted(self.x[order], self.x[order])
        upper = np.repeat(order, below)
        lower = order[np.arange(len(upper)) - np.repeat(np.cumsum(below) - below, below)]
        return np.asarray((self.y[:, upper] - self.y[:, lower]) / (self.x[upper] - self.x[lower]))

    def z(self, which: IntArray, shifts: FloatArray) -> FloatArray:
        centred = np.array([self._less_means(row) for row in self._ranks(which, shifts)])
        x, weights = self._design
        variance = centred**2 @ weights
        return np.asarray(centred @ x / np.sqrt(np.where(variance > 0, variance, 1.0)))

    def pvalues(self, which: IntArray, shifts: FloatArray, resampling: Resampling) -> FloatArray:
        scores, design = 2 * self._ranks(which, shifts)[..., np.newaxis], self.x[:, np.newaxis]
        return row_permutation_test(scores, design, resampling, strata=self.strata).pvalue

    def _ranks(self, which: IntArray, shifts: FloatArray) -> FloatArray:
        return _midranks(self.y[which] - shifts[:, np.newaxis] * self.x)

    @cached_property
    def _design(self) -> tuple[FloatArray, FloatArray]:
        """x less its strata's means, and for each subject the variance of x in its stratum."""
        x = self._less_means(self.x)
        strata = np.zeros(len(x), dtype=np.int64) if self.strata is None else self.strata
        return x, (np.bincount(strata, x**2) / np.maximum(np.bincount(strata) - 1, 1))[strata]

    def _less_means(self, values: FloatArray) -> FloatArray:
        if self.strata is None:
            return np.asarray(values - values.mean())
        means = np.bincount(self.strata, values) / np.maximum(np.bincount(self.strata), 1)
        return np.asarray(values - means[self.strata])


class TwoGroups(Slopes):
    """The first ``size`` values of each row less the others.

    Here the statistic counts the breaks below the shift, so the ends are order statistics.
    """

    def __init__(self, rows: FloatArray, size: int) -> None:
        super().__init__(rows, (np.arange(rows.shape[1]) < size).astype(np.float64))
        self.sizes = size, rows.shape[1] - size

    def approximate(self, critical: float) -> FloatArray:
        if self.n_breaks > MOST_BREAKS_LISTED:
            return super().approximate(critical)
        n = sum(self.sizes)
        variance = self.n_breaks / 12 * (n + 1 - self._ties / (n * (n - 1)))
        return self._without(_normal_cut(self.n_breaks, variance, critical))

    def invert(self, resampling: Resampling, level: float) -> FloatArray:
        is_tied = self._ties > 0
        if is_tied.any() and not is_tied.all():
            figures = np.empty((self.count, 3))
            for some in (is_tied, ~is_tied):
                figures[some] = TwoGroups(self.y[some], self.sizes[0]).invert(resampling, level)
            return figures
        if not (is_tied.any() or self.is_approximated(resampling)):
            return self._without(np.full(self.count, _exact_cut(*self.sizes, level)))
        # Where the test is inverted at all, counting is cheaper than sampling.
        method = "auto" if resampling.method == "monte_carlo" else resampling.method
        return super().invert(resampling._replace(method=method), level)

    def is_approximated(self, resampling: Resampling) -> bool:
        has_law = self.n_breaks <= _MOST_BREAKS_FOR_LAW and not self._ties.any()
        if has_law and resampling.method != "asymptotic":
            return False
        return super().is_approximated(resampling)

    def _without(self, cuts: IntArray) -> FloatArray:
        return _order_statistics(np.sort(self.breaks()), cuts)

    @cached_property
    def _ties(self) -> FloatArray:
        """The sum of t^3 - t over the runs of t equal values within a group."""
        ties = np.zeros(self.count)
        for group in np.split(self.y, self.sizes[:1], axis=1):
            n = group.shape[1]
            ties += n**3 - n - 3 * ((2 * _midranks(group) - n - 1) ** 2).sum(axis=1)
        return ties


def group_shifts(
    rows: FloatArray, size: int, strata: IntArray | None, resampling: Resampling, level: float
) -> tuple[FloatArray, bool]:
    """Estimate, low and high for the first ``size`` values of each row less the others.

    Also returns whether the normal approximation stood in for the test.
    """
    values, units = in_own_units(rows)
    groups = TwoGroups(values, size)
    if strata is None:
        return from_units(groups.invert(resampling, level), units), groups.is_approximated(
            resampling
        )
    # Alone, each data set meets the same draws at every shift.
    each = [Slopes(row[np.newaxis], groups.x, strata) for row in values]
    figures = np.vstack([one.invert(resampling, level) for one in each])
    return from_units(figures, units), each[0].is_approximated(resampling)


def median_differences(pairs: FloatArray, resampling: Resampling, level: float) -> FloatArray:
    """Invert the sign test. The axes of ``pairs`` are data set, subject, and first or second."""
    values, units = in_own_units(pairs.reshape(len(pairs), -1))
    return from_units(medians(values[:, ::2] - values[:, 1::2], resampling, level), units)


def medians(rows: FloatArray, resampling: Resampling, level: float) -> FloatArray:
    """Each row's median, and the ends of the sign test's interval for it."""
    n = rows.shape[1]
    if resampling.method == "asymptotic":
        cut = int(_normal_cut(n, np.array(n / 4), normal_quantile(level)))
    else:
        cut = fewest_on_a_side(n, level)
    return _order_statistics(np.sort(rows), np.full(len(rows), cut))


def _order_statistics(ordered: FloatArray, cuts: IntArray) -> FloatArray:
    """Each row's median, and its values at place ``cuts`` from either end; at 0, infinity."""
    each, n = np.arange(len(ordered)), ordered.shape[1]
    middle = ordered[:, (n - 1) // 2] / 2 + ordered[:, n // 2] / 2
    places = np.clip(cuts, 1, (n + 1) // 2)
    low = np.where(cuts > 0, ordered[each, places - 1], -np.inf)
    return np.column_stack([middle, low, np.where(cuts > 0, ordered[each, n - places], np.inf)])


def _normal_cut(most: int, variance: FloatArray, critical: float) -> IntArray:
    """The least count, of 0 to ``most``, that the normal approximation accepts."""
    return np.asarray(np.floor(most / 2 - critical * np.sqrt(variance)) + 1, dtype=np.int64)


@lru_cache(maxsize=1024)
def _exact_cut(first: int, second: int, level: float) -> int:
    """The least value of Mann and Whitney's count that the exact test accepts, without ties."""
    _, chances = rank_sum_law(np.arange(float(first + second)), min(first, second))
    return int((~is_accepted(2 * np.cumsum(chances), level)).sum())


def _midranks(rows: FloatArray) -> FloatArray:
    return Resampling().run(_core.midranks, np.ascontiguousarray(rows)[..., np.newaxis])[..., 0]
