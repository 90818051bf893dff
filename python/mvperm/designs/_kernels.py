"""A hypothesis and its residuals, in the form that the Rust kernels take."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvperm.designs._hypothesis import Hypothesis
from mvperm.designs._linear import without
from mvperm.engine._types import FloatArray


class Design(NamedTuple):
    """``matrix`` is a stack of one. ``subjects`` has sizes and ``can_move``; None permutes rows."""

    matrix: FloatArray
    df: int
    studentised: bool
    subjects: tuple[NDArray[np.uintp], NDArray[np.bool_]] | None


class Scores(NamedTuple):
    """Stacks of what is rearranged, its fixed cross products, the statistics, and their errors."""

    values: FloatArray
    totals: FloatArray
    observed: FloatArray
    noise: FloatArray


class Scheme(NamedTuple):
    """A hypothesis, and the way to test it."""

    hypothesis: Hypothesis
    flips_signs: bool
    studentised: bool

    def design(self) -> Design:
        hypothesis = self.hypothesis
        matrix, subjects = hypothesis.basis, None
        if self.studentised:
            matrix = np.hstack([matrix, hypothesis.partner])
        if self.flips_signs:
            subjects = hypothesis.subjects.sizes.astype(np.uintp), hypothesis.can_move
        else:
            matrix = matrix[hypothesis.first_alike()]
        return Design(np.ascontiguousarray(matrix)[None], hypothesis.df, self.studentised, subjects)

    def scores(self, residuals: FloatArray, noise: FloatArray, *, jointly: bool) -> Scores:
        """``jointly`` gives one trace of all the responses, in place of one for each."""
        tested = self.hypothesis.tested.T @ residuals
        explained = _cross_products(tested, tested, jointly)
        total = explained + self.error(without(self.hypothesis.basis, residuals), jointly=jointly)
        if jointly and total.shape[-1] > 1:
            traces = np.trace(np.linalg.solve(total, explained), axis1=1, axis2=2)[:, None, None]
        else:
            traces = np.divide(explained, total, out=np.zeros_like(total), where=total > 0)
        return self.scores_with(residuals, traces, noise, jointly=jointly)

    def scores_with(
        self, residuals: FloatArray, observed: FloatArray, noise: FloatArray, *, jointly: bool
    ) -> Scores:
        values = self.hypothesis.to_flip(residuals) if self.flips_signs else residuals
        totals = self.error(values, jointly=jointly)
        return Scores(*map(np.ascontiguousarray, (values, totals, observed, noise)))

    def error(self, values: FloatArray, *, jointly: bool) -> FloatArray:
        """The columns' cross products, or only their squares; weighted if studentised."""
        weighed = self.hypothesis.weigh(values) if self.studentised else values
        return _cross_products(values, weighed, jointly)


def _cross_products(first: FloatArray, second: FloatArray, jointly: bool) -> FloatArray:
    return first.mT @ second if jointly else np.einsum("sij,sij->sj", first, second)[:, None]
