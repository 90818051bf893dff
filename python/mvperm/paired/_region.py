"""The rejection ellipse, re-centred at the observed differences in mean and variance."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mvperm.engine._errors import InputError, check_count
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray
from mvperm.paired._intervals import SAMPLED_STAND_IN, significance
from mvperm.paired._pairs import Pairs
from mvperm.paired._statistics import RECIPES

ELLIPTICAL = ("conditional", "plugin", "invariant", "normal")
_MOST_PAIRS_LISTED = 22
_MOST_SAMPLED = 4_000_000


@dataclass(frozen=True)
class ConfidenceRegion:
    """An ellipse of (mean difference, variance difference).

    It holds the points t with ``(t - center)' inv(G) (t - center) <= critical_value``, where G
    has the given ``standard_errors`` and ``correlation``.
    """

    level: float
    center: tuple[float, float]
    standard_errors: tuple[float, float]
    correlation: float
    critical_value: float

    def contains(self, mean_difference: float, variance_difference: float) -> bool:
        """Whether the point lies in the region."""
        u = (mean_difference - self.center[0]) / self.standard_errors[0]
        v = (variance_difference - self.center[1]) / self.standard_errors[1]
        distance = u * u + (v - self.correlation * u) ** 2 / (1 - self.correlation**2)
        return bool(distance <= self.critical_value * (1 + 1e-9))

    def boundary(self, points: int = 200) -> FloatArray:
        """Points around the ellipse, one a row; the last repeats the first."""
        if math.isinf(self.critical_value):
            raise InputError("With so few resamples the region is the whole plane.")
        angles = np.linspace(0, 2 * np.pi, check_count("points", points, most=10**7))
        unit = np.column_stack([np.cos(angles), np.cos(angles - math.acos(self.correlation))])
        radii = math.sqrt(self.critical_value) * np.array(self.standard_errors)
        return np.asarray(self.center + unit * radii)


def confidence_region(
    pairs: Pairs, statistic: str, resampling: Resampling, level: float
) -> ConfidenceRegion:
    g11, g12, g22 = _covariance(pairs.differences[0], pairs.centred_sums[0] / pairs.n, statistic)
    if g11 * g22 - g12**2 <= 1e-12 * abs(g11 * g22):
        raise InputError("These data give no ellipse: the covariance of U is singular.")
    unit, sum_unit = float(pairs.difference_unit[0]), float(pairs.sum_unit[0])
    errors = math.sqrt(g11) * unit, math.sqrt(g22) * unit * sum_unit
    if not 0 < errors[1] < math.inf:
        raise InputError("The variances are beyond the range of floats; change the data's unit.")
    mean, variance = pairs.estimates[0].tolist()
    critical = _critical_value(pairs, statistic, resampling, significance(level))
    return ConfidenceRegion(level, (mean, variance), errors, g12 / math.sqrt(g11 * g22), critical)


def _covariance(d: FloatArray, s: FloatArray, statistic: str) -> tuple[float, float, float]:
    """The entries of G, from the differences and the centred sums."""
    n = len(d)
    e = d - d.mean() if statistic == "plugin" else d
    v, d1, d2 = (float(np.mean(e**2 * s**power)) for power in range(3))
    w = float(s @ s) / (n - 1)
    if statistic == "conditional":
        return v / n, d1 / (n - 1), n * d2 / (n - 1) ** 2
    if statistic == "normal":
        return v / n, 0.0, v * w / (n - 1)
    if statistic == "plugin":
        v *= n / (n - 1)
        d2 -= (n - 2) * float(d @ s) ** 2 / (n - 1) ** 3
    return v / n, d1 / n, (d2 + v * w / (n - 1)) / n


def _critical_value(pairs: Pairs, statistic: str, resampling: Resampling, alpha: float) -> float:
    """The test rejects exactly when its statistic exceeds this."""
    if resampling.method == "asymptotic":
        return -2 * math.log(alpha)
    if resampling.method == "monte_carlo":
        resampling = resampling._replace(n_resamples=min(resampling.n_resamples, _MOST_SAMPLED))
    elif pairs.n > _MOST_PAIRS_LISTED:
        resampling = resampling._replace(method="monte_carlo", n_resamples=SAMPLED_STAND_IN)
    outcome = RECIPES[statistic].test(pairs, resampling._replace(keep_null=True), "two-sided")
    assert outcome.null is not None
    observed = int(outcome.method == "monte_carlo")
    allowed = math.floor(round(alpha * (len(outcome.null) + observed), 6)) - observed
    allowed = min(allowed, len(outcome.null) - 1)
    return math.inf if allowed < 0 else float(-np.partition(-outcome.null, allowed)[allowed])
