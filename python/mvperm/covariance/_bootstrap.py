"""Bollen and Stine's (1992) bootstrap: rotate the data to fit exactly, then resample rows."""

from __future__ import annotations

import numpy as np

from mvperm._core import covariance as kernels
from mvperm.covariance import _factor
from mvperm.covariance._moments import COLLINEAR, covariance, rescaled, sphered, square_root
from mvperm.covariance._problem import Problem
from mvperm.covariance._structures import Factor, Independence
from mvperm.engine._errors import InputError
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray, IntArray

# Cells of resampled data and of their matrices in one batch of factor fits.
_CELLS_A_BATCH = 100_000


def bollen_stine(problem: Problem, statistic: str, resampling: Resampling) -> Outcome:
    structure = problem.structure
    observed = problem.discrepancy()
    rows = sphered(problem.reduced)
    # The statistic of compound symmetry is the same for any rows F^1/2 that have that pattern.
    if structure.name != "compound_symmetry":
        rows = rows @ square_root(structure.matrix(problem.parameters))
    if isinstance(structure, Factor):
        outcome = _refit_factors(problem, structure.m, rows, observed, resampling)
    else:
        pattern = "sphericity" if structure.name in ("type_h", "matrix") else structure.name
        sizes = structure.sizes if isinstance(structure, Independence) else []
        outcome = resampling.test(
            kernels.bootstrap_test, rescaled(rows), observed.tolist(), pattern, sizes
        )
    if (outcome.n_failed == resampling.n_resamples).any():
        raise InputError(
            f"Every bootstrap resample had a singular covariance matrix: n = {problem.n} is too "
            f"few subjects for p = {structure.p}."
        )
    return outcome.scaled(np.full(len(rows), float(problem.n)))


def _refit_factors(
    problem: Problem, m: int, rows: FloatArray, observed: FloatArray, resampling: Resampling
) -> Outcome:
    n, p = rows.shape[1:]

    def refit(data_set: int, drawn: IntArray) -> FloatArray:
        resamples = rows[data_set][drawn.reshape(-1, n)]
        return _discrepancies(resamples, m, problem.parameters["uniquenesses"][data_set])

    batch_len = max(1, _CELLS_A_BATCH // (p * (n + 2 * p)))
    return resampling.test(kernels.bootstrap_by, refit, observed.tolist(), n, batch_len)


def _discrepancies(resamples: FloatArray, m: int, uniquenesses: FloatArray) -> FloatArray:
    """Refit each resample from the true fit and from the usual start; NaN if it is singular."""
    matrices = covariance(resamples - resamples.mean(axis=1, keepdims=True))
    regular = np.linalg.eigvalsh(matrices)[:, 0] > COLLINEAR
    values = np.full(len(resamples), np.nan)
    if regular.any():
        spread = np.sqrt(np.diagonal(matrices[regular], axis1=1, axis2=2))
        correlation = matrices[regular] / spread[:, :, None] / spread[:, None, :]
        starts = [uniquenesses, _factor.usual_start(correlation, m)]
        values[regular] = np.maximum(_factor.best_fit(correlation, m, starts)[0], 0)
    return values
