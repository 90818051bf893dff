"""From a stack of data sets to the outcome of a rank test."""

from __future__ import annotations

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._rows import row_permutation_test
from mvperm.engine._types import BoolArray, FloatArray, IntArray
from mvperm.engine._within_rows import within_row_test
from mvperm.inputs._design import MAX_INDICATOR_CELLS
from mvperm.ranks._kinds import rank_each


def indicators(codes: IntArray) -> FloatArray:
    """A column for each group but the first."""
    count = int(codes.max()) + 1
    if count < 2:
        raise InputError("All the subjects are in one group; the test needs at least two groups.")
    if count * len(codes) > MAX_INDICATOR_CELLS:
        raise InputError(
            f"There are {count:,} groups in {len(codes):,} rows; "
            f"groups times rows is limited to {MAX_INDICATOR_CELLS:,}."
        )
    return np.asarray(codes[:, np.newaxis] == np.arange(1, count), dtype=np.float64)


def pooled_test(
    stack: FloatArray, design: FloatArray, kind: str, resampling: Resampling
) -> tuple[Outcome, FloatArray]:
    """Rank all the subjects together and permute them. Returns the ranks too."""
    ranks = rank_each(stack, kind, resampling)
    on_a_line = ~ranks.any(axis=(1, 2))
    if kind == "oja" and on_a_line.any():
        # The ordinary ranks along a line are affine invariant too.
        ranks[on_a_line] = rank_each(stack[on_a_line], "spatial", resampling)
    return row_permutation_test(_scores(ranks, kind), design, resampling), ranks


def block_ranks(stack: FloatArray, kind: str, resampling: Resampling) -> FloatArray:
    """Ranks within blocks. The axes are data set, block, treatment and response."""
    *_, treatments, columns = stack.shape
    if treatments < 2:
        raise InputError("There is only one treatment; the test needs at least two.")
    is_oja = kind == "oja" and columns == 2
    if is_oja and treatments == 2:
        raise InputError(
            'Oja ranks in blocks of two are all zero; use kind="spatial", or a sign test of the '
            "differences, such as hodges_test or blumen_test."
        )
    ranks = rank_each(stack.reshape(-1, treatments, columns), kind, resampling).reshape(stack.shape)
    if is_oja and (_varies(stack) & ~_varies(ranks)).any():
        raise InputError(
            'Every block lies on a line, so all Oja ranks are zero; use kind="spatial".'
        )
    return ranks


def block_test(ranks: FloatArray, kind: str, resampling: Resampling) -> Outcome:
    """Permute ranks within their blocks."""
    return within_row_test(_scores(ranks, kind), resampling)


def _varies(blocks: FloatArray) -> BoolArray:
    return np.asarray((blocks != blocks[:, :, :1]).any(axis=(1, 2, 3)))


def _scores(ranks: FloatArray, kind: str) -> FloatArray:
    """Ordinary ranks as whole numbers, which the engines count exactly at larger sizes."""
    *_, rows, columns = ranks.shape
    return np.rint(ranks * rows) if kind == "componentwise" or columns == 1 else ranks
