"""Many paired data sets of the same subjects, tested on the same swaps."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from mvperm.engine._resampling import Resampling
from mvperm.engine._sign_flips import count_in_parts, shared_flips_test
from mvperm.engine._step_down import StepDown
from mvperm.engine._types import BoolArray, FloatArray, IntArray
from mvperm.paired._components import FromPairs
from mvperm.paired._pairs import Pairs
from mvperm.paired._recipe import Recipe

LEAST_PAIRS = 2
_Figure: TypeAlias = Callable[[Pairs], "FloatArray | BoolArray"]
_MOST_PAIRS_AT_ONCE = 1_000_000


class _Block(NamedTuple):
    """The columns that have one number of complete pairs, and the subjects of those pairs."""

    columns: IntArray
    subjects: IntArray | None
    pairs: Pairs


class Columns:
    """``stack`` has the axes column, subject and (x, y). With ``gaps``, NaN marks a missing pair.

    A missing pair scores zero, which no swap changes. So the swaps of whole subjects remain a
    valid null for all columns together, while each column meets only those of its own pairs.
    """

    def __init__(self, stack: FloatArray, resampling: Resampling, *, gaps: bool = False) -> None:
        self.stack = stack
        count, subjects, _ = stack.shape
        if not gaps:
            self.sizes = np.full(count, subjects)
            self.blocks = [_Block(np.arange(count), None, Pairs(stack, resampling))]
            return
        is_complete = np.asarray(~np.isnan(stack).any(axis=2))
        self.sizes = is_complete.sum(axis=1)
        self.blocks = []
        for size in np.unique(self.sizes[self.sizes >= LEAST_PAIRS]):
            (columns,) = np.nonzero(self.sizes == size)
            present = np.nonzero(is_complete[columns])[1].reshape(len(columns), size)
            pairs = Pairs(stack[columns[:, np.newaxis], present], resampling)
            self.blocks.append(_Block(columns, present, pairs))

    def each(self, figure: _Figure, *, otherwise: float = np.nan) -> FloatArray:
        """A figure for each column; ``otherwise`` for those with too few pairs."""
        figures = np.full(len(self.stack), otherwise, dtype=float)
        for block in self.blocks:
            figures[block.columns] = figure(block.pairs)
        return figures

    def one_by_one(self, wanted: _Figure | None = None) -> Iterator[tuple[int, Pairs]]:
        """Each column's position and its complete pairs, where ``wanted`` holds."""
        for columns, _, pairs in self.blocks:
            for row in range(len(columns)) if wanted is None else np.flatnonzero(wanted(pairs)):
                yield int(columns[row]), Pairs.of(pairs.stack[row])

    def test(
        self, recipe: Recipe, resampling: Resampling, alternative: str, executor: object = None
    ) -> StepDown:
        form = recipe.form(alternative)
        if recipe.columns_kernel is not None:
            kernel = recipe.columns_kernel
            return count_in_parts(resampling, kernel, self.stack, form, executor=executor)
        scores = self._padded(recipe.scores, by_subject=True)
        metric = None if recipe.metric is None else self._padded(recipe.metric, by_subject=False)
        noise = self.each(recipe.noise, otherwise=0)
        return shared_flips_test(
            scores, resampling, form=form, metric=metric, noise=noise, executor=executor
        )

    def _padded(self, rows_of: FromPairs, *, by_subject: bool) -> FloatArray:
        """A matrix for each column, filled with zeros to one shape."""
        matrices = [rows_of(block.pairs) for block in self.blocks]
        if self.blocks[0].subjects is None:
            return matrices[0]
        _, most_rows, width = matrices[-1].shape
        count, subjects, _ = self.stack.shape
        padded = np.zeros((count, subjects if by_subject else most_rows, width))
        for block, matrix in zip(self.blocks, matrices, strict=True):
            rows = block.subjects if by_subject else np.arange(matrix.shape[1])
            padded[block.columns[:, np.newaxis], rows] = matrix
        return padded


def pvalues_on_same_swaps(
    recipe: Recipe,
    stack_at: Callable[[FloatArray], FloatArray],
    places: FloatArray,
    n: int,
    resampling: Resampling,
    alternative: str,
) -> FloatArray:
    """Test a data set of ``n`` pairs for each of ``places``, as a search for an interval does."""
    resampling = resampling._replace(progress=False)
    is_asymptotic = resampling.method == "asymptotic"
    at_once = max(1, _MOST_PAIRS_AT_ONCE // n) if recipe.takes_columns or is_asymptotic else 1

    def pvalues(stack: FloatArray) -> FloatArray:
        if is_asymptotic or len(stack) == 1:
            return recipe.test_in_floats(Pairs(stack, resampling), resampling, alternative).pvalue
        return Columns(stack, resampling).test(recipe, resampling, alternative).pvalue

    starts = range(0, len(places), at_once)
    return np.concatenate([pvalues(stack_at(places[at : at + at_once])) for at in starts])
