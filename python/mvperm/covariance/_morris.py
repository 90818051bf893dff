"""The test as Morris (2007) published it: a distance from a target that stays fixed."""

from __future__ import annotations

import numpy as np

from mvperm._core import covariance as kernels
from mvperm.covariance._moments import check_varying, mean_square, rescaled
from mvperm.covariance._problem import Problem
from mvperm.covariance._structures import Autoregressive, GivenMatrix, Independence
from mvperm.engine._errors import InputError
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray

_UNTRANSFORMED = ("sphericity", "compound_symmetry", "type_h")
# An entry of a unit eigenvector below this is a zero that rounding has disturbed.
_ZERO_ENTRY = 1e-12
# Below this share of the largest, an eigenvalue has too few right digits to divide by.
_LEAST_ROOT = 1e-13
_LARGEST_CORRECTED_RHO = 0.99


def morris(problem: Problem, statistic: str, resampling: Resampling) -> Outcome:
    structure = problem.structure
    if structure.name in _UNTRANSFORMED:
        return _against_the_fit(problem, statistic, resampling)
    values = problem.centred.on_one_scale().values
    if isinstance(structure, Independence):
        blocks = structure.matrix(problem.parameters)
        rows = values @ _whitener(*_block_eigenvectors(blocks, structure))
        return _against_identity(rescaled(rows), statistic, resampling, variances=False)
    if isinstance(structure, GivenMatrix):
        # Eigenvectors of equal eigenvalues hang on rounding, which the data must not sway.
        rows = values @ _whitener(*np.linalg.eigh(structure.shape[None]))
        return _against_identity(rescaled(rows), statistic, resampling)
    fit = structure.fitted_covariance(values, problem.parameters)
    return _against_identity(values @ _whitener(*np.linalg.eigh(fit)), statistic, resampling)


def morris_unbiased(problem: Problem, statistic: str, resampling: Resampling) -> Outcome:
    # The factor n/(n - 1) in the fit cancels the divisor n - 1 in each resample's covariance.
    return morris(with_corrected_rho(problem), statistic, resampling)


def with_corrected_rho(problem: Problem) -> Problem:
    """Refit AR(1) at Morris's bias-corrected correlation, a formula fitted to simulations."""
    n, p = problem.n, problem.structure.p
    rho = problem.parameters["rho"] * (1.217977 + 0.9952 * n - 0.220336 * p + 0.012489 * p * p) / n
    rho = np.where(np.abs(rho) < 1, rho, np.sign(rho) * _LARGEST_CORRECTED_RHO)
    return problem._replace(parameters=Autoregressive.at(problem.reduced, rho))


def _against_the_fit(problem: Problem, statistic: str, resampling: Resampling) -> Outcome:
    rows = rescaled(problem.reduced)
    terms = np.ones((len(rows), 3))
    terms[:, 0] = problem.parameters.get("correlation", 0)
    with np.errstate(over="ignore"):
        variance = mean_square(problem.reduced) * problem.centred.units[:, 0, 0] ** 2
        unit = variance**2 if statistic == "squared" else variance
    # A statistic past the range of floats keeps its p-value, and must not turn into NaN.
    unit = np.clip(unit, np.finfo(float).tiny, np.finfo(float).max)
    if statistic == "correlation":
        # Variances have a unit and correlations none, so here the unit sets their weights.
        terms[:, 1], terms[:, 2], unit = unit / (1 + unit), 1 / (1 + unit), 1 + unit
        if problem.structure.name != "type_h":
            check_varying(problem.reduced, problem.structure.columns)
    outcome = _distance(rows, terms, statistic, statistic == "correlation", resampling)
    with np.errstate(over="ignore"):
        return outcome.scaled(unit)


def _against_identity(
    rows: FloatArray, statistic: str, resampling: Resampling, *, variances: bool = True
) -> Outcome:
    terms = np.tile([0.0, variances, 1.0], (len(rows), 1))
    correlations = statistic == "correlation" or not variances
    return _distance(rows, terms, statistic, correlations, resampling)


def _distance(
    rows: FloatArray, terms: FloatArray, statistic: str, correlations: bool, resampling: Resampling
) -> Outcome:
    outcome = resampling.test(
        kernels.distance_test, rows, terms, statistic == "squared", correlations
    )
    if np.isinf(outcome.statistic).any():
        raise InputError(
            "A combination of the columns that Morris's test forms is constant, so it has no "
            "correlations. Use procedure='calibrated'."
        )
    return outcome


def _block_eigenvectors(
    matrices: FloatArray, structure: Independence
) -> tuple[FloatArray, FloatArray]:
    """Decompose set by set, so that sets with equal eigenvalues are never mixed."""
    roots, vectors = np.empty(matrices.shape[:2]), np.zeros_like(matrices)
    for block in structure.blocks:
        roots[:, block], vectors[:, block, block] = np.linalg.eigh(matrices[:, block, block])
    # Rounding must not decide the order of sets of one column, whose eigenvalues are all 1.
    order = np.argsort(roots.round(12), axis=1, kind="stable")
    return np.take_along_axis(roots, order, 1), np.take_along_axis(vectors, order[:, None, :], 2)


def _whitener(roots: FloatArray, vectors: FloatArray) -> FloatArray:
    """Order ascending eigenvectors the other way, fix their signs and divide by their roots."""
    if (roots[:, 0] <= _LEAST_ROOT * roots[:, -1]).any():
        raise InputError(
            "Morris's test divides by the eigenvalues of the fit, which is singular: a set has "
            "collinear columns or no fewer columns than there are subjects, or the columns' units "
            "are far apart. Use procedure='auto'."
        )
    leading = (np.abs(vectors) > _ZERO_ENTRY).argmax(axis=1, keepdims=True)
    signs = np.sign(np.take_along_axis(vectors, leading, 1))
    return np.ascontiguousarray((vectors * signs / np.sqrt(roots)[:, None, :])[:, :, ::-1])
