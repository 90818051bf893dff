"""Bases that reveal rank, and exact centring."""

from __future__ import annotations

import numpy as np

from mvperm import _core
from mvperm.engine._types import FloatArray

# A column is aliased when projection leaves less than this share of its length, as in R's lm.
ALIASED = 1e-7


def span(columns: FloatArray) -> FloatArray:
    """An orthonormal basis of columns that had unit length before any projection."""
    basis, rank = completed_span(columns, complete=False)
    return basis[:, :rank]


def completed_span(columns: FloatArray, *, complete: bool = True) -> tuple[FloatArray, int]:
    """A rotation whose first columns are a basis of ``columns``, and how many those are."""
    rotation, lengths, _ = np.linalg.svd(columns, full_matrices=complete)
    return rotation, int(np.count_nonzero(lengths > ALIASED))


def without(basis: FloatArray, columns: FloatArray) -> FloatArray:
    """What is left of ``columns``, or of each matrix of a stack, once ``basis`` is taken out."""
    return columns - basis @ (basis.T @ columns)


def independent_columns(basis: FloatArray, columns: FloatArray) -> list[int]:
    """The columns that add to ``basis`` and to the columns before them: those that lm keeps."""
    kept = []
    for position, column in enumerate(columns.T):
        rest = without(basis, without(basis, column))
        if (length := np.linalg.norm(rest)) > ALIASED:
            basis = np.column_stack([basis, rest / length])
            kept.append(position)
    return kept


def column_means(values: FloatArray) -> FloatArray:
    """Dividing first keeps the largest floats from overflowing."""
    with np.errstate(over="ignore"):
        means = (values / len(values)).sum(axis=0)
    return np.asarray(means.clip(values.min(axis=0), values.max(axis=0)))


def centred(stack: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each column less its mean, in a unit of its own, and those units.

    Typed decimals become whole numbers first, so that an offset of any size costs no digits.
    """
    columns = np.ascontiguousarray(stack.swapaxes(-1, -2))
    values, units, _ = _core.rescale(columns.reshape(-1, columns.shape[-1], 1))
    values = values.reshape(columns.shape)
    values -= values[..., :1].copy()
    values -= values.mean(axis=-1, keepdims=True)
    return np.ascontiguousarray(values.swapaxes(-1, -2)), units.reshape(columns.shape[:-1])
