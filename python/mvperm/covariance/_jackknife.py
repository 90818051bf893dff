"""Intervals for fitted parameters, which do not assume normal data."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mvperm.covariance._moments import Centred
from mvperm.covariance._parameters import Parameter
from mvperm.covariance._structure import Problem
from mvperm.engine._details import Effect, Effects
from mvperm.engine._errors import InputError
from mvperm.engine._types import FloatArray

# With more subjects than this, they are left out in this many sets.
MOST_FOLDS = 200
_CELLS_AT_ONCE = 500_000
_METHOD = (
    "the jackknife over subjects, with its correction for bias, on a logarithmic or Fisher's z "
    "scale"
)
_NO_INTERVAL = "the jackknife, which fails here: some subject cannot be left out of the fit"

Measure = Callable[[Problem], list[Parameter]]


def jackknife(problem: Problem, measure: Measure, level: float, data_name: str) -> Effects:
    """Return the parameters that ``measure`` finds in a problem of one data set."""
    from scipy.special import stdtrit

    parameters = measure(problem)
    try:
        left_out, method = _refits(problem, measure), _METHOD
    except InputError:
        left_out, method = np.full((len(parameters), 2), np.nan), _NO_INTERVAL
    folds = left_out.shape[1]
    quantile = stdtrit(min(folds, problem.means.effective_n) - 1, (1 + level) / 2)
    rows = []
    for parameter, values in zip(parameters, left_out, strict=True):
        whole, parts = parameter.range.stretch(parameter.values)[0], parameter.range.stretch(values)
        centre = whole + (folds - 1) * (whole - parts.mean())
        error = np.sqrt((folds - 1) * parts.var())
        # An interval always holds its estimate, however large the bias.
        ends = (
            np.minimum(centre - quantile * error, whole),
            np.maximum(centre + quantile * error, whole),
        )
        low, high = np.clip(parameter.range.restore(np.array(ends)), *parameter.bounds)
        rows.append(
            Effect(
                parameter.column or data_name,
                parameter.name.replace(" ", "_"),
                parameter.estimate,
                min(parameter.in_units(low), parameter.estimate),
                max(parameter.in_units(high), parameter.estimate),
                term=parameter.term,
            )
        )
    return Effects(rows, method)


def _refits(problem: Problem, measure: Measure) -> FloatArray:
    """Return a row for each parameter, with its value when each fold is left out."""
    structure, means = problem.structure, problem.means
    n, p = means.n, structure.p
    # A fixed shuffle, so that a table's order cannot line up with the folds.
    fold_of = np.random.default_rng(0).permutation(n) % MOST_FOLDS
    folds = np.arange(min(n, MOST_FOLDS))
    length = max(1, _CELLS_AT_ONCE // (n * p + structure.squares_held("trace") * p * p))
    found = []
    for first in range(0, len(folds), length):
        values = np.stack([_without(problem, fold_of != fold) for fold in folds[first:][:length]])
        reduced = structure.reduce(values, means)
        fit = structure.fit(reduced, problem.fit_of(0))
        refitted = Problem(structure, means, Centred(values, problem.centred.units), reduced, fit)
        found.append([parameter.values for parameter in measure(refitted)])
    return np.concatenate(found, axis=1)


def _without(problem: Problem, kept: np.typing.NDArray[np.bool_]) -> FloatArray:
    """Return rows with the covariance of the kept subjects' own residuals; the others are zero."""
    values: FloatArray = np.zeros_like(problem.centred.values[0])
    residuals = problem.means.without(kept).residuals(problem.centred.values[:, kept])
    values[kept] = residuals[0] / np.sqrt(kept.mean())
    return values
