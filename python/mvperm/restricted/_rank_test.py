"""Jerdack and Sen's rank test."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mvperm.engine._definition import Definition, defined_by
from mvperm.engine._errors import InputError
from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._responses import for_follow_ups
from mvperm.engine._result import Result
from mvperm.engine._types import Data, FloatArray
from mvperm.engine._within_rows import within_row_test
from mvperm.inputs._readers import read_sets
from mvperm.restricted._coupling import couple, coupling_notes
from mvperm.restricted._parts import idle_set_notes, set_table
from mvperm.restricted._rank_details import RankDetails
from mvperm.restricted._scores import (
    Scores,
    describe_scores,
    kept_scores,
    rank_scores,
    whole_if_possible,
)
from mvperm.restricted._sets import ColumnSet, split


@dataclass(frozen=True)
class RestrictedInterchangeability(Definition):
    sets: Data = None
    scores: Scores = "normal"
    coupling: str = "independent"

    def run(self, stack: FloatArray, resampling: Resampling) -> Outcome:
        return self.score_and_test(split(stack, self.sets), resampling)[1]

    def score_and_test(
        self, given: Sequence[ColumnSet], resampling: Resampling
    ) -> tuple[list[ColumnSet], Outcome]:
        if not any(one.freedom for one in given):
            raise InputError(
                "No subject has two values in one set, so there is nothing to compare."
            )
        scored = [
            one._replace(values=rank_scores(one.values, self.scores, resampling)) for one in given
        ]
        whole = [whole_if_possible(one.values, self.scores) for one in scored]
        return scored, within_row_test(couple(whole, self.coupling), resampling)


@defined_by(RestrictedInterchangeability)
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
    method : {"auto", "exact", "monte_carlo", "precise", "asymptotic"}
        ``"auto"`` is exact when that takes about a second or less, else Monte Carlo.
        ``"precise"`` estimates a p-value of any smallness.
    n_resamples : int
        Monte Carlo resamples.
    rng : int, numpy.random.Generator or RStream, optional
        With None, a seed is drawn and reported.
    workers : int, optional
        Threads; all usable cores by default.
    nan_policy : {"raise", "omit", "available"}
        ``"omit"`` drops subjects with missing values. ``"available"`` keeps them, and permutes
        each one's values among the cells that it has.
    keep_null : bool
        Keep the resampled statistics in ``null_distribution``.
    progress : bool, optional
        Show a bar for long work; by default only in a terminal or a notebook.

    Returns
    -------
    Result
        ``parts`` has a row for each set: its statistic, df, p-value and Holm's adjusted p-value.
        ``effects()`` gives each set's shift, or for three or more columns their share of the
        variation within subjects. ``pairwise()`` compares each two columns of a set.

    See Also
    --------
    votaw_test, restricted_power

    Notes
    -----
    The N values of a set with p columns are ranked together and scored as J(rank / (N + 1)).
    With C the scores less their row means and :math:`T_k` the mean of column k of C,

    .. math:: W_j = n \sum_k T_k^2 / v, \qquad v = \frac{\sum C^2}{n (p - 1)},

    and W is the sum of the :math:`W_j`. Under ``"joint"``, W is the quadratic form in all the
    :math:`T_k` with their full covariance over the permutations, and df is its rank. With
    gaps, so is each :math:`W_j`.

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
    sample, positions = read_sets(
        x, sets, data=data, nan_policy=nan_policy, gaps=True, ordered=True
    )
    given = split(sample.values[np.newaxis], positions, sample.columns)
    test = RestrictedInterchangeability(positions, scores, coupling)
    scored, outcome = test.score_and_test(given, resampling)
    later = for_follow_ups(resampling, outcome)
    # Each set on its own, by the same method. An RStream is left where the overall test left it.
    alone = later if resampling.method == "precise" else later._replace(method=outcome.method)
    each = (whole_if_possible(one.values, scores)[..., np.newaxis] for one in scored)
    outcomes = [outcome] if len(scored) == 1 else [within_row_test(one, alone) for one in each]
    return report(
        outcome,
        resampling,
        sample,
        notes=idle_set_notes(scored, outcomes, "scores") + coupling_notes(sample, scored, coupling),
        title=f"{title}, joint coupling" if coupling == "joint" else title,
        statistic_name="W",
        alternative="the columns of some set are not interchangeable",
        n=len(sample.values),
        n_values=sample.n_values,
        _parts=set_table(scored, outcomes),
        _details=RankDetails(
            sets=given,
            outcomes=[one._replace(null=None) for one in outcomes],
            long=sample.long,
            resampling=later,
            scored=scored,
            scores=kept_scores(scores),
            is_joint=coupling == "joint",
        ),
    )
