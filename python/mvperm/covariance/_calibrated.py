"""The calibrated test, and the warning for data that break its assumption."""

from __future__ import annotations

import math

import numpy as np

from mvperm.covariance._structure import Problem
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray
from mvperm.inputs._names import quote

# A column's tails plainly differ if its kurtosis is this many times that of a typical column...
_KURTOSIS_RATIO = 2.0
# ...and its L-moment ratios, which one wild value sways far less, are this far from typical...
_LEAST_DISTANCE = 0.12
# ...or, if that is more, this far over the root of n. Columns of one shape, be it normal, t5 or
# exponential, then seldom differ so much.
_CHANCE_DISTANCE = 2.0
_LEAST_SUBJECTS = 10


def calibrated(problem: Problem, statistic: str, resampling: Resampling) -> Outcome:
    structure, likelihood = problem.structure, statistic == "lrt"
    if likelihood:
        structure.sample_log_determinant(problem.reduced, problem.means)
    return structure.calibrated(problem, resampling, likelihood=likelihood)


def notes(problem: Problem, outcome: Outcome) -> list[str]:
    structure, found = problem.structure, []
    if outcome.method == "exact" and not structure.is_exact(problem.means):
        found.append(
            "Every arrangement was listed, but the level is approximate: the means are estimated."
        )
    if "robust" in structure.procedures:
        column = heavy_column(structure.exchangeable(problem)[0])
        if column is not None:
            found.append(
                f"Column {quote(structure.columns[column])} has much heavier tails than the "
                "others, and the calibrated test can then reject a true structure a fifth of the "
                "time. procedure='robust' allows for that."
            )
    return found


def heavy_column(residuals: FloatArray) -> int | None:
    """Return the column whose tails are plainly heavier than those of a typical one, if any is."""
    n = len(residuals)
    if n < _LEAST_SUBJECTS:
        return None
    squares = residuals * residuals
    second = squares.sum(axis=0)
    if not second.all():
        return None
    kurtosis = ((squares / second) ** 2).sum(axis=0)
    typical = np.argsort(kurtosis)[: (len(kurtosis) + 1) // 2]
    is_heavy = kurtosis > _KURTOSIS_RATIO * kurtosis[typical[-1]]
    if not is_heavy.any():
        return None
    ratios = _l_moment_ratios(residuals)
    heaviest = int(kurtosis.argmax())
    middle = np.median(np.delete(ratios, heaviest, axis=1), axis=1, keepdims=True)
    distance = np.linalg.norm(ratios - middle, axis=0) * is_heavy
    # The more columns there are, the further the furthest lies by chance.
    chance = _CHANCE_DISTANCE * math.sqrt(max(math.log(len(kurtosis), 5), 1) / n)
    return int(distance.argmax()) if distance.max() > max(_LEAST_DISTANCE, chance) else None


def _l_moment_ratios(residuals: FloatArray) -> FloatArray:
    """Return each column's L-skewness, without its sign, and its L-kurtosis (Hosking 1990)."""
    n = len(residuals)
    place = (2 * np.arange(n) + 1) / n - 1
    polynomials = np.polynomial.legendre.legvander(place, 3)[:, 1:]
    spread, skewness, kurtosis = polynomials.T @ np.sort(residuals, axis=0)
    return np.asarray([np.abs(skewness), kurtosis] / np.maximum(spread, np.finfo(float).tiny))
