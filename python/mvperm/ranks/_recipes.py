"""From a stack of data sets to its ranks, and from those to the outcome of a test."""

from __future__ import annotations

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._rows import row_permutation_test
from mvperm.engine._types import BoolArray, FloatArray, IntArray
from mvperm.engine._within_rows import within_row_test
from mvperm.inputs._readers import MAX_INDICATOR_CELLS
from mvperm.scores._kinds import rank_blocks, rank_each

# The kind that ranks each response alone, in the usual way.
ORDINARY = "componentwise"


def reference_for(kind: str) -> str:
    """The source of the tests on ranks of this kind."""
    if kind in ("spatial", "affine"):
        return (
            "Oja, H. and Randles, R. H. (2004). Multivariate nonparametric tests. "
            "Statistical Science, 19, 598-605."
        )
    return (
        "Brown, B. M. and Hettmansperger, T. P. (1986). Invariant tests in bivariate models and "
        "the L1 criterion. Technical Report 68, Department of Statistics, Pennsylvania State "
        "University."
    )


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


def are_too_many(responses: int, freedom: int) -> bool:
    """Ranks that fill all ``freedom`` dimensions give every arrangement the same statistic."""
    return responses >= max(freedom, 2)


def check_responses(responses: int, freedom: int, sample: str) -> None:
    if are_too_many(responses, freedom):
        raise InputError(
            f"{responses:,} responses are too many for {sample}: every arrangement would give the "
            f"same statistic. This test takes at most {max(freedom - 1, 1):,}. anova_table, and "
            'for paired data location_test, take any number with statistic="sum".'
        )


def pooled_ranks(stack: FloatArray, kind: str, resampling: Resampling) -> FloatArray:
    """The ranks of all the subjects together."""
    ranks = rank_each(stack, kind, resampling)
    on_a_line = ~ranks.any(axis=(1, 2))
    if kind == "oja" and on_a_line.any():
        # The ordinary ranks along a line are affine invariant too.
        ranks[on_a_line] = rank_each(stack[on_a_line], "spatial", resampling)
    return ranks


def pooled_scores(ranks: FloatArray, kind: str) -> FloatArray:
    """Ordinary ranks as whole numbers, which the engines count exactly at larger sizes."""
    *_, rows, responses = ranks.shape
    return np.rint(ranks * rows) if kind == ORDINARY or responses == 1 else ranks


def pooled_test(
    ranks: FloatArray,
    design: FloatArray,
    kind: str,
    resampling: Resampling,
    strata: IntArray | None = None,
) -> Outcome:
    """Permute the subjects' ranks, within their strata if they have any."""
    return row_permutation_test(pooled_scores(ranks, kind), design, resampling, strata=strata)


def block_ranks(tables: FloatArray, kind: str, resampling: Resampling) -> FloatArray:
    """Ranks within blocks. The axes are data set, block, treatment and response; gaps stay NaN."""
    present = ~np.isnan(tables[0, :, :, 0])
    lengths = present.sum(axis=1)
    is_oja = kind == "oja" and tables.shape[3] == 2
    if is_oja and lengths.max() == 2:
        raise InputError(
            'Oja ranks in blocks of two are all zero; use kind="affine" or kind="spatial", or a '
            "sign test of the differences, such as hodges_test or blumen_test."
        )
    ranks = np.full(tables.shape, np.nan)
    ranks[:, present] = rank_blocks(tables[:, present], lengths, kind, resampling)
    if is_oja and (_varies(tables) & ~_varies(ranks)).any():
        raise InputError(
            'Every block lies on a line, so all Oja ranks are zero; use kind="spatial".'
        )
    return ranks


def block_scores(ranks: FloatArray, kind: str) -> FloatArray:
    """The ranks of blocks of m, weighted as Skillings and Mack do where m varies."""
    lengths = (~np.isnan(ranks[0, :, :, :1])).sum(axis=1, keepdims=True)
    is_whole = kind == ORDINARY or ranks.shape[3] == 1
    sums = np.rint(ranks * lengths) if is_whole else ranks * lengths
    if (lengths[lengths > 1] == lengths.max()).all():
        return sums if is_whole else ranks
    return np.asarray(sums / np.sqrt(lengths + 1))


def block_test(ranks: FloatArray, kind: str, resampling: Resampling) -> Outcome:
    """Permute ranks among the cells that each block has."""
    return within_row_test(block_scores(ranks, kind), resampling)


def _varies(tables: FloatArray) -> BoolArray:
    return np.asarray((np.fmax.reduce(tables, 2) > np.fmin.reduce(tables, 2)).any(axis=(1, 2)))
