"""What follows a test of independent groups: effects, comparisons of each two, and pictures."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from mvperm.drawing._pictured import Pictured
from mvperm.engine._details import Comparison, Comparisons, Effects
from mvperm.engine._inverting import MOST_BREAKS_LISTED, agreeing, inversion_words, shift_effects
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._responses import ResponsePvalues, outcome_of, response_pvalues
from mvperm.engine._result import Result
from mvperm.engine._rows import row_permutation_test, row_step_down
from mvperm.engine._shares import SHARE_METHOD, share_effect
from mvperm.engine._types import FloatArray, IntArray
from mvperm.inputs._readers import Factor
from mvperm.ranks._layout import Layout
from mvperm.ranks._pictures import plot_group_data, plot_ranked
from mvperm.ranks._ranked import Ranked
from mvperm.ranks._recipes import (
    ORDINARY,
    are_too_many,
    indicators,
    pooled_ranks,
    pooled_scores,
    pooled_test,
    reference_for,
)
from mvperm.ranks._shifts import group_shifts

Pair = tuple[int, int]
# Up to here one response is always counted exactly, so quickly that calls would cost the most.
_MOST_SUBJECTS_STACKED = 100


def own_tests(
    result: Result,
    values: FloatArray,
    design: FloatArray,
    strata: IntArray | None,
    resampling: Resampling,
) -> tuple[list[Outcome], ResponsePvalues]:
    """Each response's test on its ordinary ranks. With one response, that is ``result``."""
    if values.shape[1] == 1:
        outcomes = [outcome_of(result)]
        return outcomes, response_pvalues(outcomes, resampling)
    scores = pooled_scores(pooled_ranks(values[np.newaxis], ORDINARY, resampling), ORDINARY)
    outcomes = [
        row_permutation_test(column, design, resampling, strata=strata)
        for column in np.split(scores, values.shape[1], axis=2)
    ]
    step_down = partial(row_step_down, scores[0], design, strata=strata)
    return outcomes, response_pvalues(outcomes, resampling, step_down)


@dataclass(frozen=True)
class GroupDetails(Pictured):
    """``freedom`` is the degrees of freedom within strata, and ``resampling`` is the test's."""

    ranked: Ranked
    strata: Factor | None
    freedom: int
    resampling: Resampling

    def reference(self) -> str:
        if len(self.ranked.columns) > 1:
            return reference_for(self.ranked.kind)
        return (
            "Kruskal, W. H. and Wallis, W. A. (1952). Use of ranks in one-criterion variance "
            "analysis. Journal of the American Statistical Association, 47, 583-621."
        )

    def parts(self) -> dict[str, Any]:
        return self.ranked.parts()

    def picture(self, result: Result, ax: Any, **options: Any) -> Any:
        return plot_ranked(result, self.ranked, ax, **options)

    def data_picture(self, result: Result, ax: Any, **options: Any) -> Any:
        return plot_group_data(result, self.ranked, ax, **options)

    def effects(self, result: Result, level: float) -> Effects:
        ranked, groups = self.ranked, self.ranked.factor
        strata = None if self.strata is None else self.strata.codes
        design = indicators(groups.codes)
        outcomes, pvalues = own_tests(result, ranked.values, design, strata, self.resampling)
        if len(groups.levels) > 2:
            tests = zip(pvalues.rows(ranked.columns, "epsilon_squared"), outcomes, strict=True)
            rows = [share_effect(row, outcome, self.freedom, level) for row, outcome in tests]
            return Effects(rows, f"{SHARE_METHOD} on each response's ranks", pvalues.floor)
        (shifts,), is_approximated = self._shifts([(0, 1)], self.resampling, level)
        rows = pvalues.rows(ranked.columns, "hodges_lehmann", " - ".join(groups.levels))
        rows = shift_effects(rows, shifts, level)
        return Effects(rows, inversion_words("rank test", is_approximated), pvalues.floor)

    def comparisons(self, result: Result) -> Comparisons:
        levels, responses = self.ranked.factor.levels, self.ranked.columns
        return Comparisons(levels, responses, "hodges_lehmann", self.resampling, self._compare)

    def _compare(
        self, pairs: Sequence[Pair], resampling: Resampling, level: float
    ) -> list[Comparison]:
        """The test of each two groups alone, so that the others cannot sway it."""
        found = {}
        for alike in self._batches([pair for pair in pairs if self._can_compare(pair)]):
            tests = list(self._tests(alike, resampling))
            shifts = self._shifts(alike, resampling, level)[0]
            if len(self.ranked.columns) == 1:
                pvalues = np.array([pvalue for *_, pvalue in tests])
                shifts[:, 0] = agreeing(shifts[:, 0], pvalues, level)
            for pair, test, figures in zip(alike, tests, shifts.tolist(), strict=True):
                statistic, df, method, pvalue = test
                found[pair] = Comparison(*pair, statistic, df, method, pvalue, figures)
        return [found[pair] for pair in pairs if pair in found]

    def _rows(self, pair: Pair) -> IntArray:
        return np.concatenate([self.ranked.members[group] for group in pair])

    def _can_compare(self, pair: Pair) -> bool:
        rows = self._rows(pair)
        freedom = len(rows) - 1
        if self.strata is not None:
            freedom = Layout(self.ranked.factor.codes[rows], self.strata.codes[rows]).freedom
        return freedom > 0 and not are_too_many(len(self.ranked.columns), freedom)

    def _batches(self, pairs: Sequence[Pair]) -> Iterator[list[Pair]]:
        """Pairs that share a design, in numbers whose differences fit in memory."""
        by_sizes = defaultdict(list)
        for pair in pairs:
            by_sizes[tuple(len(self.ranked.members[group]) for group in pair)].append(pair)
        for (first, second), alike in by_sizes.items():
            most = MOST_BREAKS_LISTED // (first * second * len(self.ranked.columns))
            step = max(most, 1) if self.strata is None else 1
            yield from (alike[start : start + step] for start in range(0, len(alike), step))

    def _tests(
        self, alike: list[Pair], resampling: Resampling
    ) -> Iterator[tuple[float, int, str, float]]:
        """The statistic, df, method and p-value of each pair."""
        ranked, rows = self.ranked, np.array([self._rows(pair) for pair in alike])
        is_small = len(ranked.columns) == 1 and rows.shape[1] <= _MOST_SUBJECTS_STACKED
        if is_small and self.strata is None and resampling.method != "monte_carlo":
            stacks = [(rows, alike[0][1])]
        else:
            # Alone and in the order of the data, a pair meets the draws of a test of its own.
            stacks = [
                (np.sort(one)[np.newaxis], pair[1]) for one, pair in zip(rows, alike, strict=True)
            ]
        for stack, second in stacks:
            design = (ranked.factor.codes[stack[0], np.newaxis] == second).astype(np.float64)
            strata = None if self.strata is None else self.strata.codes[stack[0]]
            ranks = pooled_ranks(ranked.values[stack], ranked.kind, resampling)
            outcome = pooled_test(ranks, design, ranked.kind, resampling, strata)
            for statistic, df, pvalue in zip(
                outcome.statistic, outcome.df, outcome.pvalue, strict=True
            ):
                yield statistic, df, outcome.method, pvalue

    def _shifts(
        self, alike: list[Pair], resampling: Resampling, level: float
    ) -> tuple[FloatArray, bool]:
        """Pairs by responses by estimate, low and high; and whether those are approximated."""
        rows = np.array([self._rows(pair) for pair in alike])
        values = self.ranked.values[rows].swapaxes(1, 2).reshape(-1, rows.shape[1])
        size = len(self.ranked.members[alike[0][0]])
        strata = None if self.strata is None else self.strata.codes[rows[0]]
        figures, is_approximated = group_shifts(values, size, strata, resampling, level)
        return figures.reshape(len(alike), -1, 3), is_approximated
