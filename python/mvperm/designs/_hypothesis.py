"""What one test needs to know of a design."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mvperm.designs._linear import without
from mvperm.designs._subjects import FULL_LEVERAGE, Subjects, leverages_in
from mvperm.engine._types import FloatArray, IntArray

# The rounding error of a residual, as a share of the largest value that went into it.
RESIDUAL_NOISE = 1e-13


@dataclass(frozen=True)
class Hypothesis:
    """That the responses have no part along the first ``df`` columns of ``basis``.

    ``basis`` is orthonormal and spans the whole model; its other columns are the nuisance.
    ``is_within`` says that each subject's mean has been taken from it. ``first_alike()`` gives,
    for each row, the first one with the same values of all the variables.
    """

    basis: FloatArray
    df: int
    subjects: Subjects
    is_within: bool
    residual_df: int
    first_alike: Callable[[], IntArray]

    @property
    def tested(self) -> FloatArray:
        return self.basis[:, : self.df]

    @property
    def nuisance(self) -> FloatArray:
        return self.basis[:, self.df :]

    @property
    def row_df(self) -> int:
        """The dimensions left to the residuals. Between subjects, ``residual_df`` is fewer."""
        rows, rank = self.basis.shape
        return int(rows - rank - self.is_within * self.subjects.count)

    @property
    def has_one_error(self) -> bool:
        """Whether the residuals lie in one stratum. Between subjects they also vary within them."""
        return self.is_within or self.subjects.are_rows

    def explained_and_error(self, residuals: FloatArray) -> FloatArray:
        """The term's ``df`` coordinates, above the rows of the error in the term's stratum."""
        explained, errors = self.tested.T @ residuals, without(self.tested, residuals)
        return np.vstack([explained, errors if self.has_one_error else self.subjects.means(errors)])

    @cached_property
    def can_move(self) -> NDArray[np.bool_]:
        """Whether each subject can have a residual: one seen once has none within subjects."""
        fitted = self.is_within + self.subjects.sums(leverages_in(self.nuisance))[:, 0]
        return np.asarray(self.subjects.sizes - fitted > FULL_LEVERAGE)

    def residuals(self, stack: FloatArray) -> FloatArray:
        """What the nuisance leaves of each data set, with rounding error made exactly zero."""
        noise = RESIDUAL_NOISE * np.abs(stack).max(axis=-2, keepdims=True)
        if self.is_within:
            stack = stack - self.subjects.means(stack)
        residuals = without(self.nuisance, stack)
        residuals[np.abs(residuals) <= noise] = 0
        return residuals

    def to_flip(self, residuals: FloatArray) -> FloatArray:
        """Residuals stretched to the spread of the errors that they stand for."""
        return self.subjects.restore_spread(self.nuisance, residuals)

    def weigh(self, values: FloatArray) -> FloatArray:
        """Multiply by W, where r'Wr is the sandwich estimate of the term's error.

        r is a residual of the whole model. Each subject counts by its weight in the term's
        estimate, corrected for leverage as by Bell and McCaffrey (2002). W is scaled so that r'Wr
        is the plain r'r in a balanced design.
        """
        return self.subjects.weigh(self._sandwich_factor, values)

    @cached_property
    def _sandwich_factor(self) -> FloatArray:
        scale = math.sqrt(self.row_df / self.df)
        return self.subjects.restore_spread(self.basis, self.tested) * scale

    @cached_property
    def partner(self) -> FloatArray:
        """P such that the studentised total of any R is R'WR - (P'R)'(Q'R) - (Q'R)'(P'R).

        With Q the basis, b = Q'R and r = R - Qb, that total is r'Wr + L'L, where L is the tested
        rows of b. Multiplying out gives P = WQ - Q (Q'WQ + the identity on the tested rows) / 2.
        """
        weighed = self.weigh(self.basis)
        inner = self.basis.T @ weighed + np.diag(np.arange(self.basis.shape[1]) < self.df)
        return np.asarray(weighed - self.basis @ inner / 2)
