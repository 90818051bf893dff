"""``covariance_test``."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mvperm.covariance._details import CovarianceDetails
from mvperm.covariance._hypothesis import resolve
from mvperm.covariance._means import Means
from mvperm.covariance._procedures import METHODS, PERMUTING, Plan, resampling_from
from mvperm.covariance._structure import Problem
from mvperm.engine._definition import Definition, defined_by
from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._result import Result
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._names import quote
from mvperm.inputs._readers import Adjusted, Design, Factor, position_names, read_adjusted

ALTERNATIVE = "the covariance matrix does not have this structure"
_MOST_CODES = 6


@dataclass(frozen=True, kw_only=True)
class WithMeans(Definition):
    """A test of the residuals from ``groups`` and ``design``, as the readers return them."""

    groups: Factor | None = None
    design: Design | None = None

    @classmethod
    def for_study(cls, example: FloatArray, **options: Any) -> Self:
        read = read_adjusted(example, options.pop("groups", None), options.pop("design", None))
        return cls(groups=read.groups, design=read.design, **options)

    def means(self, n: int) -> Means:
        return Means.of(n, self.groups, self.design)


@dataclass(frozen=True, kw_only=True)
class CovarianceTest(WithMeans):
    methods = METHODS
    structure: Data
    procedure: str = "auto"
    statistic: str = "auto"
    sets: Data = None
    n_factors: int | None = None

    def plan(self, n: int, columns: Sequence[str]) -> Plan:
        structure = resolve(columns, self.structure, self.sets, self.n_factors)
        return Plan.choose(structure, self.means(n), self.procedure, self.statistic)

    def run(self, stack: FloatArray, resampling: Resampling) -> Outcome:
        return self.plan(stack.shape[1], position_names(stack.shape[2])).run(stack, resampling)[0]


@defined_by(CovarianceTest)
def covariance_test(
    x: Data,
    structure: Data,
    *,
    procedure: str = "auto",
    statistic: str = "auto",
    sets: Data = None,
    n_factors: int | None = None,
    groups: Data = None,
    design: Data = None,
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
        A row for each subject, or ``"cbind(t1, t2, t3) ~ arm + age"``; or long form, as
        ``"value ~ time | subject"`` or ``"value ~ arm * time | subject"``.
    structure : str or matrix
        ``"sphericity"`` (equal variances, no correlation), ``"compound_symmetry"``, ``"type_h"``
        (what repeated-measures ANOVA assumes, and its software calls sphericity), ``"ar1"``,
        ``"toeplitz"``, ``"heterogeneous_compound_symmetry"``, ``"heterogeneous_ar1"``,
        ``"independence"``, ``"factor"``, or a matrix of which the covariance is a multiple.
    procedure : str
        ``"calibrated"``, which ``"auto"`` picks for all but ``"factor"``; ``"bollen_stine"``,
        which it picks for that; ``"robust"``, for columns with unlike tails; ``"morris"`` and, for
        ``"ar1"``, ``"morris_unbiased"``, both as published and for one sample only; or, for normal
        data, ``"lrt"``, ``"corrected_lrt"`` and ``"john"``.
    statistic : str
        For ``"calibrated"``: ``"trace"`` or ``"lrt"``; ``"auto"`` is ``"trace"``, except for
        independence with n > p. For Morris's tests: ``"absolute"``, ``"squared"`` or
        ``"correlation"``.
    sets : list of lists, optional
        The independent sets, as column names or zero-based positions. By default each column
        is a set.
    n_factors : int, optional
        The number of common factors, for ``"factor"``.
    groups, design : array_like, DataFrame or column names, optional
        Each subject's group, and covariates. Each column gets its own mean for each group and
        its own slope for each covariate, and the covariance is that of the residuals.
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
        ``estimate`` holds the fitted parameters, and ``effects()`` gives their intervals.

    Notes
    -----
    With S the covariance and F its maximum-likelihood fit, ``"trace"`` is
    ``tr((F^-1 S - I)^2)`` and ``"lrt"`` is ``log|F| - log|S|``. The calibrated test permutes
    residuals within rows, takes residuals again and refits F each time; for Toeplitz and the
    heterogeneous structures it projects off the changes that a refit could make. It is
    approximate, because the means are estimated, and it assumes that the residuals are
    exchangeable. For independence it permutes the rows of the sets against each other, within any
    groups, which is exact unless there are covariates.

    References
    ----------
    Morris, T. L. (2007). A Permutation Test for the Structure of a Covariance Matrix.
    Dissertation.

    Examples
    --------
    >>> import mvperm
    >>> growth = mvperm.datasets.growth()
    >>> formula = "cbind(age_8, age_10, age_12, age_14) ~ sex"
    >>> result = mvperm.covariance_test(formula, "toeplitz", data=growth, rng=1)
    >>> round(result.statistic, 4), result.pvalue > 0.05
    (0.3832, True)
    """
    resampling = resampling_from(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        keep_null=keep_null,
        progress=progress,
    )
    read = read_adjusted(x, groups, design, data=data, nan_policy=nan_policy, sets=sets)
    test = CovarianceTest(
        structure=structure,
        procedure=procedure,
        statistic=statistic,
        sets=sets,
        n_factors=n_factors,
        groups=read.groups,
        design=read.design,
    )
    sample = read.sample
    plan = test.plan(len(sample.values), sample.columns)
    outcome, problem = plan.run(sample.values[None], resampling)
    chosen, hypothesis = plan.procedure, plan.structure
    return report(
        outcome,
        resampling,
        sample,
        notes=(*hint_notes(read), *notes_on(plan, problem, outcome, len(sample.columns))),
        title=f"{chosen.title} of {hypothesis.title}",
        statistic_name=chosen.symbols[plan.statistic],
        df=None if chosen.methods == PERMUTING else hypothesis.df,
        alternative=ALTERNATIVE,
        approximate=plan.is_approximate,
        n=plan.means.n,
        estimate=chosen.estimate(problem),
        _parts=hypothesis.parts(problem.fit),
        _details=CovarianceDetails(plan, read),
    )


def hint_notes(read: Adjusted) -> Iterator[str]:
    """Warn of groups that the call leaves out, or takes for numbers."""
    if read.design is not None:
        for name, column in zip(read.design.names, read.design.matrix.T, strict=True):
            if name in read.design.terms and ":" not in name and _are_codes(column):
                yield (
                    f"{quote(name)} is taken as a number, with one slope for each column. If its "
                    f"values stand for groups, write factor({name}) in the formula, or give it as "
                    "the groups."
                )
    if read.hint is not None:
        yield (
            f"Column {quote(read.hint)} seems to put the subjects in groups. If their means "
            f"differ, that counts here as covariance; groups={read.hint!r} allows for it."
        )


def _are_codes(column: FloatArray) -> bool:
    """Whether the values count a few groups from 0 or 1. With two, a slope is the same model."""
    values = np.unique(column).tolist()
    counted = list(range(len(values))), list(range(1, len(values) + 1))
    return 2 < len(values) <= _MOST_CODES and values in counted


def notes_on(plan: Plan, problem: Problem, outcome: Outcome, n_columns: int) -> Iterator[str]:
    """What a reader should know about the test of the first data set."""
    structure = plan.structure
    if structure.df == 0:
        yield structure.trivial_note
        return
    yield from structure.notes(problem.fit)
    if structure.p < n_columns:
        yield f"The sets hold {structure.p} of the {n_columns} columns; the rest were not used."
    yield from plan.procedure.notes(problem, outcome)
    if failed := int(outcome.n_failed[0]):
        yield f"{failed:,} resamples were singular, could not be fitted and were left out."
