"""Independence of sets of columns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from mvperm._core import covariance as kernels
from mvperm.covariance._means import Means, runs_of
from mvperm.covariance._moments import (
    COLLINEAR,
    covariance,
    principal_whitener,
    rescaled,
    sphered,
    squared_norm,
    variances,
)
from mvperm.covariance._parameters import CORRELATION, Parameter
from mvperm.covariance._structure import LIKELIHOOD_PROCEDURES, Fit, Problem, Software, Structure
from mvperm.engine._errors import InputError
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray
from mvperm.inputs._readers import resolve_sets

# A set whose singular values lie further apart than this loses over four digits in its
# cross-products, which would split ties.
_ILL_CONDITIONED = 100.0
# With more pairs of columns in different sets, effects() gives their mean squared correlation.
_MOST_PAIRS = 5000


class Independence(Structure):
    """Independence of consecutive runs of columns, with the given sizes."""

    name = "independence"
    title = "independence of sets of columns"
    software = Software("weights = varIdent(form = ~ 1 | time)", "TYPE=UN(1)")
    option = "sets"
    procedures = ("calibrated", "morris", *LIKELIHOOD_PROCEDURES)
    unit_free = True
    compares_variances = False

    def __init__(self, columns: Sequence[str], sizes: Sequence[int]) -> None:
        super().__init__(columns)
        self.sizes = self.free_blocks = list(sizes)
        self.blocks = runs_of(sizes)
        self.wide_blocks = [block for block in self.blocks if block.stop - block.start > 1]

    @classmethod
    def of(cls, columns: Sequence[str], option: Any) -> Self:
        if option is None:
            return cls(columns, [1] * len(columns))
        sets = resolve_sets(option, columns)
        if len(sets) < 2:
            raise InputError("Independence needs at least two sets of columns, but sets holds one.")
        order = [position for members in sets for position in sorted(members)]
        structure = cls([columns[position] for position in order], [len(one) for one in sets])
        structure.positions = order
        return structure

    @property
    def n_parameters(self) -> int:
        return sum(size * (size + 1) // 2 for size in self.sizes)

    def fit(self, reduced: FloatArray, near: Fit | None = None) -> Fit:
        # The correlations within sets are formed on demand, since p may be far above n.
        return {"standardised": reduced}

    def matrix(self, fit: Fit) -> FloatArray:
        reduced = fit["standardised"]
        correlations = np.zeros((len(reduced), self.p, self.p))
        for block in self.blocks:
            correlations[:, block, block] = covariance(reduced[:, :, block])
        return correlations

    def log_determinant(self, fit: Fit) -> FloatArray:
        """From the data themselves: their correlations would square the rounding."""
        reduced = fit["standardised"]
        total = np.zeros(len(reduced))
        for block in self.wide_blocks:
            pivots = np.diagonal(np.linalg.qr(reduced[:, :, block], mode="r"), axis1=1, axis2=2)
            total += np.log(pivots**2 / reduced.shape[1]).sum(axis=1)
        return total

    def parameters(self, problem: Problem) -> list[Parameter]:
        return []

    def effects(self, problem: Problem) -> list[Parameter]:
        """The correlations that the hypothesis sets to zero."""
        if self.df > _MOST_PAIRS:
            mean = (squared_norm(problem.reduced) - self._within(problem.reduced) - self.p) / 2
            name, values = "mean squared correlation", np.maximum(mean / self.df, COLLINEAR)
            return [Parameter(name, values, CORRELATION, bounds=(0, 1))]
        found = []
        for block in self.blocks[:-1]:
            between = problem.reduced[:, :, block].mT @ problem.reduced[:, :, block.stop :]
            between = np.clip(between / problem.reduced.shape[1], -1, 1)
            for j, k in np.ndindex(between.shape[1:]):
                pair = f"{self.columns[block.start + j]} and {self.columns[block.stop + k]}"
                found.append(Parameter("correlation", between[:, j, k], CORRELATION, term=pair))
        return found

    def correction(self, n: int) -> float:
        return n - 1.5 - (self.p**3 - sum(size**3 for size in self.sizes)) / (6 * self.df)

    def statistics(self, means: Means) -> tuple[str, ...]:
        return ("lrt", "trace") if means.effective_n > self.p else ("trace", "lrt")

    def is_exact(self, means: Means) -> bool:
        return means.basis is None

    def calibrated(self, problem: Problem, resampling: Resampling, *, likelihood: bool) -> Outcome:
        """Permute the rows of each set but the first, within any groups."""
        rows = problem.reduced
        group = kernels.Group.between_sets(self.sizes, problem.means.sizes)
        statistic = kernels.Statistic.between_sets(likelihood, self.sizes)
        if likelihood:
            rows, magnified = self._well_conditioned(rows)
            return problem.resample(resampling, rows, group, statistic, magnified.tolist())
        if problem.means.basis is not None:
            return problem.resample(resampling, rows, group, statistic)
        # The trace statistic of standardised columns needs no p by p matrix. It adds up every
        # squared correlation twice, and those within a set never change.
        outcome = problem.resample(resampling, rows, group, kernels.Statistic.sphericity(False))
        within = self._within(rows)
        null = None if outcome.null is None else np.maximum(outcome.null - within[0], 0) / 2
        return outcome._replace(statistic=np.maximum(outcome.statistic - within, 0) / 2, null=null)

    def _within(self, reduced: FloatArray) -> FloatArray:
        """Return twice the sum of the squared correlations within sets."""
        within = np.zeros(len(reduced))
        for block in self.wide_blocks:
            within += squared_norm(reduced[:, :, block]) - (block.stop - block.start)
        return within

    def _well_conditioned(self, reduced: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Make near-collinear sets orthonormal, which leaves the likelihood ratio as it is.

        Also return the factor by which that has magnified each data set's rounding.
        """
        rows, magnified = reduced.copy(), np.ones(len(reduced))
        for block in self.wide_blocks:
            _, roots, axes = np.linalg.svd(reduced[:, :, block], full_matrices=False)
            ratio = roots[:, 0] / roots[:, -1]
            if (is_ill := ratio > _ILL_CONDITIONED).any():
                turned = reduced[is_ill, :, block] @ axes[is_ill].mT
                rows[is_ill, :, block] = turned / np.sqrt(variances(turned))[:, None, :]
                magnified[is_ill] = np.maximum(magnified, ratio)[is_ill]
        return rows, magnified

    def whitened_for_morris(self, problem: Problem) -> FloatArray:
        """Decompose set by set, so that sets with equal eigenvalues are never mixed."""
        matrices = self.matrix(problem.fit)
        roots, vectors = np.empty(matrices.shape[:2]), np.zeros_like(matrices)
        for block in self.blocks:
            roots[:, block], vectors[:, block, block] = np.linalg.eigh(matrices[:, block, block])
        # Rounding must not decide the order of sets of one column, whose eigenvalues are all 1.
        order = np.argsort(roots.round(12), axis=1, kind="stable")
        whitener = principal_whitener(
            np.take_along_axis(roots, order, 1), np.take_along_axis(vectors, order[:, None, :], 2)
        )
        return rescaled(problem.centred.on_one_scale().values @ whitener)

    def fitting_exactly(self, problem: Problem) -> FloatArray:
        """The statistic is the same whatever the covariance within each set, so F may be I."""
        return sphered(problem.reduced)

    def bootstrap_kernel(self) -> kernels.Statistic:
        return kernels.Statistic.between_sets(True, self.sizes)
