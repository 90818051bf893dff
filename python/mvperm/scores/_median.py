"""The median difference, with the shifts that the sign test does not reject."""

from __future__ import annotations

import bisect
import math

import numpy as np

from mvperm.engine._inverting import is_accepted
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray
from mvperm.scores._inverting import Interval


def fewest_on_a_side(n: int, level: float, tails: int = 2) -> int:
    """The sign test rejects a shift that leaves fewer of ``n`` values than this on one side."""
    from scipy.special import bdtr

    return bisect.bisect_left(
        range(n), True, key=lambda k: bool(is_accepted(tails * float(bdtr(k, n, 0.5)), level))
    )


def median_difference(
    differences: FloatArray, unit: float, alternative: str, resampling: Resampling, level: float
) -> Interval:
    """The ends are order statistics. They come from the binomial law, so nothing is sampled."""
    needed = fewest_on_a_side(len(differences), level, 2 if alternative == "two-sided" else 1)
    ordered = [-math.inf, *np.sort(differences).tolist(), math.inf]
    low = -math.inf if alternative == "less" else ordered[needed]
    high = math.inf if alternative == "greater" else ordered[-1 - needed]
    estimate = float(np.median(differences))
    return Interval(estimate * unit, low * unit, high * unit, resampling._replace(method="exact"))
