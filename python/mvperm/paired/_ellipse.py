"""The rejection ellipse, re-centred at the observed differences in mean and variance."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mvperm.engine._errors import InputError, check_count
from mvperm.engine._inverting import significance
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray
from mvperm.paired._pairs import Pairs
from mvperm.scores._inverting import stand_in

_MOST_PAIRS_LISTED = 22
_MOST_SAMPLED = 4_000_000
_SWOLLEN_NOTE = (
    "The means differ, which swells this region: its standard errors assume no difference. "
    "The region of method='inversion' has no such fault."
)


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
    notes: tuple[str, ...] = field(default=(), compare=False)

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


class _Moments(NamedTuple):
    """The means of D^2, D^2 S and D^2 S^2, the variance of S, and the covariance of D and S."""

    n: int
    v: float
    d1: float
    d2: float
    w: float
    u2: float


class Covariance(NamedTuple):
    """A statistic's G as (g11, g12, g22). ``centres``: it measures D from its mean, not from 0."""

    entries: Callable[[_Moments], tuple[float, float, float]]
    centres: bool = False


def _plugin_entries(moments: _Moments) -> tuple[float, float, float]:
    n, v, _, d2, _, u2 = moments
    return INVARIANT.entries(moments._replace(v=v * n / (n - 1), d2=d2 - (n - 2) * u2**2 / (n - 1)))


CONDITIONAL = Covariance(lambda m: (m.v / m.n, m.d1 / (m.n - 1), m.n * m.d2 / (m.n - 1) ** 2))
NORMAL = Covariance(lambda m: (m.v / m.n, 0.0, m.v * m.w / (m.n - 1)))
INVARIANT = Covariance(lambda m: (m.v / m.n, m.d1 / m.n, (m.d2 + m.v * m.w / (m.n - 1)) / m.n))
PLUGIN = Covariance(_plugin_entries, centres=True)


def ellipse(
    pairs: Pairs,
    covariance: Covariance,
    test: Callable[[Pairs, Resampling, str], Outcome],
    resampling: Resampling,
    level: float,
) -> ConfidenceRegion:
    n, d, s = pairs.n, pairs.differences[0], pairs.centred_sums[0] / pairs.n
    d = d - d.mean() if covariance.centres else d
    v, d1, d2 = (float(np.mean(d**2 * s**power)) for power in range(3))
    moments = _Moments(n, v, d1, d2, float(s @ s) / (n - 1), float(d @ s) / (n - 1))
    g11, g12, g22 = covariance.entries(moments)
    if g11 * g22 - g12**2 <= 1e-12 * abs(g11 * g22):
        raise InputError("These data give no ellipse: the covariance of U is singular.")
    unit, sum_unit = pairs.difference_unit.item(0), pairs.sum_unit.item(0)
    errors = math.sqrt(g11) * unit, math.sqrt(g22) * unit * sum_unit
    if not 0 < errors[1] < math.inf:
        raise InputError("The variances are beyond the range of floats; change the data's unit.")
    is_swollen = pairs.shift_hides_spread[0] and not covariance.centres
    return ConfidenceRegion(
        level,
        (pairs.mean_difference.item(0), pairs.variance_difference.item(0)),
        errors,
        g12 / math.sqrt(g11 * g22),
        _critical_value(pairs, test, resampling, significance(level)),
        (_SWOLLEN_NOTE,) if is_swollen else (),
    )


def _critical_value(
    pairs: Pairs,
    test: Callable[[Pairs, Resampling, str], Outcome],
    resampling: Resampling,
    alpha: float,
) -> float:
    """The test rejects exactly when its statistic exceeds this."""
    if resampling.method == "asymptotic":
        return -2 * math.log(alpha)
    if resampling.method == "monte_carlo":
        resampling = resampling._replace(n_resamples=min(resampling.n_resamples, _MOST_SAMPLED))
    elif pairs.n > _MOST_PAIRS_LISTED:
        resampling = stand_in(resampling)
    outcome = test(pairs, resampling._replace(keep_null=True), "two-sided")
    assert outcome.null is not None
    observed = int(outcome.method == "monte_carlo")
    allowed = math.floor(round(alpha * (len(outcome.null) + observed), 6)) - observed
    allowed = min(allowed, len(outcome.null) - 1)
    return math.inf if allowed < 0 else float(-np.partition(-outcome.null, allowed)[allowed])
