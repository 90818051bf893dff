"""The span of a model, and what each term adds to it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from mvperm.designs._linear import ALIASED, span, without
from mvperm.designs._subjects import Subjects
from mvperm.engine._types import FloatArray, IntArray
from mvperm.inputs._readers import Term


def contains(outer: Term, inner: Term) -> bool:
    """Whether ``outer`` is a higher-order relative of ``inner``, as a:b is of a."""
    return set(inner.variables) < set(outer.variables)


class Space:
    """A model matrix, factored once. Each term is then handled in the model's few coordinates.

    ``blocks`` holds each term's columns, and under None those that every term is adjusted for.
    """

    def __init__(
        self, blocks: Mapping[Term | None, FloatArray], subjects: Subjects, *, is_within: bool
    ) -> None:
        self.is_within = is_within
        ends = np.cumsum([block.shape[1] for block in blocks.values()])
        self.places = {
            term: np.arange(end - block.shape[1], end)
            for (term, block), end in zip(blocks.items(), ends, strict=True)
        }
        matrix = np.hstack(list(blocks.values()))
        self.lengths = np.sqrt(np.einsum("ij,ij->j", matrix, matrix))
        self.lengths[self.lengths == 0] = 1
        matrix /= self.lengths
        if is_within:
            matrix -= subjects.means(matrix)
        orthonormal, coordinates = np.linalg.qr(matrix)
        rotation = span(coordinates)
        self.basis: FloatArray = orthonormal @ rotation
        self.coordinates: FloatArray = rotation.T @ coordinates
        self.rank: int = rotation.shape[1]

    def others(self, term: Term) -> IntArray:
        """The columns of the other terms, but for those that contain ``term``."""
        chosen = np.ones(len(self.lengths), dtype=bool)
        for other, places in self.places.items():
            if other is not None and (other == term or contains(other, term)):
                chosen[places] = False
        return np.flatnonzero(chosen)

    def reduced(self, term: Term) -> IntArray:
        """The columns of the model in which ``term`` is estimated: no term contains it there."""
        return np.concatenate([self.others(term), self.places[term]])

    def span_of(self, columns: IntArray) -> FloatArray:
        return span(self.coordinates[:, columns])

    def adjusted(self, term: Term) -> FloatArray:
        """The coordinates of what the other terms leave of this one."""
        others = self.span_of(self.others(term))
        return without(others, without(others, self.coordinates[:, self.places[term]]))

    def estimators(self, functions: FloatArray, columns: IntArray) -> FloatArray:
        """For each row of ``functions`` of the coefficients, the coordinates of its estimator.

        The model has only ``columns``. A function that it cannot estimate gets NaN.
        """
        wanted = (functions / self.lengths)[:, columns]
        left, lengths, right = np.linalg.svd(self.coordinates[:, columns], full_matrices=False)
        rank = np.count_nonzero(lengths > ALIASED)
        known = wanted @ right[:rank].T
        missed = np.linalg.norm(wanted - known @ right[:rank], axis=1)
        estimators: FloatArray = (known / lengths[:rank]) @ left[:, :rank].T
        estimators[missed >= ALIASED**0.5 * np.linalg.norm(wanted, axis=1)] = np.nan
        return estimators
