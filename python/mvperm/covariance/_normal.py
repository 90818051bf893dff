"""Tests that assume normal data."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from mvperm.covariance._moments import mean_square, squared_norm
from mvperm.covariance._structure import Problem
from mvperm.engine._outcome import Outcome, chi_squared_tail
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray

_NOMINAL_LEVEL = 0.05
# A result gets a note if its level on normal data is above the first of these, or above the
# second with at most two subjects a column, where the approximation fails fastest.
_NOTED_LEVEL = 0.125
_NOTED_LEVEL_WITH_FEW = 0.07


def lrt(problem: Problem, statistic: str, resampling: Resampling) -> Outcome:
    return _chi_squared(problem, problem.means.n * problem.discrepancy())


def corrected_lrt(problem: Problem, statistic: str, resampling: Resampling) -> Outcome:
    return _chi_squared(problem, multiplier(problem) * problem.discrepancy())


def john(problem: Problem, statistic: str, resampling: Resampling) -> Outcome:
    excess = 1 / box_epsilon(problem.reduced) - 1
    size = problem.means.effective_n * problem.structure.dimension
    return _chi_squared(problem, size / 2 * excess)


def multiplier(problem: Problem) -> float:
    return problem.structure.correction(problem.means.effective_n)


def box_epsilon(reduced: FloatArray) -> FloatArray:
    """Return tr(S)^2 / (q tr(S^2)), which falls from 1 to 1/q as S loses sphericity."""
    epsilon = reduced.shape[2] * mean_square(reduced) ** 2 / squared_norm(reduced)
    return np.asarray(np.minimum(epsilon, 1))


def lrt_notes(problem: Problem, outcome: Outcome) -> list[str]:
    return _if_too_few(problem, problem.means.n)


def corrected_lrt_notes(problem: Problem, outcome: Outcome) -> list[str]:
    return _if_too_few(problem, multiplier(problem))


def john_notes(problem: Problem, outcome: Outcome) -> list[str]:
    if problem.means.effective_n > problem.structure.dimension:
        return []
    return ["With so few subjects the chi-squared limit is poor. Prefer the default procedure."]


def log_determinant_moments(sizes: Sequence[int], df: int) -> FloatArray:
    """Return the mean and the variance of -log|S|, summed over independent matrices S.

    Each has one of these ``sizes``, and is the covariance, on ``df`` degrees of freedom, of
    standard normal data. Its determinant is a product of chi-squared variables.
    """
    from scipy.special import digamma, zeta

    halves = np.array([(df - j) / 2 for size in sizes for j in range(size)])
    return np.array([(np.log(df / 2) - digamma(halves)).sum(), zeta(2, halves).sum()])


def is_liberal(mean: float, variance: float, df: int, *, has_few: bool) -> bool:
    """Whether a statistic with these moments is too often beyond the chi-squared law's 5% point."""
    from scipy.special import chdtri, gammaincc

    if mean <= 0 or variance <= 0:
        return False
    critical = float(chdtri(df, _NOMINAL_LEVEL))
    level = gammaincc(mean * mean / variance, critical * mean / variance)
    return bool(level > (_NOTED_LEVEL_WITH_FEW if has_few else _NOTED_LEVEL))


def _if_too_few(problem: Problem, factor: float) -> list[str]:
    """Warn if ``factor`` times log|F| - log|S| rejects too often even for normal data."""
    structure, df = problem.structure, problem.means.effective_n - 1
    if not _has_too_few(df, structure.dimension, structure.df, factor, *structure.free_blocks):
        return []
    return [
        f"With {problem.means.describe()} and p = {structure.p} the chi-squared approximation is "
        "poor: it rejects a true structure too often, even for normal data. Use covariance_test, "
        f"whose default procedure, {structure.procedures[0]!r}, does not rely on it."
    ]


@lru_cache
def _has_too_few(df: int, q: int, constraints: int, factor: float, *blocks: int) -> bool:
    """S is q by q, on ``df``. The structure leaves ``blocks`` of it wholly free."""
    mean, variance = log_determinant_moments([q], df) - log_determinant_moments(blocks, df)
    # Each parameter outside the free blocks takes away about one chi-squared variable, over df.
    others = q * (q + 1) // 2 - constraints - sum(size * (size + 1) // 2 for size in blocks)
    mean -= others / df
    variance -= 2 * (q - sum(blocks)) / df + 2 * others / df**2
    return is_liberal(factor * mean, factor**2 * variance, constraints, has_few=df < 2 * q)


def _chi_squared(problem: Problem, values: FloatArray) -> Outcome:
    df = problem.structure.df
    return Outcome.from_formula(values, chi_squared_tail(values, df), df)
