"""What a rank test keeps for its table of groups, its picture and its pairwise comparisons."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.engine._adjusting import holm
from mvperm.engine._details import Details
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray
from mvperm.inputs._readers import Design, Factor
from mvperm.ranks._kinds import median_each
from mvperm.ranks._recipes import block_ranks, block_test, indicators, pooled_test

if TYPE_CHECKING:
    import pandas as pd

    from mvperm.engine._result import Result

_PAIRWISE_OPTIONS = ("method", "n_resamples", "rng", "workers", "progress")
_MOST_COMPARED = 200


@dataclass(frozen=True)
class RegressionDetails(Details):
    values: FloatArray
    ranks: FloatArray
    columns: tuple[str, ...]
    design: Design

    def plot(self, result: Result, ax: Any, **options: Any) -> Any:
        from mvperm.plots._ranks import plot_regression

        return plot_regression(result, self, ax, **options)


@dataclass(frozen=True)
class GroupDetails(Details):
    """A row of ``values`` and ``ranks`` for each observation; ``resampling`` is the test's."""

    values: FloatArray
    ranks: FloatArray
    columns: tuple[str, ...]
    groups: Factor
    kind: str
    resampling: Resampling

    label = "group"

    def by_group(self, table: FloatArray) -> list[FloatArray]:
        order = np.argsort(self.groups.codes, kind="stable")
        return np.split(table[order], np.cumsum(np.bincount(self.groups.codes))[:-1])

    @cached_property
    def medians(self) -> FloatArray:
        stacks = (rows[np.newaxis] for rows in self.by_group(self.values))
        return np.vstack([median_each(stack, self.kind, Resampling()) for stack in stacks])

    @cached_property
    def mean_ranks(self) -> FloatArray:
        return np.array([(rows / len(rows)).sum(axis=0) for rows in self.by_group(self.ranks)])

    def parts(self) -> dict[str, Any]:
        names = self.columns
        if len(set(names)) < len(names):
            names = tuple(f"{name}_{position}" for position, name in enumerate(names))
        parts = {self.label: self.groups.levels, "n": np.bincount(self.groups.codes)}
        for figure, table in (("median", self.medians), ("mean_rank", self.mean_ranks)):
            labels = [figure] if len(names) == 1 else [f"{figure}_{name}" for name in names]
            parts |= dict(zip(labels, table.T, strict=True))
        return parts

    def plot(self, result: Result, ax: Any, **options: Any) -> Any:
        from mvperm.plots._ranks import plot_groups

        return plot_groups(result, self, ax, **options)

    def pairwise(self, result: Result, **options: Any) -> pd.DataFrame:
        import pandas as pd

        levels = self.groups.levels
        if len(levels) > _MOST_COMPARED:
            raise InputError(
                f"pairwise() compares at most {_MOST_COMPARED} {self.label}s, not {len(levels):,}."
            )
        resampling = self._resampling_with(options)
        rows = []
        for first, second in combinations(range(len(levels)), 2):
            outcome = self._compare(first, second, resampling)
            figures = outcome.statistic[0], outcome.df[0], outcome.method, outcome.pvalue[0]
            rows.append((levels[first], levels[second], *figures))
        frame = pd.DataFrame(
            rows, columns=["first", "second", "statistic", "df", "method", "pvalue"]
        )
        frame["pvalue"] = frame["pvalue"].clip(lower=np.finfo(float).tiny)
        frame["pvalue_holm"] = holm(frame["pvalue"].to_numpy())
        return frame

    def _resampling_with(self, options: dict[str, Any]) -> Resampling:
        for name in options:
            check_choice("pairwise() keyword", name, _PAIRWISE_OPTIONS)
        own = self.resampling
        kept: dict[str, Any] = {
            "method": own.method,
            "n_resamples": own.n_resamples,
            "rng": own.seed,
            "workers": own.workers,
        }
        return Resampling.from_keywords(**(kept | options))

    def _compare(self, first: int, second: int, resampling: Resampling) -> Outcome:
        """The test of the two groups alone, so that the others cannot sway it."""
        rows = np.isin(self.groups.codes, (first, second))
        design = indicators((self.groups.codes[rows] == second).astype(np.int64))
        return pooled_test(self.values[np.newaxis, rows], design, self.kind, resampling)[0]


class BlockDetails(GroupDetails):
    """The rows run through the treatments of one block after another."""

    label = "treatment"

    def _compare(self, first: int, second: int, resampling: Resampling) -> Outcome:
        shape = (1, -1, len(self.groups.levels), len(self.columns))
        if self.kind == "oja" and len(self.columns) == 2:
            # Two points alone have no Oja ranks. Swapping them swaps their ranks in the whole
            # block, so a test of those is exact too.
            ranks = self.ranks.reshape(shape)[:, :, [first, second]]
        else:
            pair = self.values.reshape(shape)[:, :, [first, second]]
            ranks = block_ranks(pair, self.kind, resampling)
        return block_test(ranks, self.kind, resampling)
