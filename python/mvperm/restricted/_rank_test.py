"""Jerdack and Sen's rank test."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import group_size, report
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._result import Result
from mvperm.engine._stacks import stackable
from mvperm.engine._types import Data, FloatArray
from mvperm.engine._within_rows import within_row_test
from mvperm.restricted._coupling import correlation_notes, couple
from mvperm.restricted._parts import Profile, Profiles, idle_set_notes, less_row_means, set_table
from mvperm.restricted._scores import Scores, describe_scores, rank_scores, whole_if_possible
from mvperm.restricted._sets import ColumnSet, read_sets, split_stack


def _stacked(
    stack: FloatArray,
    resampling: Resampling,
    *,
    sets: Data = None,
    scores: Scores = "normal",
    coupling: str = "independent",
) -> FloatArray:
    scored = (rank_scores(one.values, scores, resampling) for one in split_stack(stack, sets))
    whole = [whole_if_possible(one, scores) for one in scored]
    return within_row_test(couple(whole, coupling), resampling).pvalue


@stackable(_stacked)
def restricted_interchangeability_test(
    x: Data,
    sets: Data = None,
    *,
    scores: Scores = "normal",
    coupling: str = "independent",
    data: Data = None,
    method: str = "auto",
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    keep_null: bool = False,
    progress: bool | None = None,
) -> Result:
    r"""Test whether the columns of each set are interchangeable, in all sets at once.

    Parameters
    ----------
    x : table, column names or formula
        A row for each subject. Long form is ``"a + b ~ visit | subject"``, with ``data``.
    sets : list of lists of column names or zero-based positions, optional
        By default all columns form one set; in long form, each response forms one.
    scores : str or callable
        For level: ``"normal"``, ``"wilcoxon"``, ``"sign"``, ``"savage"``, ``"expected_normal"``.
        For spread: ``"mood"``, ``"ansari"``, ``"klotz"``. Or a function J on (0, 1).
    coupling : {"independent", "joint"}
        Permute each set of a subject on its own, as in the paper, or all of them alike. Use
        ``"joint"`` when the sets' columns are the same occasions, listed in the same order.
    data : frame, optional
        Where the names in ``x`` are looked up.
    method : {"auto", "exact", "monte_carlo", "asymptotic"}
        ``"auto"`` is exact when that takes about a second or less, else Monte Carlo.
    n_resamples : int
        Monte Carlo resamples.
    rng : int, numpy.random.Generator or RStream, optional
        With None, a seed is drawn and reported.
    workers : int, optional
        Threads; all usable cores by default.
    nan_policy : {"raise", "omit"}
        ``"omit"`` drops subjects with missing values.
    keep_null : bool
        Keep the resampled statistics in ``null_distribution``.
    progress : bool, optional
        Show a bar for long work; by default only in a terminal or a notebook.

    Returns
    -------
    Result
        ``parts`` has a row for each set: its statistic, df, p-value and Holm's adjusted p-value.

    See Also
    --------
    votaw_test, restricted_power

    Notes
    -----
    The N values of a set with p columns are ranked together and scored as J(rank / (N + 1)).
    With C the scores less their row means and :math:`T_k` the mean of column k of C,

    .. math:: W_j = n \sum_k T_k^2 / v, \qquad v = \frac{\sum C^2}{n (p - 1)},

    and W is the sum of the :math:`W_j`. Under ``"joint"``, W is the quadratic form in all the
    :math:`T_k` with their full covariance over the permutations, and df is its rank.

    References
    ----------
    Jerdack, G. R. and Sen, P. K. (1990). Nonparametric test of restricted interchangeability.
    *Annals of the Institute of Statistical Mathematics* 42, 99-114.

    Examples
    --------
    >>> from mvperm import restricted_interchangeability_test
    >>> x = [[1, 2, 4], [2, 1, 7], [3, 5, 4], [4, 4, 9], [6, 5, 5], [5, 8, 12]]
    >>> result = restricted_interchangeability_test(x)
    >>> round(result.statistic, 4), result.n_extreme, result.n_resamples
    (5.7241, 1752, 46656)
    """
    resampling = Resampling.from_keywords(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        keep_null=keep_null,
        progress=progress,
    )
    title = f"Restricted interchangeability test, {describe_scores(scores)} scores"
    sample, given = read_sets(x, sets, data, nan_policy)
    scored = [one._replace(values=rank_scores(one.values, scores, resampling)) for one in given]
    whole = [whole_if_possible(one.values, scores) for one in scored]
    coupled = couple(whole, coupling)
    outcome = within_row_test(coupled, resampling)
    outcomes = [outcome] if len(whole) == 1 else _test_each(whole, outcome.method, resampling)
    notes = idle_set_notes(scored, outcomes, "scores")
    if len(coupled) > 1:
        notes += correlation_notes(scored)
    n = len(sample.values)
    return report(
        outcome,
        resampling,
        sample,
        group_size=group_size(math.prod(math.factorial(one.shape[2]) for one in coupled), n),
        notes=notes,
        title=f"{title}, joint coupling" if coupling == "joint" else title,
        statistic_name="W",
        alternative="the columns of some set are not interchangeable",
        n=n,
        _parts=set_table(scored, outcomes),
        _details=Profiles(tuple(map(_profile, scored)), "mean score, less the set's mean"),
    )


def _test_each(scored: Sequence[FloatArray], method: str, resampling: Resampling) -> list[Outcome]:
    """Each set on its own. An RStream is left where the overall test left it."""
    alone = resampling._replace(method=method, keep_null=False, r_stream=None)
    return [within_row_test(one[..., None], alone) for one in scored]


def _profile(scored: ColumnSet) -> Profile:
    unit = float(np.abs(scored.values).max()) or 1.0
    centred = less_row_means(scored.values[0] / unit)
    error = math.sqrt(np.mean(centred**2) / len(centred))
    return Profile(scored.columns, unit * centred.mean(axis=0), unit * error)
