"""Structures whose fit has no formula: Toeplitz, and patterns of correlation with any variances.

A refit on every resample would be slow. So the calibrated test whitens by the one fit, and
projects off the directions in which the parameters could have moved it.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np

from mvperm._core import covariance as kernels
from mvperm.covariance import _newton
from mvperm.covariance._means import Means
from mvperm.covariance._moments import covariance, inverse_root, variances
from mvperm.covariance._parameters import CORRELATION, Parameter, Range, variance
from mvperm.covariance._patterns import Autoregressive, CompoundSymmetry, common_correlations, lags
from mvperm.covariance._structure import LIKELIHOOD_PROCEDURES, Fit, Problem, Software, Structure
from mvperm.engine._errors import InputError
from mvperm.engine._types import FloatArray

# A step of the fit takes p^4 work.
MOST_COLUMNS = 60
# A search that stops at a condition number above this was on its way to a singular matrix.
_NEARLY_SINGULAR = 1e8
_ANY_VARIANCES = "weights = varIdent(form = ~ 1 | time)"


class Smooth(Structure):
    """A subclass gives F and its derivatives as functions of a vector ``theta``, and starts."""

    procedures = ("calibrated", "robust", *LIKELIHOOD_PROCEDURES)
    signed = True

    @classmethod
    def of(cls, columns: Sequence[str], option: Any) -> Self:
        if len(columns) > MOST_COLUMNS:
            raise InputError(
                f"structure={cls.name!r} is limited to {MOST_COLUMNS} columns; "
                f"got {len(columns):,}."
            )
        return cls(columns)

    @abstractmethod
    def starts(self, matrices: FloatArray) -> list[FloatArray]: ...

    @abstractmethod
    def matrix_at(self, theta: FloatArray) -> FloatArray: ...

    @abstractmethod
    def derivatives_at(self, theta: FloatArray) -> FloatArray: ...

    @abstractmethod
    def curvature_at(self, theta: FloatArray, weights: FloatArray) -> FloatArray: ...

    def squares_held(self, statistic: str) -> int:
        """About six for each parameter and start."""
        return 18 * self.n_parameters

    def fit(self, reduced: FloatArray, near: Fit | None = None) -> Fit:
        matrices = covariance(reduced)
        starts = self.starts(matrices) if near is None else [near["theta"]]
        found = _newton.best_fit(self, matrices, starts)
        if (found.condition[~found.converged] > _NEARLY_SINGULAR).any():
            raise self.singular_fit(
                "its likelihood keeps growing toward a singular matrix: there are too few "
                "subjects for these columns, or some columns are collinear"
            )
        if not found.converged.all():
            raise InputError(
                f"The fit of {self.title} did not converge, because its likelihood is too flat "
                "or too rough. Choose a structure with fewer parameters."
            )
        return {"theta": found.theta}

    def refit(self, matrices: FloatArray, near: Fit) -> FloatArray:
        found = _newton.best_fit(self, matrices, [near["theta"]])
        excess = found.value - self.p - np.linalg.slogdet(matrices)[1]
        return np.where(found.converged, np.maximum(excess, 0), np.nan)

    def matrix(self, fit: Fit) -> FloatArray:
        return self.matrix_at(fit["theta"])

    def derivatives(self, fit: Fit) -> FloatArray:
        return self.derivatives_at(fit["theta"])

    def correction(self, n: int) -> float:
        """Swain's (1975) multiplier. q columns would have as many parameters, if all were free."""
        p, q = self.p, (math.sqrt(1 + 8 * self.n_parameters) - 1) / 2
        excess = p * (2 * p * p + 3 * p - 1) - q * (2 * q * q + 3 * q - 1)
        return n - 1 - excess / (12 * self.df)

    def statistics(self, means: Means) -> tuple[str, ...]:
        return ("trace",)

    def exchangeable(self, problem: Problem) -> FloatArray:
        return np.asarray(problem.reduced @ inverse_root(self.matrix(problem.fit)))

    def kernel(self, problem: Problem, *, likelihood: bool) -> kernels.Statistic:
        basis = _newton.orthonormal(self.tangent(problem)[1])[0]
        j, k = np.tril_indices(self.p)
        triangles = basis[:, :, j, k] * np.where(j == k, 1, 2)
        return kernels.Statistic.projected(triangles.reshape(len(basis), -1))


class Toeplitz(Smooth):
    """``theta`` holds the covariance at each lag."""

    name = "toeplitz"
    title = "Toeplitz structure (equal variances, a correlation for each lag)"

    def __init__(self, columns: Sequence[str]) -> None:
        super().__init__(columns)
        self.lags = lags(self.p)
        self.bands = (self.lags == np.arange(self.p)[:, None, None]).astype(float)
        nlme = f"correlation = corARMA(form = ~ 1 | subject, p = {self.p - 1})"
        self.software = Software(nlme, "TYPE=TOEP")

    @property
    def n_parameters(self) -> int:
        return self.p

    def starts(self, matrices: FloatArray) -> list[FloatArray]:
        """The sample autocovariances, and the two fits that this one must improve on."""
        sums = np.stack([np.trace(matrices, lag, 1, 2) for lag in range(self.p)], axis=1)
        common = 2 * sums[:, 1:].sum(axis=1, keepdims=True) / (self.p * (self.p - 1))
        symmetric = np.where(np.arange(self.p) == 0, sums[:, :1] / self.p, common)
        rho = Autoregressive.best_rho(np.diagonal(matrices, axis1=1, axis2=2), sums[:, 1])
        return [sums / self.p, symmetric, sums[:, :1] / self.p * rho[:, None] ** np.arange(self.p)]

    def matrix_at(self, theta: FloatArray) -> FloatArray:
        return np.asarray(theta[:, self.lags])

    def derivatives_at(self, theta: FloatArray) -> FloatArray:
        return np.asarray(self.bands[None])

    def curvature_at(self, theta: FloatArray, weights: FloatArray) -> FloatArray:
        return np.zeros((1, self.p, self.p))

    def parameters(self, problem: Problem) -> list[Parameter]:
        common, *lagged = problem.fit["theta"].T
        correlations = (
            Parameter("correlation", values / common, CORRELATION, term=f"lag {lag}")
            for lag, values in enumerate(lagged, 1)
        )
        return [variance("variance", common, problem.unit), *correlations]


class Heterogeneous(Smooth):
    """Correlations that are ``powers`` of one number, with any variances.

    ``theta`` holds the logarithm of each standard deviation, and then that number.
    """

    unit_free = True
    correlation_name: ClassVar[str]
    powers: np.typing.NDArray[np.int_]
    range: Range

    @property
    def n_parameters(self) -> int:
        return self.p + 1

    def starts(self, matrices: FloatArray) -> list[FloatArray]:
        """The mean of the correlations that equal the parameter, and two values far from it."""
        mean = matrices[:, self.powers == 1].mean(axis=1)
        rhos = (0.999 * mean, np.array([0.7 * self.range.low]), np.array([0.7]))
        return [np.column_stack([np.zeros((len(rho), self.p)), rho]) for rho in rhos]

    def _in_rho(self, theta: FloatArray, order: int) -> FloatArray:
        """Return F's derivative of this order in the correlation."""
        spread, rho = np.exp(theta[:, :-1]), theta[:, -1, None, None]
        factor = math.prod(self.powers - step for step in range(order))
        pattern = factor * rho ** np.maximum(self.powers - order, 0)
        return np.asarray(pattern * spread[:, :, None] * spread[:, None, :])

    def matrix_at(self, theta: FloatArray) -> FloatArray:
        return self._in_rho(theta, 0)

    def derivatives_at(self, theta: FloatArray) -> FloatArray:
        identity = np.eye(self.p)
        in_spread = self.matrix_at(theta)[:, None] * (identity[:, :, None] + identity[:, None, :])
        return np.concatenate([in_spread, self._in_rho(theta, 1)[:, None]], axis=1)

    def curvature_at(self, theta: FloatArray, weights: FloatArray) -> FloatArray:
        plain, once, twice = (weights * self._in_rho(theta, order) for order in range(3))
        second = np.empty((len(theta), self.p + 1, self.p + 1))
        second[:, :-1, :-1] = 2 * (plain + plain.sum(axis=2, keepdims=True) * np.eye(self.p))
        second[:, -1, :-1] = second[:, :-1, -1] = 2 * once.sum(axis=2)
        second[:, -1, -1] = twice.sum(axis=(1, 2))
        return second

    def parameters(self, problem: Problem) -> list[Parameter]:
        theta, (values, units) = problem.fit["theta"], problem.centred
        fitted = np.exp(2 * theta[:, :-1]) * variances(values)
        spreads = (
            variance("variance", fitted[:, j], float(units[0, 0, j]), column)
            for j, column in enumerate(self.columns)
        )
        return [Parameter(self.correlation_name, theta[:, -1], self.range), *spreads]


class HeterogeneousCompoundSymmetry(Heterogeneous):
    name = "heterogeneous_compound_symmetry"
    title = "heterogeneous compound symmetry (any variances, equal correlations)"
    software = Software(f"{CompoundSymmetry.software.nlme}, {_ANY_VARIANCES}", "TYPE=CSH")
    correlation_name = "correlation"

    def __init__(self, columns: Sequence[str]) -> None:
        super().__init__(columns)
        self.powers, self.range = np.sign(lags(self.p)), common_correlations(self.p)


class HeterogeneousAutoregressive(Heterogeneous):
    name = "heterogeneous_ar1"
    title = "heterogeneous AR(1) (any variances, autoregressive correlations)"
    software = Software(f"{Autoregressive.software.nlme}, {_ANY_VARIANCES}", "TYPE=ARH(1)")
    correlation_name = "rho"

    def __init__(self, columns: Sequence[str]) -> None:
        super().__init__(columns)
        self.powers, self.range = lags(self.p), CORRELATION
