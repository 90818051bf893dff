"""The three kinds of median and rank, their limits, and the calls to their kernels."""

from __future__ import annotations

import numpy as np

from mvperm._core import ranks as kernels
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray, IntArray

KINDS = ("oja", "spatial", "componentwise")
_LABELS = {"oja": "Oja", "spatial": "spatial", "componentwise": "componentwise"}
# Ranks take time quadratic in the rows: these are some minutes' work.
_MOST_RANKED = {"oja": 100_000, "spatial": 1_000_000}
_MOST_FOR_MEDIAN = {"oja": 2_000_000}


def resolve_kind(kind: str | None, columns: int) -> str:
    """The kind to use for data with so many columns."""
    if kind is None:
        return "oja" if columns <= 2 else "spatial"
    if check_choice("kind", kind, KINDS) == "oja" and columns > 2:
        raise InputError(
            f"The Oja median and ranks need one or two columns, but got {columns:,}; "
            'use kind="spatial" or kind="componentwise".'
        )
    return kind


def with_kind(title: str, kind: str, columns: int) -> str:
    """A title that names the ranks, unless one column makes them the ordinary ones."""
    if columns == 1:
        return title[0].upper() + title[1:]
    return f"Multivariate {title} ({_LABELS[kind]} ranks)"


def check_rows(task: str, shape: tuple[int, ...], kind: str, limits: dict[str, int]) -> None:
    """Refuse more rows than the kind's limit. One column is only ever sorted, and has none."""
    *_, rows, columns = shape
    if columns > 1 and rows > limits.get(kind, rows):
        raise InputError(
            f"{_LABELS[kind].capitalize()} {task} are limited to {limits[kind]:,} rows, but got "
            f'{rows:,}; kind="componentwise" has no limit.'
        )


def rank_each(stack: FloatArray, kind: str, resampling: Resampling) -> FloatArray:
    """The ranks within each data set of a stack."""
    check_rows("ranks", stack.shape, kind, _MOST_RANKED)
    return resampling.run(kernels.rank_each, np.ascontiguousarray(stack), kind)


def rank_blocks(
    stack: FloatArray, lengths: IntArray, kind: str, resampling: Resampling
) -> FloatArray:
    """The ranks within blocks: runs of consecutive rows, of the given ``lengths``."""
    ranks = np.zeros_like(stack)
    starts = np.cumsum(lengths) - lengths
    for length in np.unique(lengths[lengths > 0]):
        rows = starts[lengths == length, np.newaxis] + np.arange(length)
        blocks = stack[:, rows]
        flat = blocks.reshape(-1, length, stack.shape[2])
        ranks[:, rows] = rank_each(flat, kind, resampling).reshape(blocks.shape)
    return ranks


def median_each(stack: FloatArray, kind: str, resampling: Resampling) -> FloatArray:
    """The median of each data set of a stack."""
    check_rows("medians", stack.shape, kind, _MOST_FOR_MEDIAN)
    return resampling.run(kernels.median_each, np.ascontiguousarray(stack), kind)
