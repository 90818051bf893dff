"""An interval for the share of a sum of squares that a factor explains."""

from __future__ import annotations

import math

from mvperm.engine._details import Effect
from mvperm.engine._outcome import Outcome

SHARE_METHOD = "inverting the noncentral F law"
_HALVINGS = 40
# The series for the noncentral law takes minutes as a share nears 1. From here on, a central law
# with the same two moments (Patnaik 1949) is within 0.001 of it.
_MOST_NONCENTRALITY = 1e5


def share_effect(row: Effect, outcome: Outcome, total_df: int, level: float) -> Effect:
    """Complete ``row`` with the share behind a quadratic form, which is at most ``total_df``."""
    share = min(float(outcome.statistic[0]) / max(total_df, 1), 1.0)
    # Ranks can agree perfectly by luck, which the model would take for certainty. So the lower end
    # allows for one more degree of freedom, on which the factor explains nothing.
    cautious = share * total_df / (total_df + 1)
    low = share_interval(cautious, int(outcome.df[0]), total_df, level, row.pvalue)[0]
    high = share_interval(share, int(outcome.df[0]), total_df, level, row.pvalue)[1]
    return row._replace(estimate=share, conf_low=low, conf_high=high)


def share_interval(
    share: float, df: int, total_df: int, level: float, pvalue: float
) -> tuple[float, float]:
    """The population shares that could have given ``share``, on ``df`` of ``total_df``.

    The model is that of the analysis of variance, with noncentrality total_df s / (1 - s) for a
    true share s. A value is kept unless the root of the observed share is unusually far from its
    root, on either side. Unlike two equal tails, that is the F test at zero, and always keeps the
    estimate. The interval also reaches zero if the test's own ``pvalue`` does not reject.
    """
    error_df, observed = total_df - df, math.sqrt(share)
    if df == 0 or error_df <= 0:
        return 0.0, 1.0

    def chance_below(root: float, true_root: float) -> float:
        if not 0 < root < 1:
            return float(root > 0)
        ratio = _odds(root) * error_df / df
        chance = _noncentral_f(df, error_df, total_df * _odds(true_root), ratio)
        # SciPy gives up far out in the tails.
        return float(root > true_root) if math.isnan(chance) else chance

    def is_kept(root: float) -> bool:
        gap = abs(observed - root)
        return chance_below(root + gap, root) - chance_below(root - gap, root) < level

    def end(outside: float) -> float:
        inside = observed
        for _ in range(_HALVINGS):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if is_kept(middle) else (inside, middle)
        return inside**2

    low = 0.0 if pvalue > 1 - level or is_kept(0.0) else end(0.0)
    return min(low, share), max(end(1.0), share)


def _noncentral_f(df: int, error_df: int, noncentrality: float, ratio: float) -> float:
    from scipy.special import fdtr, ncfdtr

    if noncentrality <= _MOST_NONCENTRALITY:
        return float(ncfdtr(df, error_df, noncentrality, ratio))
    mean = df + noncentrality
    return float(fdtr(mean**2 / (mean + noncentrality), error_df, ratio * df / mean))


def _odds(root: float) -> float:
    return root**2 / max(1 - root**2, math.ulp(1.0))
