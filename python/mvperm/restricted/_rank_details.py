"""The rank test's own effects, and its test of two columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from mvperm.engine._details import Effect
from mvperm.engine._inverting import Shifts, from_units, in_own_units, inversion_words
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._responses import ResponsePvalues, response_pvalues
from mvperm.engine._shares import share_effect
from mvperm.engine._types import FloatArray, IntArray
from mvperm.engine._within_rows import within_row_step_down, within_row_test
from mvperm.restricted._details import Difference, SetDetails
from mvperm.restricted._pictures import Profile
from mvperm.restricted._scores import Scores, are_for_level, rank_scores, whole_if_possible
from mvperm.restricted._sets import ColumnSet, less_row_means


@dataclass(frozen=True)
class RankDetails(SetDetails):
    scored: Sequence[ColumnSet]
    scores: Scores
    is_joint: bool

    quantity = "mean score, less the set's mean"
    centre = "median"

    def reference(self) -> str:
        return (
            "Jerdack, G. R. and Sen, P. K. (1990). Nonparametric test of restricted "
            "interchangeability. Annals of the Institute of Statistical Mathematics, 42, 99-114."
        )

    def profiles(self) -> list[Profile]:
        return [_profile(one) for one in self.scored]

    def pvalues(self) -> ResponsePvalues:
        """Sets that are permuted alike can be adjusted by their maximum, which costs less."""
        is_absent = [np.isnan(one.values) for one in self.scored]
        if not (self.is_joint and all(np.array_equal(one, is_absent[0]) for one in is_absent)):
            return super().pvalues()
        joined = np.dstack([whole_if_possible(one.values, self.scores)[0] for one in self.scored])
        step_down = partial(within_row_step_down, joined)
        return response_pvalues(self.outcomes, self.resampling, step_down)

    def test_pair(self, pair: ColumnSet, resampling: Resampling) -> Outcome:
        return _test(pair.values, self.scores, resampling)

    def difference_name(self) -> str:
        return "hodges_lehmann" if are_for_level(self.scores) else "mean_score_difference"

    def difference(self, pair: ColumnSet, resampling: Resampling, level: float) -> Difference:
        if not are_for_level(self.scores):
            scored = rank_scores(pair.values, self.scores, resampling)[0]
            return Difference(_mean_interval(scored[:, 0] - scored[:, 1], level), "Student's t")
        values, units = in_own_units(pair.values.reshape(1, -1))
        shifts = _PairShifts(values.reshape(-1, 2), self.scores)
        method = inversion_words("rank test", shifts.is_approximated(resampling))
        return Difference(from_units(shifts.invert(resampling, level), units), method)

    def share(self, one: ColumnSet, outcome: Outcome, row: Effect, level: float) -> Effect:
        return share_effect(row, outcome, one.freedom, level)


class _PairShifts(Shifts):
    """Shifts of the first of two columns. It is ranked with all the second, so any two can tie."""

    count = 1

    def __init__(self, values: FloatArray, scores: Scores) -> None:
        self.values, self.scores = values, scores
        self.first, self.second = (column[~np.isnan(column)] for column in values.T)
        self.n_breaks = len(self.first) * len(self.second)
        self.reach = float(np.nanmax(values) - np.nanmin(values))

    def breaks(self) -> FloatArray:
        return np.reshape(np.subtract.outer(self.first, self.second), (1, -1))

    def z(self, which: IntArray, shifts: FloatArray) -> FloatArray:
        changes = less_row_means(rank_scores(self._shifted(shifts), self.scores, Resampling()))
        lengths = np.linalg.norm(changes[:, :, 0], axis=1)
        return np.asarray(changes[:, :, 0].sum(axis=1) / np.where(lengths > 0, lengths, 1.0))

    def pvalues(self, which: IntArray, shifts: FloatArray, resampling: Resampling) -> FloatArray:
        return _test(self._shifted(shifts), self.scores, resampling).pvalue

    def _shifted(self, shifts: FloatArray) -> FloatArray:
        return np.asarray(self.values - np.multiply.outer(shifts, [[1.0, 0.0]]))


def _test(stack: FloatArray, scores: Scores, resampling: Resampling) -> Outcome:
    whole = whole_if_possible(rank_scores(stack, scores, resampling), scores)
    return within_row_test(whole[..., np.newaxis], resampling)


def _mean_interval(changes: FloatArray, level: float) -> FloatArray:
    from scipy.special import stdtrit

    changes = changes[~np.isnan(changes)]
    n, reach = len(changes), np.inf
    if n > 1:
        reach = -stdtrit(n - 1, (1 - level) / 2) * changes.std(ddof=1) / np.sqrt(n)
    return np.asarray(changes.mean() + np.array([[0, -reach, reach]]))


def _profile(scored: ColumnSet) -> Profile:
    """Under the null, a subject's cell varies as that subject's scores do."""
    values = scored.values[0]
    unit = float(np.abs(np.nan_to_num(values)).max()) or 1.0
    centred, present = less_row_means(values / unit), ~np.isnan(values)
    variances = (centred**2).sum(axis=1) / np.maximum(present.sum(axis=1), 1)
    counts = np.maximum(present.sum(axis=0), 1)
    errors = np.sqrt(variances @ present) / counts
    return Profile(scored.columns, unit * centred.sum(axis=0) / counts, unit * errors)
