"""``compare_structures``."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.covariance._hypothesis import PATTERNS, check_square_fits, resolve
from mvperm.covariance._moments import Centred, centre, check_full_rank
from mvperm.covariance._problem import Problem
from mvperm.covariance._procedures import Plan
from mvperm.covariance._test import carry_out
from mvperm.engine._errors import InputError
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._readers import read_columns
from mvperm.inputs._sample import Sample

if TYPE_CHECKING:
    import pandas as pd


def compare_structures(
    x: Data,
    *,
    procedure: str = "auto",
    statistic: str = "auto",
    n_factors: int | None = None,
    data: Data = None,
    method: str = "auto",
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    progress: bool | None = None,
) -> pd.DataFrame:
    """Fit and test the usual covariance structures side by side.

    Parameters
    ----------
    x : array_like, DataFrame, column names or formula
        A row for each subject, or long form as ``"value ~ time | subject"``.
    n_factors : int, optional
        Adds a row for a factor model.
    procedure, statistic, data, method, n_resamples, rng, workers, nan_policy, progress
        As for `covariance_test`. Every row uses the same seed.

    Returns
    -------
    DataFrame
        A row each for sphericity, compound symmetry, type H, AR(1) and independence of all the
        columns. The columns are ``structure``, ``statistic``, ``pvalue``, ``method``,
        ``n_parameters`` (of the covariance), ``log_likelihood``, ``aic``, ``bic``, ``estimate``
        and ``notes``. ``attrs`` holds ``n``, ``n_dropped``, ``seed`` and, to compare with,
        the criteria of the ``unstructured`` covariance.

    Notes
    -----
    With k the parameters of the covariance and the p means, and L the normal likelihood at its
    maximum, AIC is ``2k - 2 log L`` and BIC is ``k log n - 2 log L``. Smaller is better. Type H
    has no maximum when the sample covariance is singular, and its criteria are then missing.

    References
    ----------
    Morris, T. L. (2007). A Permutation Test for the Structure of a Covariance Matrix.
    Dissertation.

    Examples
    --------
    >>> import mvperm
    >>> growth = mvperm.datasets.growth().filter(like="age")
    >>> table = mvperm.compare_structures(growth, rng=1)
    >>> table.structure[table.aic.idxmin()]
    'compound_symmetry'
    """
    import pandas as pd

    resampling = Resampling.from_keywords(
        method=method, n_resamples=n_resamples, rng=rng, workers=workers, progress=progress
    )
    sample = read_columns(x, data=data, nan_policy=nan_policy)
    n, p = sample.values.shape
    check_square_fits(p)
    wanted: dict[str, int | None] = dict.fromkeys([*PATTERNS, "independence"])
    if n_factors is not None:
        wanted["factor"] = n_factors
    structures = [
        resolve(sample.values[None], sample.columns, name, None, factors)[0]
        for name, factors in wanted.items()
    ]
    plans = [Plan.choose(structure, procedure, statistic, n) for structure in structures]
    saturated = _saturated_log_determinant(sample.values[None])
    table = pd.DataFrame([_row(plan, sample, resampling, saturated) for plan in plans])
    table.attrs = {
        "n": n,
        "n_dropped": sample.n_dropped,
        "seed": resampling.seed,
        "unstructured": _criteria(saturated, 0, n, p),
    }
    return table


def _row(plan: Plan, sample: Sample, resampling: Resampling, saturated: float) -> dict[str, Any]:
    stack, structure = sample.values[None], plan.structure
    result = carry_out(plan, stack, sample, resampling)
    fitted = _log_determinant(Problem.fit(structure, stack), saturated)
    no_maximum = ("The likelihood has no maximum: the sample covariance is singular.",)
    return {
        "structure": structure.name,
        "statistic": result.statistic,
        "pvalue": result.pvalue,
        "method": result.method,
        **_criteria(fitted, structure.df, *sample.values.shape),
        "estimate": result.estimate,
        "notes": " ".join(result.notes + no_maximum * math.isnan(fitted)),
    }


def _criteria(log_determinant: float, df: int, n: int, p: int) -> dict[str, float]:
    count = p * (p + 1) // 2 - df
    deviance = n * (p * math.log(2 * math.pi) + log_determinant + p)
    return {
        "n_parameters": count,
        "log_likelihood": -deviance / 2,
        "aic": deviance + 2 * (count + p),
        "bic": deviance + math.log(n) * (count + p),
    }


def _log_determinant(problem: Problem, saturated: float) -> float:
    """Return log|F| in the user's units."""
    if problem.structure.name in ("type_h", "factor"):
        return saturated if math.isnan(saturated) else saturated + float(problem.discrepancy()[0])
    fitted = problem.structure.fitted_covariance(problem.centred.values, problem.parameters)
    return float(np.linalg.slogdet(fitted)[1][0]) + _log_units(problem.centred)


def _saturated_log_determinant(stack: FloatArray) -> float:
    """Return log|S| in the user's units, or NaN if S is singular."""
    if stack.shape[1] <= stack.shape[2]:
        return math.nan
    centred = centre(stack, each_column=True)
    try:
        return float(check_full_rank(centred.values, None, "")[0]) + _log_units(centred)
    except InputError:
        return math.nan


def _log_units(centred: Centred) -> float:
    return 2 * int(centred.values.shape[2]) * float(np.log(centred.units).mean())
