"""Bollen and Stine's (1992) bootstrap: rotate the data to fit exactly, then resample rows."""

from __future__ import annotations

import numpy as np

from mvperm._core import covariance as kernels
from mvperm.covariance._moments import COLLINEAR, covariance, rescaled
from mvperm.covariance._structure import Problem
from mvperm.engine._errors import InputError
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray, IntArray

# Cells of resampled data and of their matrices in one batch of refits.
_CELLS_A_BATCH = 100_000


def bollen_stine(problem: Problem, statistic: str, resampling: Resampling) -> Outcome:
    structure, means = problem.structure, problem.means
    observed = problem.discrepancy().tolist()
    rows = structure.fitting_exactly(problem)
    if (kernel := structure.bootstrap_kernel()) is None:
        outcome = _refitting(problem, rows, observed, resampling)
    else:
        outcome = resampling.test(
            kernels.bootstrap_test, rescaled(rows), problem.first, means.kernel(), kernel, observed
        )
    if (outcome.n_failed == resampling.n_resamples).any():
        raise InputError(
            f"Every bootstrap resample had a singular covariance matrix: {means.describe()} is too "
            f"few subjects for p = {structure.p}."
        )
    return outcome.scaled(np.full(len(rows), float(means.n)))


def _refitting(
    problem: Problem, rows: FloatArray, observed: list[float], resampling: Resampling
) -> Outcome:
    n, p = rows.shape[1:]
    sizes = rows.var(axis=1).mean(axis=1)

    def refit(data_set: int, drawn: IntArray) -> FloatArray:
        """Return each resample's discrepancy, or NaN if it is singular."""
        matrices = covariance(problem.means.residuals(rows[data_set][drawn.reshape(-1, n)]))
        is_regular = np.linalg.eigvalsh(matrices)[:, 0] > COLLINEAR * sizes[data_set]
        values = np.full(len(matrices), np.nan)
        if is_regular.any():
            near = problem.fit_of(data_set)
            values[is_regular] = problem.structure.refit(matrices[is_regular], near)
        return values

    batch_len = max(1, _CELLS_A_BATCH // (p * (n + 2 * p)))
    return resampling.test(kernels.bootstrap_by, refit, problem.first, observed, n, batch_len)
