"""What the intervals and regions share: they all run a test again on changed data."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling

# Resamples that stand in for an exact null distribution that cannot be had.
SAMPLED_STAND_IN = 99_999
# Up to here, listing all swaps is as quick as that stand-in.
MOST_PAIRS_LISTED = 17
_MOST_STEPS = 1000


class Interval(NamedTuple):
    """``resampling`` is how the tests behind the ends were really run."""

    estimate: float
    low: float
    high: float
    resampling: Resampling


def stand_in(resampling: Resampling) -> Resampling:
    return resampling._replace(method="monte_carlo", n_resamples=SAMPLED_STAND_IN)


def exact_if_possible(test: Callable[[Resampling], Outcome], resampling: Resampling) -> Resampling:
    """Changed data leave their grid, which can put an exact test out of reach."""
    if resampling.method != "exact":
        return resampling
    is_quick = test(resampling._replace(method="auto", n_resamples=1)).method == "exact"
    return resampling if is_quick else stand_in(resampling)


def crossing(
    pvalue: Callable[[float], float], alpha: float, inside: float, outside: float, tolerance: float
) -> float:
    """Where the p-value falls to ``alpha``, between a point above it and one that is not.

    Brent's method is quick while the steps of the p-value are too small to matter, and then halves.
    """
    from scipy.optimize import brentq

    def excess(point: float) -> float:
        # A p-value equal to alpha rejects, so it must not pass for a root.
        p = pvalue(point)
        return math.sqrt(p) - math.sqrt(alpha) + (1e-15 if p > alpha else -1e-15)

    return float(brentq(excess, inside, outside, xtol=tolerance, maxiter=_MOST_STEPS))
