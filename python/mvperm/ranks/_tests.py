"""Rank tests for a shift between groups, between treatments in blocks, or with covariates."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import group_size, report
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._result import Result
from mvperm.engine._rows import count_assignments
from mvperm.engine._stacks import stackable
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._readers import Factor, Sample, read_blocks, read_design, read_groups
from mvperm.ranks._basis import checked_design
from mvperm.ranks._details import BlockDetails, GroupDetails, RegressionDetails
from mvperm.ranks._kinds import resolve_kind, with_kind
from mvperm.ranks._recipes import block_ranks, block_test, indicators, pooled_test


def _kruskal_stack(
    stack: FloatArray, resampling: Resampling, *, groups: Data, kind: str | None = None
) -> FloatArray:
    design = indicators(read_groups(stack[0], groups)[1].codes)
    return pooled_test(stack, design, resolve_kind(kind, stack.shape[2]), resampling)[0].pvalue


@stackable(_kruskal_stack)
def kruskal_test(
    x: Data,
    groups: Data = None,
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
    """Do independent groups differ in location? A rank test in place of one-way MANOVA.

    With Q the ranks of all n subjects and L_g their sum over the n_g of group g, the statistic is
    ``S = (n - 1) sum_g L_g' (Q'Q)^-1 L_g / n_g``, on d (k - 1) degrees of freedom for d responses
    and k groups. With one response it is Kruskal and Wallis's, corrected for ties.

    Parameters
    ----------
    x : array_like, frame, column names or formula
        The responses, a row for each subject; or a formula such as ``"tail + wing ~ site"``.
    groups : array_like or column name
        Each subject's group.
    kind : {"oja", "spatial", "componentwise"}, optional
        The ranks; see `multivariate_ranks`. By default ``"oja"`` for one or two responses, and
        ``"spatial"`` for more.
    data : frame, optional
        The table in which to look up column names.
    method : {"auto", "exact", "monte_carlo", "asymptotic"}
        ``"auto"`` is exact when that is quick, and otherwise Monte Carlo.
    n_resamples, rng, workers, nan_policy, keep_null, progress
        As in every test: the Monte Carlo draws and their seed, the threads, whether to ``"omit"``
        incomplete subjects, whether to keep the resampled statistics, and whether to show a bar.

    Returns
    -------
    Result
        ``parts`` has each group's size, median and mean rank. ``pairwise()`` repeats the test on
        each two groups.

    References
    ----------
    Brown, B. M. and Hettmansperger, T. P. (1986). Invariant tests in bivariate models and the L1
    criterion. Technical Report 68, Department of Statistics, Pennsylvania State University.

    Examples
    --------
    >>> from mvperm import datasets, kruskal_test
    >>> iris = datasets.iris()
    >>> result = kruskal_test("sepal_length + sepal_width ~ species", data=iris, rng=1)
    >>> round(result.statistic, 4), result.df, result.pvalue
    (130.4945, 4, 0.0001)
    """
    resampling = Resampling.from_keywords(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        keep_null=keep_null,
        progress=progress,
    )
    sample, factor = read_groups(x, groups, data=data, nan_policy=nan_policy)
    kind = resolve_kind(kind, len(sample.columns))
    design = indicators(factor.codes)
    outcome, ranks = pooled_test(sample.values[np.newaxis], design, kind, resampling)
    details = GroupDetails(
        sample.values, ranks[0], sample.columns, factor, kind, _for_follow_ups(resampling)
    )
    return _report(
        outcome,
        resampling,
        sample,
        design.shape[1],
        title=with_kind("Kruskal-Wallis test", kind, len(sample.columns)),
        alternative="the groups differ in location",
        group_size=count_assignments(design) if outcome.method == "exact" else None,
        _parts=details.parts(),
        _details=details,
    )


def _friedman_stack(
    stack: FloatArray,
    resampling: Resampling,
    *,
    treatments: Data = None,
    blocks: Data = None,
    kind: str | None = None,
) -> FloatArray:
    if treatments is None and blocks is None:
        arranged = stack[..., np.newaxis]
    else:
        rows = read_blocks(np.arange(stack.shape[1]), treatments, blocks)[0].values
        arranged = stack[:, rows[:, :, 0].astype(np.int64)]
    kind = resolve_kind(kind, arranged.shape[3])
    return block_test(block_ranks(arranged, kind, resampling), kind, resampling).pvalue


@stackable(_friedman_stack)
def friedman_test(
    x: Data,
    treatments: Data = None,
    blocks: Data = None,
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
    """Do treatments differ in location, when each block receives every treatment once?

    With Q the ranks within each block and L_j their sum over treatment j, the statistic is
    ``S = (k - 1) sum_j L_j' (Q'Q)^-1 L_j``, on d (k - 1) degrees of freedom for d responses and
    k treatments. With one response it is Friedman's, corrected for ties. Oja ranks need at least
    three treatments.

    Parameters
    ----------
    x : array_like, frame, column names or formula
        The responses, a row for each observation; or a formula such as
        ``"pulse + pressure ~ drug | patient"``. Alone, a table of one response with a row for
        each block and a column for each treatment.
    treatments, blocks : array_like or column name
        Each observation's treatment and block.
    kind : {"oja", "spatial", "componentwise"}, optional
        The ranks; see `multivariate_ranks`. By default ``"oja"`` for one or two responses, and
        ``"spatial"`` for more.
    data : frame, optional
        The table in which to look up column names.
    method : {"auto", "exact", "monte_carlo", "asymptotic"}
        ``"auto"`` is exact when that is quick, and otherwise Monte Carlo.
    n_resamples, rng, workers, nan_policy, keep_null, progress
        As in every test: the Monte Carlo draws and their seed, the threads, whether to ``"omit"``
        incomplete blocks, whether to keep the resampled statistics, and whether to show a bar.

    Returns
    -------
    Result
        ``n`` counts the blocks. ``parts`` has each treatment's median and mean rank, and
        ``pairwise()`` compares each two treatments.

    References
    ----------
    Brown, B. M. and Hettmansperger, T. P. (1986). Invariant tests in bivariate models and the L1
    criterion. Technical Report 68, Department of Statistics, Pennsylvania State University.

    Examples
    --------
    >>> from mvperm import friedman_test
    >>> result = friedman_test([[1, 2, 4], [2, 3, 7], [3, 4, 5], [4, 6, 9]])
    >>> round(result.statistic, 4), result.n_extreme, result.n_resamples
    (8.0, 6, 1296)
    """
    resampling = Resampling.from_keywords(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        keep_null=keep_null,
        progress=progress,
    )
    sample, levels = read_blocks(x, treatments, blocks, data=data, nan_policy=nan_policy)
    n, k, d = sample.values.shape
    kind = resolve_kind(kind, d)
    ranks = block_ranks(sample.values[np.newaxis], kind, resampling)
    outcome = block_test(ranks, kind, resampling)
    details = BlockDetails(
        sample.values.reshape(-1, d),
        ranks.reshape(-1, d),
        sample.columns,
        Factor(np.tile(np.arange(k), n), levels),
        kind,
        _for_follow_ups(resampling),
    )
    return _report(
        outcome,
        resampling,
        sample,
        k - 1,
        title=with_kind("Friedman test", kind, d),
        alternative="the treatments differ in location",
        group_size=group_size(math.factorial(k), n) if outcome.method == "exact" else None,
        _parts=details.parts(),
        _details=details,
    )


def _regression_stack(
    stack: FloatArray, resampling: Resampling, *, design: Data, kind: str | None = None
) -> FloatArray:
    matrix = checked_design(read_design(stack[0], design)[1])
    return pooled_test(stack, matrix, resolve_kind(kind, stack.shape[2]), resampling)[0].pvalue


@stackable(_regression_stack)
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
    design columns. It tests all the covariates together; `rank_regression` estimates them.

    Parameters
    ----------
    x : array_like, frame, column names or formula
        The responses, a row for each subject; or a formula such as ``"a + b ~ age + site"``.
    design : array_like, frame or column names
        The covariates, with no intercept. Categories become indicators.
    kind : {"oja", "spatial", "componentwise"}, optional
        The ranks; see `multivariate_ranks`. By default ``"oja"`` for one or two responses, and
        ``"spatial"`` for more.
    data : frame, optional
        The table in which to look up column names.
    method : {"auto", "exact", "monte_carlo", "asymptotic"}
        ``"auto"`` is exact when that is quick, and otherwise Monte Carlo.
    n_resamples, rng, workers, nan_policy, keep_null, progress
        As in every test: the Monte Carlo draws and their seed, the threads, whether to ``"omit"``
        incomplete subjects, whether to keep the resampled statistics, and whether to show a bar.

    Returns
    -------
    Result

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
    sample, covariates = read_design(x, design, data=data, nan_policy=nan_policy)
    kind = resolve_kind(kind, len(sample.columns))
    matrix = checked_design(covariates)
    outcome, ranks = pooled_test(sample.values[np.newaxis], matrix, kind, resampling)
    return _report(
        outcome,
        resampling,
        sample,
        matrix.shape[1],
        title=with_kind("rank regression test", kind, len(sample.columns)),
        alternative="some coefficient is not zero",
        group_size=count_assignments(matrix) if outcome.method == "exact" else None,
        _details=RegressionDetails(sample.values, ranks[0], sample.columns, covariates),
    )


def _for_follow_ups(resampling: Resampling) -> Resampling:
    """Without the user's stream, which moves on: a result must give one answer."""
    return resampling._replace(r_stream=None)


def _report(
    outcome: Outcome, resampling: Resampling, sample: Sample, contrasts: int, **fields: Any
) -> Result:
    spanned, columns = int(outcome.df[0]) // contrasts, len(sample.columns)
    notes = []
    if spanned == 0:
        notes.append("All the ranks are tied, so the data hold no evidence of a shift.")
    elif spanned < columns:
        notes.append(
            f"The ranks span only {spanned} of {columns} dimensions, as when the points lie on a "
            "line or a response is constant; the test and its degrees of freedom use those."
        )
    n = len(sample.values)
    return report(outcome, resampling, sample, n=n, statistic_name="S", notes=notes, **fields)
