"""Arithmetic on each subject's block of rows, in time and memory linear in the rows."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mvperm.engine._types import FloatArray, IntArray

# A leverage this near to 1 is 1: the model fits that row whatever its value.
FULL_LEVERAGE = 1e-10


class Subjects:
    """Rows sorted by subject. Values may be a matrix, or a stack of matrices."""

    def __init__(self, sizes: IntArray) -> None:
        self.sizes = sizes
        self.starts = np.cumsum(sizes) - sizes
        self.count = len(sizes)
        self.are_rows = self.count == sizes.sum()

    def sums(self, values: FloatArray) -> FloatArray:
        """A row for each subject."""
        return values if self.are_rows else np.add.reduceat(values, self.starts, axis=-2)

    def means(self, values: FloatArray) -> FloatArray:
        """Each row replaced by the mean of its subject's rows."""
        return np.repeat(self.sums(values) / self.sizes[:, None], self.sizes, axis=-2)

    def vary(self, values: FloatArray, tolerance: float) -> IntArray:
        """The subjects whose rows of a matrix differ by more than ``tolerance``."""
        steps = np.abs(values - np.repeat(values[self.starts], self.sizes, axis=0)).max(axis=1)
        return np.flatnonzero(np.maximum.reduceat(steps, self.starts) > tolerance)

    def restore_spread(self, basis: FloatArray, values: FloatArray) -> FloatArray:
        """Undo the shrinking of residuals by a fit: multiply each block by (I - BB')^(-1/2).

        B is the block's part of ``basis``. A direction that the fit absorbs whole becomes zero.
        """
        if self.are_rows:
            return values * _inverse_root(leverages_in(basis))
        restored = np.empty_like(values)
        for rows in self._blocks_by_size():
            block, part = basis[rows], values[..., rows, :]
            directions, leverages = _block_leverages(block)
            stretch = (_inverse_root(leverages) - 1)[..., None]
            restored[..., rows, :] = part + directions @ (stretch * (directions.mT @ part))
        return restored

    def weigh(self, factor: FloatArray, values: FloatArray) -> FloatArray:
        """Multiply each block by FF', where F is the block's part of ``factor``."""
        if self.are_rows:
            return values * leverages_in(factor)
        weighed = np.empty_like(values)
        for rows in self._blocks_by_size():
            weighed[..., rows, :] = factor[rows] @ (factor[rows].mT @ values[..., rows, :])
        return weighed

    def _blocks_by_size(self) -> Iterator[IntArray]:
        for size in np.unique(self.sizes):
            yield self.starts[self.sizes == size][:, None] + np.arange(size)


def leverages_in(basis: FloatArray) -> FloatArray:
    """A column of the rows' squared lengths."""
    return np.asarray(np.einsum("ij,ij->i", basis, basis))[:, None]


def _block_leverages(blocks: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Eigenvectors and eigenvalues of each BB', which is formed only if it is the smaller way."""
    if blocks.shape[1] <= blocks.shape[2]:
        leverages, directions = np.linalg.eigh(blocks @ blocks.mT)
        return directions, leverages
    directions, lengths, _ = np.linalg.svd(blocks, full_matrices=False)
    return directions, lengths**2


def _inverse_root(leverages: FloatArray) -> FloatArray:
    left = 1 - leverages
    return np.where(left > FULL_LEVERAGE, np.maximum(left, FULL_LEVERAGE) ** -0.5, 0.0)
