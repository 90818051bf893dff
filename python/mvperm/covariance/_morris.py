"""The test as Morris (2007) published it: a distance from a target that stays fixed."""

from __future__ import annotations

import numpy as np

from mvperm._core import covariance as kernels
from mvperm.covariance._moments import check_varying, mean_square, rescaled
from mvperm.covariance._patterns import Autoregressive
from mvperm.covariance._structure import Problem
from mvperm.engine._errors import InputError
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray

_LARGEST_CORRECTED_RHO = 0.99


def morris(problem: Problem, statistic: str, resampling: Resampling) -> Outcome:
    structure = problem.structure
    if (rows := structure.whitened_for_morris(problem)) is None:
        return _against_the_fit(problem, statistic, resampling)
    terms = np.tile([0.0, structure.compares_variances, 1.0], (len(rows), 1))
    correlations = statistic == "correlation" or not structure.compares_variances
    distance = kernels.Statistic.distance(terms, statistic == "squared", correlations)
    return _permute(problem, rows, distance, resampling)


def morris_unbiased(problem: Problem, statistic: str, resampling: Resampling) -> Outcome:
    # The factor n/(n - 1) in the fit cancels the divisor n - 1 in each resample's covariance.
    return morris(_with_corrected_rho(problem), statistic, resampling)


def unbiased_estimate(problem: Problem) -> dict[str, float]:
    estimate = _with_corrected_rho(problem).estimate()
    estimate["innovation variance"] *= problem.means.n / (problem.means.n - 1)
    return estimate


def notes(problem: Problem, outcome: Outcome) -> list[str]:
    return [
        "The published test does not hold its level: with few subjects for the number of "
        "columns it can reject a true structure half of the time. Prefer the default procedure."
    ]


def _with_corrected_rho(problem: Problem) -> Problem:
    """Refit AR(1) at Morris's bias-corrected correlation, a formula fitted to simulations."""
    n, p = problem.means.n, problem.structure.p
    rho = problem.fit["rho"] * (1.217977 + 0.9952 * n - 0.220336 * p + 0.012489 * p * p) / n
    rho = np.where(np.abs(rho) < 1, rho, np.sign(rho) * _LARGEST_CORRECTED_RHO)
    return problem._replace(fit=Autoregressive.at(problem.reduced, rho))


def _against_the_fit(problem: Problem, statistic: str, resampling: Resampling) -> Outcome:
    rows, correlations = rescaled(problem.reduced), statistic == "correlation"
    terms = np.ones((len(rows), 3))
    terms[:, 0] = problem.fit.get("correlation", 0)
    with np.errstate(over="ignore"):
        variance = mean_square(problem.reduced) * problem.centred.units[:, 0, 0] ** 2
        unit = variance**2 if statistic == "squared" else variance
    # A statistic past the range of floats keeps its p-value, and must not turn into NaN.
    unit = np.clip(unit, np.finfo(float).tiny, np.finfo(float).max)
    if correlations:
        # Variances have a unit and correlations none, so here the unit sets their weights.
        terms[:, 1], terms[:, 2], unit = unit / (1 + unit), 1 / (1 + unit), 1 + unit
        if not problem.structure.mixes_columns:
            check_varying(problem.reduced, problem.structure.columns)
    distance = kernels.Statistic.distance(terms, statistic == "squared", correlations)
    outcome = _permute(problem, rows, distance, resampling)
    with np.errstate(over="ignore"):
        return outcome.scaled(unit)


def _permute(
    problem: Problem, rows: FloatArray, distance: kernels.Statistic, resampling: Resampling
) -> Outcome:
    outcome = problem.resample(resampling, rows, kernels.Group.within_rows(False), distance)
    if np.isinf(outcome.statistic).any():
        raise InputError(
            "A combination of the columns that Morris's test forms is constant, so it has no "
            "correlations. Use procedure='calibrated'."
        )
    return outcome
