"""The calibrated test: residuals that are exchangeable, and a refit on every resample."""

from __future__ import annotations

import numpy as np

from mvperm._core import covariance as kernels
from mvperm.covariance._moments import mean_square, rescaled, squared_norm
from mvperm.covariance._problem import Problem
from mvperm.covariance._structures import Autoregressive, Independence, Structure
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray


def is_signed(structure: Structure) -> bool:
    """Whether residuals are uncorrelated under the structure, so that signs can change too."""
    return structure.name in ("sphericity", "ar1", "matrix")


def calibrated(problem: Problem, statistic: str, resampling: Resampling) -> Outcome:
    structure, likelihood = problem.structure, statistic == "lrt"
    if likelihood:
        structure.log_determinant(problem.reduced)
    if isinstance(structure, Independence):
        return _between_sets(problem.reduced, structure, likelihood, resampling)
    rows = resampling.run(kernels.robustly_centred, rescaled(_residuals(problem)))
    if structure.name == "compound_symmetry":
        rows = _with_balanced_means(rows)
    group = "signed_permutations" if is_signed(structure) else "permutations"
    pattern = "sphericity" if structure.name == "matrix" else structure.name
    rho = problem.parameters["rho"].tolist() if pattern == "ar1" else []
    return resampling.test(kernels.refitting_test, rows, group, pattern, likelihood, rho, [])


def _residuals(problem: Problem) -> FloatArray:
    if problem.structure.name == "type_h":
        changes = problem.centred.values - problem.centred.values[:, :, :1]
        return np.asarray(changes - changes.mean(axis=2, keepdims=True))
    if problem.structure.name == "ar1":
        return Autoregressive.innovations(problem.reduced, problem.parameters["rho"])
    return problem.reduced


def _with_balanced_means(rows: FloatArray) -> FloatArray:
    """Bring the row means to the size of the deviations from them.

    Permuting leaves the means alone and the statistic ignores their scale, so only rounding
    changes: large differences between subjects can then no longer swamp the deviations.
    """
    means = rows.mean(axis=2, keepdims=True)
    deviations = rescaled(rows - means)
    return np.asarray(deviations + means / np.sqrt(mean_square(means))[:, None, None])


def _between_sets(
    standardised: FloatArray, structure: Independence, likelihood: bool, resampling: Resampling
) -> Outcome:
    pattern = "independence" if likelihood else "sphericity"
    outcome = resampling.test(
        kernels.refitting_test, standardised, "sets", pattern, likelihood, [], structure.sizes
    )
    if likelihood:
        return outcome
    # The trace statistic of standardised columns adds up every squared correlation twice, and
    # those within a set never change.
    within = np.zeros(len(standardised))
    for block, size in zip(structure.blocks, structure.sizes, strict=True):
        if size > 1:
            within += squared_norm(standardised[:, :, block]) - size
    null = None if outcome.null is None else np.maximum(outcome.null - within[0], 0) / 2
    return outcome._replace(statistic=np.maximum(outcome.statistic - within, 0) / 2, null=null)
