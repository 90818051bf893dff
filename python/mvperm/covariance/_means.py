"""The model for the means: one sample, groups, or a regression on covariates."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from mvperm._core import RANK_TOLERANCE
from mvperm._core import covariance as kernels
from mvperm.covariance._moments import ROUNDING, Centred, centred, near_one, variances
from mvperm.engine._errors import InputError
from mvperm.engine._types import FloatArray, IntArray
from mvperm.inputs._names import quote
from mvperm.inputs._readers import Design, Factor

# Every resample is regressed afresh, and every step to the robust centre takes n r^2 work.
MOST_COVARIATES = 200
# Less than this share of a column's length is what rounding leaves of an exact fit.
_EXACT_FIT = RANK_TOLERANCE


class Means(NamedTuple):
    """Groups are runs of rows with the given ``sizes``, once the rows are put in ``order``.

    With covariates all the rows are one run, and ``basis`` holds orthonormal columns that span
    the design and the intercept.
    """

    sizes: tuple[int, ...]
    order: IntArray | None = None
    basis: FloatArray | None = None

    @classmethod
    def of(cls, n: int, groups: Factor | None, design: Design | None) -> Means:
        """``groups`` are the cells of ``design``, if it holds nothing but categories."""
        if design is None:
            return cls((n,)) if groups is None else cls.of_groups(groups.codes)
        if groups is not None and len(design.terms) == 1:
            return cls.of_groups(groups.codes)
        if len(design.names) > MOST_COVARIATES:
            raise InputError(
                f"A design is limited to {MOST_COVARIATES} columns; got {len(design.names):,}."
            )
        basis = _basis(design.matrix)
        # A design with a parameter for each of its distinct rows is a set of groups.
        cells = np.unique(design.matrix, axis=0, return_inverse=True)[1].ravel()
        return cls.of_groups(cells) if cells.max() < basis.shape[1] else cls((n,), None, basis)

    @classmethod
    def of_groups(cls, codes: IntArray) -> Means:
        """Groups come in the order of their first rows, so that their names cannot sway a draw."""
        _, firsts, sizes = np.unique(codes, return_index=True, return_counts=True)
        order = np.argsort(firsts[codes], kind="stable")
        return cls(tuple(sizes[np.argsort(firsts)].tolist()), order)

    @property
    def n(self) -> int:
        return sum(self.sizes)

    @property
    def rank(self) -> int:
        """The number of parameters in each column's mean."""
        return len(self.sizes) if self.basis is None else self.basis.shape[1]

    @property
    def effective_n(self) -> int:
        """The size of one sample that has as many residual degrees of freedom."""
        return self.n - self.rank + 1

    @property
    def runs(self) -> list[slice]:
        return runs_of(self.sizes)

    def describe(self) -> str:
        """The number of subjects, for a message."""
        if self.rank == 1:
            return f"n = {self.n:,}"
        return f"n = {self.n:,}, which the groups and covariates reduce to {self.effective_n:,},"

    def kernel(self) -> kernels.Means:
        if self.basis is None:
            return kernels.Means.of_groups(self.sizes)
        return kernels.Means.of_basis(self.basis)

    def residuals(self, values: FloatArray) -> FloatArray:
        """Of a stack whose rows are in order."""
        if len(self.sizes) > 1:
            return np.concatenate([centred(values[:, run]) for run in self.runs], axis=1)
        values = centred(values)
        if self.basis is not None:
            # The second pass removes what rounding has left of a large effect.
            for _ in range(2):
                values -= self.basis @ (self.basis.T @ values)
        return values

    def centre(self, stack: FloatArray, columns: Sequence[str], *, each_column: bool) -> Centred:
        """Put raw data in order, scale them, and take their residuals."""
        values, units = near_one(
            stack if self.order is None else stack[:, self.order], each_column=each_column
        )
        residuals = self.residuals(values)
        if self.rank > 1:
            before = variances(centred(values))
            is_fitted = (before > ROUNDING) & (variances(residuals) <= _EXACT_FIT**2 * before)
            if is_fitted.any():
                name = quote(columns[int(is_fitted.any(axis=0).argmax())])
                raise InputError(
                    f"The groups and covariates fit column {name} exactly, so nothing is left of "
                    "it to test. Leave it out of the columns or of the design."
                )
        return Centred(residuals, units)

    def without(self, kept: np.typing.NDArray[np.bool_]) -> Means:
        """The model for those of the rows, in order, that are ``kept``."""
        if self.basis is None:
            sizes = (int(kept[run].sum()) for run in self.runs)
            return Means(tuple(size for size in sizes if size))
        left, roots, _ = np.linalg.svd(self.basis[kept], full_matrices=False)
        return Means((len(left),), None, left[:, roots > _EXACT_FIT])


def runs_of(sizes: Sequence[int]) -> list[slice]:
    """Return the consecutive slices that have these sizes."""
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]


def _basis(matrix: FloatArray) -> FloatArray:
    """As in R's lm, a column that the others determine adds nothing."""
    columns = centred(near_one(matrix[None], each_column=True)[0])
    spread = variances(columns)[0]
    varying = columns[0][:, spread > ROUNDING] / np.sqrt(spread[spread > ROUNDING])
    whole = np.column_stack([np.ones(len(matrix)), varying])
    left, roots, _ = np.linalg.svd(whole, full_matrices=False)
    return np.asarray(left[:, roots > _EXACT_FIT * roots[0]])
