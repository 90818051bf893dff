"""Tests that assume normal data."""

from __future__ import annotations

import numpy as np

from mvperm.covariance._moments import mean_square, squared_norm
from mvperm.covariance._problem import Problem
from mvperm.engine._outcome import Outcome, chi_squared_tail
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray


def lrt(problem: Problem, statistic: str, resampling: Resampling) -> Outcome:
    return _chi_squared(problem, problem.n * problem.discrepancy())


def corrected_lrt(problem: Problem, statistic: str, resampling: Resampling) -> Outcome:
    return _chi_squared(problem, problem.structure.correction(problem.n) * problem.discrepancy())


def john(problem: Problem, statistic: str, resampling: Resampling) -> Outcome:
    excess = 1 / box_epsilon(problem.reduced) - 1
    return _chi_squared(problem, problem.n * problem.structure.dimension / 2 * excess)


def box_epsilon(reduced: FloatArray) -> FloatArray:
    """Return tr(S)^2 / (q tr(S^2)), which falls from 1 to 1/q as S loses sphericity."""
    epsilon = reduced.shape[2] * mean_square(reduced) ** 2 / squared_norm(reduced)
    return np.asarray(np.minimum(epsilon, 1))


def _chi_squared(problem: Problem, values: FloatArray) -> Outcome:
    df = problem.structure.df
    return Outcome.from_formula(values, chi_squared_tail(values, df), df)
