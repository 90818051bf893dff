"""Compound symmetry and AR(1): one variance and one correlation, refitted on every resample."""

from __future__ import annotations

import numpy as np

from mvperm._core import covariance as kernels
from mvperm.covariance._moments import (
    COLLINEAR,
    ROUNDING,
    mean_square,
    rescaled,
    sphered,
    variances,
)
from mvperm.covariance._parameters import CORRELATION, Parameter, Range, variance
from mvperm.covariance._structure import Fit, Problem, Software, Structure
from mvperm.engine._types import FloatArray


def lags(p: int) -> np.typing.NDArray[np.int_]:
    """Return how far apart each two of ``p`` columns are."""
    steps = np.arange(p)
    return np.asarray(np.abs(steps[:, None] - steps))


def common_correlations(p: int) -> Range:
    """Return the correlations that ``p`` columns can all have with one another."""
    return Range(-1 / (p - 1), 1)


class CompoundSymmetry(Structure):
    name = "compound_symmetry"
    title = "compound symmetry"
    software = Software("correlation = corCompSymm(form = ~ 1 | subject)", "TYPE=CS")
    n_parameters = 2

    def fit(self, reduced: FloatArray, near: Fit | None = None) -> Fit:
        """``between`` and ``within`` are the fit's two eigenvalues."""
        means = reduced.mean(axis=2, keepdims=True)
        between = self.p * mean_square(means)
        within = mean_square(reduced - means) * self.p / (self.p - 1)
        if (between <= 4 * self.p * ROUNDING).any():
            raise self.singular_fit("every row has the same total")
        if (within <= 4 * ROUNDING).any():
            raise self.singular_fit("the columns differ only by constants")
        total = mean_square(reduced)
        correlation = (between - within) / self.p / total
        return {"variance": total, "correlation": correlation, "between": between, "within": within}

    def matrix(self, fit: Fit) -> FloatArray:
        pattern = np.where(np.eye(self.p), 1, fit["correlation"][:, None, None])
        return fit["variance"][:, None, None] * pattern

    def log_determinant(self, fit: Fit) -> FloatArray:
        return np.asarray(np.log(fit["between"]) + (self.p - 1) * np.log(fit["within"]))

    def parameters(self, problem: Problem) -> list[Parameter]:
        return [
            variance("variance", problem.fit["variance"], problem.unit),
            Parameter("correlation", problem.fit["correlation"], common_correlations(self.p)),
        ]

    def correction(self, n: int) -> float:
        p = self.p
        return n - 1 - p * (p + 1) ** 2 * (2 * p - 3) / (6 * (p - 1) * (p * p + p - 4))

    def balanced(self, rows: FloatArray) -> FloatArray:
        """Bring the row means to the size of the deviations from them.

        Permuting leaves the means alone and the statistic ignores their scale, so only rounding
        changes: large differences between subjects can then no longer swamp the deviations.
        """
        means = rows.mean(axis=2, keepdims=True)
        deviations = rescaled(rows - means)
        return np.asarray(deviations + means / np.sqrt(mean_square(means))[:, None, None])

    def kernel(self, problem: Problem, *, likelihood: bool) -> kernels.Statistic:
        return kernels.Statistic.compound_symmetry(likelihood)

    def tangent(self, problem: Problem) -> tuple[FloatArray, FloatArray]:
        """Whitening only weighs the row means against the deviations, and keeps the pattern."""
        means = problem.reduced.mean(axis=2, keepdims=True)
        between, within = (problem.fit[name][:, None, None] for name in ("between", "within"))
        rows = (problem.reduced - means) / np.sqrt(within) + means / np.sqrt(between)
        return rows, np.array([[np.eye(self.p), np.ones((self.p, self.p))]])

    def whitened_for_morris(self, problem: Problem) -> None:
        return None

    def fitting_exactly(self, problem: Problem) -> FloatArray:
        """The statistic is the same for any rows F^1/2 that have this pattern, so F may be I."""
        return sphered(problem.reduced)

    def bootstrap_kernel(self) -> kernels.Statistic:
        return kernels.Statistic.compound_symmetry(True)


class Autoregressive(Structure):
    name = "ar1"
    title = "first-order autoregressive structure"
    software = Software("correlation = corAR1(form = ~ 1 | subject)", "TYPE=AR(1)")
    procedures = (*Structure.procedures, "morris_unbiased")
    signed = True
    n_parameters = 2

    def fit(self, reduced: FloatArray, near: Fit | None = None) -> Fit:
        lagged = np.einsum("kij,kij->k", reduced[:, :, 1:], reduced[:, :, :-1]) / reduced.shape[1]
        rho = self.best_rho(variances(reduced), lagged)
        if (1 - rho**2 <= COLLINEAR).any():
            raise self.singular_fit("each column repeats the one before, up to sign and shift")
        return self.at(reduced, rho)

    @staticmethod
    def best_rho(spread: FloatArray, lagged: FloatArray) -> FloatArray:
        """From the columns' variances, and the sum of the covariances of neighbours."""
        sums = np.stack([spread[:, 1:-1].sum(axis=1), 2 * lagged, spread.sum(axis=1)], axis=1)
        return kernels.ar1_correlations(sums, spread.shape[1])

    @classmethod
    def at(cls, reduced: FloatArray, rho: FloatArray) -> Fit:
        """Return the best fit that has the correlation ``rho``."""
        return {"rho": rho, "innovation variance": mean_square(cls.innovations(reduced, rho))}

    @staticmethod
    def innovations(reduced: FloatArray, rho: FloatArray) -> FloatArray:
        """Return what each column adds to the one before, all with one variance."""
        rho = rho[:, None, None]
        first = np.sqrt(1 - rho**2) * reduced[:, :, :1]
        return np.concatenate([first, reduced[:, :, 1:] - rho * reduced[:, :, :-1]], axis=2)

    def matrix(self, fit: Fit) -> FloatArray:
        rho = fit["rho"][:, None]
        by_lag = fit["innovation variance"][:, None] * rho ** np.arange(self.p) / (1 - rho**2)
        return np.asarray(by_lag[:, lags(self.p)])

    def log_determinant(self, fit: Fit) -> FloatArray:
        return np.asarray(self.p * np.log(fit["innovation variance"]) - np.log(1 - fit["rho"] ** 2))

    def parameters(self, problem: Problem) -> list[Parameter]:
        return [
            Parameter("rho", problem.fit["rho"], CORRELATION),
            variance("innovation variance", problem.fit["innovation variance"], problem.unit),
        ]

    def correction(self, n: int) -> float:
        return -1.541 + 1.017 * n - 0.414 * self.p

    def exchangeable(self, problem: Problem) -> FloatArray:
        return self.innovations(problem.reduced, problem.fit["rho"])

    def kernel(self, problem: Problem, *, likelihood: bool) -> kernels.Statistic:
        return kernels.Statistic.ar1(likelihood, problem.fit["rho"].tolist())

    def derivatives(self, fit: Fit) -> FloatArray:
        rho, apart = fit["rho"][:, None, None], lags(self.p)
        return np.stack([rho**apart, apart * rho ** np.maximum(apart - 1, 0)], axis=1)

    def bootstrap_kernel(self) -> kernels.Statistic:
        # With no correlation to put back, the kernel takes the rows as they are.
        return kernels.Statistic.ar1(True, [0.0])
