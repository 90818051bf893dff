"""Confidence intervals for a shift, by inverting the test."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.paired._pairs import Pairs
from mvperm.paired._statistics import RECIPES

INVERTIBLE = ("location", "signed_rank")
# Resamples that stand in for an exact null distribution that cannot be had.
SAMPLED_STAND_IN = 99_999
# The search's resolution and reach, as multiples of the range of the differences.
_RESOLUTION = 1e-11
_REACH = 1e4


def significance(level: float) -> float:
    """One less the level, so that 0.9 gives 0.1 and not a hair under."""
    return round(1 - level, 14) or 1 - level


def invert_test(
    pairs: Pairs, statistic: str, alternative: str, resampling: Resampling, level: float
) -> tuple[float, float]:
    """The shifts of x that the test does not reject, with one set of flips for all shifts."""
    origin = float(np.median(pairs.differences[0]))
    differences = pairs.differences[0] - origin
    width = float(np.ptp(differences)) or 1.0

    def test(shift: float, settings: Resampling) -> Outcome:
        stack = np.column_stack([differences, np.full(pairs.n, shift)])[None]
        return RECIPES[statistic].test(Pairs(stack, settings), settings, alternative)

    if resampling.method == "exact":
        resampling = _exact_if_possible(
            lambda settings: test(width / math.pi, settings), resampling
        )

    def accepted(shift: float) -> bool:
        return bool(test(shift, resampling).pvalue[0] > significance(level))

    def below_estimate(shift: float) -> bool:
        return bool(test(shift, Resampling("asymptotic")).statistic[0] > 0)

    reach, resolution = _REACH * width, _RESOLUTION * width
    if alternative == "two-sided":
        inside = _boundary(below_estimate, -2 * width, 2 * width, resolution)
    else:
        inside = reach if alternative == "greater" else -reach

    def end(outside: float) -> float:
        if outside == inside or accepted(outside):
            return math.copysign(math.inf, outside)
        shift = origin + _boundary(accepted, inside, outside, resolution)
        return _as_mean_of_few(shift, pairs.n, 100 * resolution) * float(pairs.difference_unit[0])

    return end(-reach), end(reach)


def _exact_if_possible(test: Callable[[Resampling], Outcome], resampling: Resampling) -> Resampling:
    """A shift takes rounded data off their lattice, which can put an exact test out of reach."""
    if test(resampling._replace(method="auto", n_resamples=1)).method == "exact":
        return resampling
    warnings.warn(
        f"An exact interval is out of reach; this one rests on {SAMPLED_STAND_IN:,} resamples.",
        stacklevel=5,
    )
    return resampling._replace(method="monte_carlo", n_resamples=SAMPLED_STAND_IN)


def _boundary(
    holds: Callable[[float], bool], inside: float, outside: float, resolution: float
) -> float:
    # The p-value is a step function, so only bisection applies.
    while abs(outside - inside) > resolution:
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return (inside + outside) / 2


def _as_mean_of_few(shift: float, n: int, tolerance: float) -> float:
    """The ends are means of some differences: simple fractions, where those are whole numbers."""
    fraction = float(Fraction(shift).limit_denominator(min(n, 1000)))
    return fraction if abs(fraction - shift) <= tolerance else shift
