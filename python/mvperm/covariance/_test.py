"""``covariance_test``."""

from __future__ import annotations

import math
from collections.abc import Iterator

from mvperm.covariance._calibrated import is_signed
from mvperm.covariance._details import CovarianceDetails
from mvperm.covariance._hypothesis import resolve
from mvperm.covariance._morris import with_corrected_rho
from mvperm.covariance._problem import Problem
from mvperm.covariance._procedures import PROCEDURES, Plan
from mvperm.covariance._structures import Independence
from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import group_size, report
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._result import Result
from mvperm.engine._stacks import stackable
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._readers import read_columns
from mvperm.inputs._sample import Sample

TRIVIAL_NOTE = "Two columns have one contrast, so type H holds trivially."


def _stacked(
    stack: FloatArray,
    resampling: Resampling,
    *,
    structure: Data,
    procedure: str = "auto",
    statistic: str = "auto",
    sets: Data = None,
    n_factors: int | None = None,
) -> FloatArray:
    columns = [str(position) for position in range(stack.shape[2])]
    hypothesis, stack = resolve(stack, columns, structure, sets, n_factors)
    plan = Plan.choose(hypothesis, procedure, statistic, stack.shape[1])
    return plan.run(stack, resampling)[0].pvalue


@stackable(_stacked)
def covariance_test(
    x: Data,
    structure: Data,
    *,
    procedure: str = "auto",
    statistic: str = "auto",
    sets: Data = None,
    n_factors: int | None = None,
    data: Data = None,
    method: str = "auto",
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    keep_null: bool = False,
    progress: bool | None = None,
) -> Result:
    """Test whether a covariance matrix has a given structure.

    The default needs neither normal data nor more subjects than columns.

    Parameters
    ----------
    x : array_like, DataFrame, column names or formula
        A row for each subject, or long form as ``"value ~ time | subject"``.
    structure : str or matrix
        ``"sphericity"`` (equal variances, no correlation), ``"compound_symmetry"``, ``"type_h"``
        (what repeated-measures ANOVA assumes, and its software calls sphericity), ``"ar1"``,
        ``"independence"``, ``"factor"``, or a matrix of which the covariance is a multiple.
    procedure : str
        ``"calibrated"``, which ``"auto"`` picks for all but ``"factor"``; ``"bollen_stine"``,
        which it picks for that; ``"morris"`` and, for ``"ar1"``, ``"morris_unbiased"``, both as
        published; or, for normal data, ``"lrt"``, ``"corrected_lrt"`` and ``"john"``.
    statistic : str
        For ``"calibrated"``: ``"trace"`` or ``"lrt"``; ``"auto"`` is ``"trace"``, except for
        independence with n > p. For Morris's tests: ``"absolute"``, ``"squared"`` or
        ``"correlation"``.
    sets : list of lists, optional
        The independent sets, as column names or zero-based positions. By default each column
        is a set.
    n_factors : int, optional
        The number of common factors, for ``"factor"``.
    data : DataFrame, optional
        Where the names in ``x`` are looked up.
    method : {"auto", "exact", "monte_carlo", "asymptotic"}
        ``"auto"`` lists every arrangement if that takes about a second or less.
    n_resamples, rng, workers, keep_null, progress
        The number of resamples, their seed, the number of threads, whether to keep the
        resampled statistics, and whether to show a progress bar.
    nan_policy : {"raise", "omit"}
        ``"omit"`` drops subjects with a missing value.

    Returns
    -------
    Result
        ``estimate`` holds the fitted parameters.

    Notes
    -----
    With S the covariance and F its maximum-likelihood fit, ``"trace"`` is
    ``tr((F^-1 S - I)^2)`` and ``"lrt"`` is ``log|F| - log|S|``. The calibrated test permutes
    residuals within rows and refits F each time. It is approximate, because the means are
    estimated, and it assumes that the residuals are exchangeable. For independence it permutes
    the rows of the sets against each other, which is exact.

    References
    ----------
    Morris, T. L. (2007). A Permutation Test for the Structure of a Covariance Matrix.
    Dissertation.

    Examples
    --------
    >>> import mvperm
    >>> growth = mvperm.datasets.growth().filter(like="age")
    >>> result = mvperm.covariance_test(growth, "type_h", rng=1)
    >>> round(result.statistic, 4), result.pvalue > 0.05
    (0.4218, True)
    """
    resampling = Resampling.from_keywords(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        keep_null=keep_null,
        progress=progress,
    )
    sample = read_columns(x, data=data, nan_policy=nan_policy)
    hypothesis, stack = resolve(sample.values[None], sample.columns, structure, sets, n_factors)
    plan = Plan.choose(hypothesis, procedure, statistic, len(sample.values))
    return carry_out(plan, stack, sample, resampling)


def carry_out(plan: Plan, stack: FloatArray, sample: Sample, resampling: Resampling) -> Result:
    """Run a plan on a stack of one, and report it."""
    outcome, problem = plan.run(stack, resampling)
    procedure, structure = PROCEDURES[plan.procedure], plan.structure
    return report(
        outcome,
        resampling,
        sample,
        group_size=_group_size(plan, problem.n) if outcome.method == "exact" else None,
        notes=_notes(plan, problem, outcome, len(sample.columns)),
        title=f"{procedure.title} of {structure.title}",
        statistic_name=procedure.symbols[plan.statistic],
        df=None if "exact" in procedure.methods else structure.df,
        alternative="the covariance matrix does not have this structure",
        n=problem.n,
        estimate=_estimate(plan, problem),
        _parts=structure.parts(problem.parameters),
        _details=CovarianceDetails(plan, stack),
    )


def _estimate(plan: Plan, problem: Problem) -> dict[str, float]:
    if plan.procedure != "morris_unbiased":
        return problem.estimate()
    estimate = with_corrected_rho(problem).estimate()
    estimate["innovation variance"] *= problem.n / (problem.n - 1)
    return estimate


def _group_size(plan: Plan, n: int) -> int | None:
    structure = plan.structure
    if structure.df == 0:
        return None
    if plan.procedure != "calibrated":
        return group_size(math.factorial(structure.dimension), n)
    if isinstance(structure, Independence):
        return group_size(math.factorial(n), len(structure.sizes) - 1)
    return group_size(math.factorial(structure.p) << structure.p * is_signed(structure), n)


def _notes(plan: Plan, problem: Problem, outcome: Outcome, n_columns: int) -> Iterator[str]:
    structure = plan.structure
    if structure.df == 0:
        yield TRIVIAL_NOTE
        return
    yield from structure.notes(problem.parameters)
    if structure.p < n_columns:
        yield f"The sets hold {structure.p} of the {n_columns} columns; the rest were not used."
    if plan.procedure.startswith("morris"):
        yield (
            "The published test does not hold its level: with few subjects for the number of "
            "columns it can reject a true structure half of the time. Prefer the default procedure."
        )
    elif plan.procedure == "calibrated" and outcome.method == "exact" and not structure.unit_free:
        yield "Every arrangement was listed, but the level is approximate: the means are estimated."
    elif plan.procedure == "john" and problem.n <= structure.dimension:
        yield "With so few subjects the chi-squared limit is poor. Prefer the default procedure."
    if failed := int(outcome.n_failed[0]):
        yield f"{failed:,} resamples were singular, could not be fitted and were left out."
