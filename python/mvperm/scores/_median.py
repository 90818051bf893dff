"""The median difference, with the shifts that the sign test does not reject."""

from __future__ import annotations

import bisect
import math

import numpy as np

from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray
from mvperm.scores._inverting import Interval, significance

# A binomial tail that equals the significance level rejects, however it was rounded.
_TAIL_ROUNDING = 1e-12


def median_difference(
    differences: FloatArray, unit: float, alternative: str, resampling: Resampling, level: float
) -> Interval:
    """The ends are order statistics. They come from the binomial law, so nothing is sampled."""
    from scipy.special import bdtr

    n = len(differences)
    tail = significance(level) / (2 if alternative == "two-sided" else 1)
    # A shift with fewer than this many differences on one side of it is rejected.
    needed = bisect.bisect(
        range(n), tail * (1 + _TAIL_ROUNDING), key=lambda k: float(bdtr(k, n, 0.5))
    )
    ordered = [-math.inf, *np.sort(differences).tolist(), math.inf]
    low = -math.inf if alternative == "less" else ordered[needed]
    high = math.inf if alternative == "greater" else ordered[-1 - needed]
    estimate = float(np.median(differences))
    return Interval(estimate * unit, low * unit, high * unit, resampling._replace(method="exact"))
