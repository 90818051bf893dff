"""The kinds of median and rank, their limits, and the calls to their kernels."""

from __future__ import annotations

import numpy as np

from mvperm._core import ranks as kernels
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray, IntArray

KINDS = ("oja", "spatial", "componentwise", "affine")
_LABELS = {kind: kind for kind in KINDS} | {"oja": "Oja"}
# Ranks take time quadratic in the rows: these are some minutes' work.
_MOST_RANKED = {"oja": 100_000, "spatial": 1_000_000, "affine": 200_000}
_MOST_FOR_MEDIAN = {"oja": 2_000_000}
# Each step toward the affine map takes time cubic in the columns.
_MOST_AFFINE_COLUMNS = 200


def resolve_kind(kind: str | None, columns: int) -> str:
    """The kind to use for data with so many columns."""
    if kind is None:
        return "oja" if columns <= 2 else "spatial"
    if check_choice("kind", kind, KINDS) == "oja" and columns > 2:
        raise InputError(
            f"The Oja median and ranks need one or two columns, but got {columns:,}; "
            'use kind="affine", kind="spatial" or kind="componentwise".'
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
    if kind == "affine" and columns > _MOST_AFFINE_COLUMNS:
        raise InputError(
            f"Affine {task} are limited to {_MOST_AFFINE_COLUMNS} columns, but got {columns:,}; "
            'the "spatial" and "componentwise" kinds take any number.'
        )
    if columns > 1 and rows > limits.get(kind, rows):
        raise InputError(
            f"{_LABELS[kind].capitalize()} {task} are limited to {limits[kind]:,} rows, but got "
            f'{rows:,}; the "componentwise" kind has no limit.'
        )


def rank_each(stack: FloatArray, kind: str, resampling: Resampling) -> FloatArray:
    """The ranks within each data set of a stack."""
    check_rows("ranks", stack.shape, kind, _MOST_RANKED)
    return resampling.run(kernels.rank_each, np.ascontiguousarray(stack), kind)


def rank_blocks(
    stack: FloatArray, lengths: IntArray, kind: str, resampling: Resampling
) -> FloatArray:
    """The ranks within blocks: runs of consecutive rows, of the given ``lengths``.

    Affine ranks use one map for all the blocks, each of which is too small to fix its own.
    """
    if kind == "affine" and stack.shape[2] > 1:
        return _affine_blocks(stack, lengths, resampling)[0]
    ranks = np.zeros_like(stack)
    starts = np.cumsum(lengths) - lengths
    for length in np.unique(lengths[lengths > 0]):
        rows = starts[lengths == length, np.newaxis] + np.arange(length)
        blocks = stack[:, rows]
        flat = blocks.reshape(-1, length, stack.shape[2])
        ranks[:, rows] = rank_each(flat, kind, resampling).reshape(blocks.shape)
    return ranks


def affine_maps(
    stack: FloatArray, resampling: Resampling, lengths: IntArray | None = None
) -> FloatArray:
    """For each data set x, the matrix A such that its affine ranks are the spatial ones of x A.

    Its determinant is 1, unless the rows span too few dimensions, which makes it singular.
    """
    _, rows, columns = stack.shape
    ranks, maps = _affine_blocks(
        stack, np.array([rows]) if lengths is None else lengths, resampling
    )
    regular = _spanned_dimensions(ranks) == columns
    maps[regular] /= np.exp(np.linalg.slogdet(maps[regular])[1] / columns).reshape(-1, 1, 1)
    return maps


def first_dependent_column(values: FloatArray) -> int | None:
    """The first column that, for affine ranks, is constant or follows from the earlier ones."""
    check_rows("ranks", (1, values.shape[1]), "affine", _MOST_RANKED)
    return Resampling().run(
        kernels.first_dependent_column, np.ascontiguousarray(values[np.newaxis])
    )


def _spanned_dimensions(affine_ranks: FloatArray) -> IntArray:
    """The dimensions that each data set spans. Its affine ranks are equally long in all of them."""
    scatter = affine_ranks.swapaxes(-1, -2) @ affine_ranks
    lengths = np.linalg.eigvalsh(scatter)
    return np.asarray((lengths > lengths[..., -1:] / 2).sum(axis=-1))


def _affine_blocks(
    stack: FloatArray, lengths: IntArray, resampling: Resampling
) -> tuple[FloatArray, FloatArray]:
    check_rows("ranks", (int(lengths.max()), stack.shape[2]), "affine", _MOST_RANKED)
    return resampling.run(kernels.affine_blocks, np.ascontiguousarray(stack), lengths.tolist())


def median_each(stack: FloatArray, kind: str, resampling: Resampling) -> FloatArray:
    """The median of each data set of a stack."""
    check_rows("medians", stack.shape, kind, _MOST_FOR_MEDIAN)
    return resampling.run(kernels.median_each, np.ascontiguousarray(stack), kind)
