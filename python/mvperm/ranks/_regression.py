"""The rank test for a shift with covariates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mvperm.engine._definition import Definition, defined_by
from mvperm.engine._errors import InputError
from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._responses import for_follow_ups
from mvperm.engine._result import Result
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._readers import Design, read_design
from mvperm.ranks._basis import checked_design
from mvperm.ranks._coefficients import RegressionDetails
from mvperm.ranks._notes import joint_test_notes, span_notes
from mvperm.ranks._recipes import check_responses, pooled_ranks, pooled_test
from mvperm.scores._kinds import resolve_kind, with_kind
from mvperm.scores._units import unit_notes


@dataclass(frozen=True)
class RankRegression(Definition):
    design: Design
    kind: str | None = None

    @classmethod
    def for_study(cls, example: FloatArray, **options: Any) -> Self:
        return cls(read_design(example, options.get("design"))[1], options.get("kind"))

    def run(self, stack: FloatArray, resampling: Resampling) -> Outcome:
        return self.rank_and_test(stack, resampling)[1]

    def rank_and_test(
        self, stack: FloatArray, resampling: Resampling
    ) -> tuple[FloatArray, Outcome]:
        _, n, responses = stack.shape
        kind, matrix = resolve_kind(self.kind, responses), checked_design(self.design)
        if matrix.shape[1] == n - 1:
            raise InputError(
                f"The design has a coefficient for each of the {n:,} subjects, as when each is in "
                "a group of its own, so it fits any data and there is nothing to test. Leave out "
                'columns that identify the subjects, as in "y ~ arm".'
            )
        check_responses(responses, n - 1, f"{n:,} subjects")
        ranks = pooled_ranks(stack, kind, resampling)
        return ranks, pooled_test(ranks, matrix, kind, resampling)


@defined_by(RankRegression)
def rank_regression_test(
    x: Data,
    design: Data = None,
    *,
    kind: str | None = None,
    data: Data = None,
    method: str = "auto",
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    keep_null: bool = False,
    progress: bool | None = None,
) -> Result:
    """Does any covariate shift a multivariate response?

    With Q the ranks, X the centred design and L = X'Q, the statistic is
    ``S = (n - 1) tr(L' (X'X)^-1 L (Q'Q)^-1)``, on d q degrees of freedom for d responses and q
    design columns. It tests all the covariates together; `term_test` tests one, adjusted for the
    others.

    Parameters
    ----------
    x : array_like, frame, column names or formula
        The responses, a row for each subject; or a formula such as ``"a + b ~ age + site"``.
    design : array_like, frame or column names
        The covariates, with no intercept. Categories become indicators.
    kind : {"oja", "spatial", "componentwise", "affine"}, optional
        The ranks; see `multivariate_ranks`. By default ``"oja"`` for one or two responses, and
        ``"spatial"`` for more. Choose ``"affine"`` for three or more in unlike units.
    data : frame, optional
        The table in which to look up column names.
    method : {"auto", "exact", "monte_carlo", "precise", "asymptotic"}
        ``"auto"`` is exact when that is quick, and otherwise Monte Carlo. ``"precise"`` estimates
        a p-value of any smallness.
    n_resamples, rng, workers, nan_policy, keep_null, progress
        As in every test: the Monte Carlo draws and their seed, the threads, whether to ``"omit"``
        incomplete subjects, whether to keep the resampled statistics, and whether to show a bar.

    Returns
    -------
    Result
        ``effects()`` gives each response's coefficients, with intervals.

    References
    ----------
    Brown, B. M. and Hettmansperger, T. P. (1986). Invariant tests in bivariate models and the L1
    criterion. Technical Report 68, Department of Statistics, Pennsylvania State University.

    Examples
    --------
    >>> from mvperm import datasets, rank_regression_test
    >>> result = rank_regression_test("l2 + b2 ~ l1", data=datasets.frets(), method="asymptotic")
    >>> result.df, result.pvalue < 0.01
    (2, True)
    """
    resampling = Resampling.from_keywords(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        keep_null=keep_null,
        progress=progress,
    )
    sample, covariates = read_design(x, design, data=data, nan_policy=nan_policy, ordered=True)
    values, (n, responses) = sample.values, sample.values.shape
    ranks, outcome = RankRegression(covariates, kind).rank_and_test(values[np.newaxis], resampling)
    kind = resolve_kind(kind, responses)
    notes = [
        *joint_test_notes(covariates, is_formula=design is None),
        *span_notes(outcome, responses, len(covariates.names)),
        *unit_notes(values, sample.columns, kind),
    ]
    return report(
        outcome,
        resampling,
        sample,
        notes=notes,
        title=with_kind("rank regression test", kind, responses),
        statistic_name="S",
        alternative="some coefficient is not zero",
        n=n,
        _details=RegressionDetails(
            values, ranks[0], sample.columns, covariates, kind, for_follow_ups(resampling, outcome)
        ),
    )
