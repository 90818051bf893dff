"""The mean and Hodges-Lehmann differences, with the shifts that their tests do not reject.

A swap is at least as extreme as the data when the scores that it flips add up to zero or less (or,
two-sided, when the others do). Every score falls as the shift grows, so on either side of the
estimate the p-value is monotone, for any fixed set of swaps.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from mvperm.engine._inverting import significance
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._sign_flips import sign_flip_test
from mvperm.engine._types import FloatArray
from mvperm.scores._inverting import Interval, crossing, exact_if_possible

_MOST_PAIRS_FOR_SUBSETS = 20
# The search's resolution, as a share of the distance from the median or of a typical one.
_RESOLUTION = 1e-13
# An end this near a simple fraction, in the same measure, is that fraction.
_NEAR_FRACTION = 1e-10
_LARGEST_DENOMINATOR = 1000

# (differences, alternative) -> the least shift that is not rejected
_LowerEnd = Callable[[FloatArray, str], float]


def mean_difference(
    differences: FloatArray, unit: float, alternative: str, resampling: Resampling, level: float
) -> Interval:
    """``differences`` are in ``unit``: whole numbers, where the data were typed decimals."""
    estimate = float(differences.mean()) * unit
    origin, differences = _from_median(differences)
    alpha = significance(level)
    off_grid = differences + (np.ptp(differences) or 1) / math.pi
    resampling = exact_if_possible(lambda way: _test(off_grid, "greater", way), resampling)

    def lower_end(values: FloatArray, side: str) -> float:
        tail = alpha / 2 if side == "two-sided" else alpha
        if resampling.method == "asymptotic":
            return _lower_end_by_normal_law(values, tail)
        if resampling.method == "exact" and len(values) <= _MOST_PAIRS_FOR_SUBSETS:
            return _lower_subset_mean(values, tail)
        return _lower_end_by_search(values, side, resampling, alpha)

    low, high = ((origin + end) * unit for end in _ends(lower_end, differences, alternative))
    return Interval(estimate, low, high, resampling)


def hodges_lehmann(
    differences: FloatArray, unit: float, alternative: str, resampling: Resampling, level: float
) -> Interval:
    """The estimate and the ends are all Walsh averages: means of two differences, zeros too.

    Differences that the test takes as tied must be exactly equal here.
    """
    alpha = significance(level)
    shifted = _signed_ranks(differences, 2 * differences.min() - np.ptp(differences) - 1)
    resampling = exact_if_possible(lambda way: _test(shifted, "greater", way), resampling)

    def lower_middle(values: FloatArray) -> float:
        return _least_walsh_average(values, lambda ranks: ranks.sum() <= 0)

    def lower_end(values: FloatArray, side: str) -> float:
        def is_accepted(ranks: FloatArray) -> bool:
            is_past_estimate = side == "two-sided" and ranks.sum() <= 0
            return bool(is_past_estimate or _test(ranks, side, resampling).pvalue[0] > alpha)

        return _least_walsh_average(values, is_accepted)

    estimate = (lower_middle(differences) - lower_middle(-differences)) / 2
    low, high = _ends(lower_end, differences, alternative)
    return Interval(estimate * unit + 0.0, low * unit + 0.0, high * unit + 0.0, resampling)


def _ends(lower_end: _LowerEnd, differences: FloatArray, alternative: str) -> tuple[float, float]:
    """The upper end is the lower end of the mirror image."""
    side = "two-sided" if alternative == "two-sided" else "greater"
    low = -math.inf if alternative == "less" else lower_end(differences, side)
    high = math.inf if alternative == "greater" else -lower_end(-differences, side)
    return low, high


def _test(scores: FloatArray, alternative: str, resampling: Resampling) -> Outcome:
    return sign_flip_test(scores[np.newaxis, :, np.newaxis], resampling, form=alternative)


def _from_median(differences: FloatArray) -> tuple[float, FloatArray]:
    origin = float(np.quantile(differences, 0.5, method="lower"))
    return origin, differences - origin


def _lower_end_by_normal_law(differences: FloatArray, tail: float) -> float:
    """Solves sum(d - shift) = z sqrt(sum((d - shift)**2)), whose left side cannot pass sqrt(n)."""
    from scipy.special import ndtri

    n, z = len(differences), -float(ndtri(tail))
    if z * z >= n:
        return math.copysign(math.inf, -z)
    return float(differences.mean() - z * differences.std() / math.sqrt(n - z * z))


def _lower_subset_mean(differences: FloatArray, tail: float) -> float:
    """Hartigan's (1969) rule: a swap counts once the shift passes the mean of what it flips."""
    sums, sizes = np.zeros(1), np.zeros(1)
    for difference in differences:
        sums, sizes = np.append(sums, sums + difference), np.append(sizes, sizes + 1)
    # The swap that flips nothing always counts.
    needed = math.floor(round(tail * len(sums), 6))
    if needed == 0:
        return -math.inf
    position = min(needed, len(sums) - 1) - 1
    return float(np.partition(sums[1:] / sizes[1:], position)[position])


def _lower_end_by_search(
    differences: FloatArray, side: str, resampling: Resampling, alpha: float
) -> float:
    """The search runs on a scale that is linear among the bulk and logarithmic among outliers."""
    sizes = np.abs(differences[differences != 0])
    typical = float(np.quantile(sizes, 0.25, method="lower")) if sizes.size else 1.0

    def pvalue(position: float) -> float:
        scores = _without_dwarfing(differences - typical * math.sinh(position))
        is_past_estimate = side == "two-sided" and scores.sum() <= 0
        return 1.0 if is_past_estimate else _test(scores, side, resampling).pvalue.item(0)

    outside = math.asinh(differences.min() / typical) - 1
    inside = math.asinh(differences.max() / typical) + 1
    if pvalue(outside) > alpha:
        return -math.inf
    shift = typical * math.sinh(crossing(pvalue, alpha, inside, outside, _RESOLUTION))
    # The end is a mean of some differences: a simple fraction, where those are whole numbers.
    simple = float(Fraction(shift).limit_denominator(min(len(differences), _LARGEST_DENOMINATOR)))
    return simple if abs(simple - shift) <= _NEAR_FRACTION * max(typical, abs(shift)) else shift


def _without_dwarfing(scores: FloatArray) -> FloatArray:
    """A score that outweighs all of the other sign decides any sum, however large it is.

    Cutting it down to that size changes no count, and keeps its rounding error from blurring them.
    """
    above, below = scores[scores > 0].sum(), scores[scores < 0].sum()
    return np.clip(scores, -2 * above, -2 * below) if above and below else np.sign(scores)


def _signed_ranks(differences: FloatArray, twice_shift: float) -> FloatArray:
    """Twice the signed mid-ranks. Ties are taken as they stand, so no tolerance is wanted."""
    shifted = 2 * differences - twice_shift
    _, tie, counts = np.unique(np.abs(shifted), return_inverse=True, return_counts=True)
    return np.asarray(np.sign(shifted) * (2 * np.cumsum(counts) - counts + 1)[tie])


def _least_walsh_average(differences: FloatArray, holds: Callable[[FloatArray], bool]) -> float:
    """The shift above which ``holds`` is true of the signed ranks, by halving.

    The ranks change only at Walsh averages. Each step moves the bracket's ends in to the nearest
    ones, found without listing all n(n + 1)/2. The bracket is kept doubled, as sums of two.
    """
    ordered = np.sort(differences)
    low, high = 2 * ordered.item(0), 2 * ordered.item(-1)
    if holds(_signed_ranks(differences, low - (high - low or abs(low) or 1))):
        return -math.inf
    while low < (middle := (low + high) / 2) < high:
        if holds(_signed_ranks(differences, middle)):
            high = max(low, -_least_sum_from(-ordered[::-1], -middle))
        else:
            low = min(high, _least_sum_from(ordered, middle))
    return high / 2


def _least_sum_from(ordered: FloatArray, bound: float) -> float:
    """The least sum of two of the values that is ``bound`` or more."""
    partners = np.searchsorted(ordered, bound - ordered)
    exists = partners < len(ordered)
    sums = ordered[exists] + ordered[partners[exists]]
    return max(bound, float(sums.min(initial=2 * ordered[-1])))
