"""The covariance structures: how each is fitted, and its constants under normal theory."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any, TypeAlias

import numpy as np

from mvperm._core import covariance as kernels
from mvperm.covariance import _factor
from mvperm.covariance._moments import (
    COLLINEAR,
    ROUNDING,
    Centred,
    centre,
    check_full_rank,
    check_varying,
    covariance,
    mean_square,
    standardised,
    variances,
)
from mvperm.engine._errors import InputError
from mvperm.engine._types import FloatArray
from mvperm.inputs._names import listed

# Each value has a leading axis over the data sets.
Parameters: TypeAlias = "dict[str, FloatArray]"


class Structure(ABC):
    """A hypothesis about the covariance of the named columns.

    It is fitted to *reduced* data: centred, and then turned into contrasts, whitened or
    standardised where the structure calls for that.
    """

    name: str
    title: str
    # Whether the hypothesis survives a change in the unit of one column.
    unit_free = False

    def __init__(self, columns: Sequence[str]) -> None:
        self.columns = tuple(columns)
        self.p = len(columns)
        self.dimension = self.p

    @property
    def df(self) -> int:
        """The number of constraints that the structure puts on a covariance matrix."""
        return self.dimension * (self.dimension + 1) // 2 - self.n_parameters

    @property
    @abstractmethod
    def n_parameters(self) -> int:
        """The number of free parameters in the covariance of the reduced data."""

    @abstractmethod
    def correction(self, n: int) -> float:
        """Return the multiplier that takes the place of n in the corrected likelihood ratio."""

    @abstractmethod
    def fit(self, reduced: FloatArray) -> Parameters:
        """Return the maximum-likelihood parameters."""

    @abstractmethod
    def matrix(self, parameters: Parameters) -> FloatArray:
        """Return the covariance of the reduced data that the parameters imply."""

    def centre(self, stack: FloatArray) -> Centred:
        """Centre and scale raw data."""
        return centre(stack, each_column=self.unit_free)

    def reduce(self, values: FloatArray) -> FloatArray:
        """Return the reduced form of centred data."""
        if self.unit_free:
            check_varying(values, self.columns)
            return standardised(values)
        if (mean_square(values) <= ROUNDING).any():
            raise InputError("Every column is constant, so there is no covariance to test.")
        return values

    def log_determinant(self, reduced: FloatArray) -> FloatArray:
        """Return log|S| of reduced data, which every likelihood needs."""
        n = reduced.shape[1]
        advice = "procedure='calibrated' with statistic='trace' does not need it to be invertible."
        if isinstance(self, Factor):
            advice = "A factor model cannot be fitted to such data."
        if n <= self.dimension:
            raise InputError(
                f"A likelihood needs at least {self.dimension + 1} subjects here, but n = {n} "
                f"and p = {self.p}, so the covariance matrix is singular. {advice}"
            )
        mixed = isinstance(self, TypeH | GivenMatrix)
        return check_full_rank(reduced, None if mixed else self.columns, advice)

    def discrepancy(self, reduced: FloatArray, parameters: Parameters) -> FloatArray:
        """Return log|F| - log|S|: minus twice the log likelihood ratio, for each subject."""
        sample = self.log_determinant(reduced)
        return np.asarray(np.maximum(np.linalg.slogdet(self.matrix(parameters))[1] - sample, 0))

    def fitted_covariance(self, values: FloatArray, parameters: Parameters) -> FloatArray:
        """Return the fit as a covariance of the centred data ``values``."""
        if not self.unit_free:
            return self.matrix(parameters)
        spread = np.sqrt(variances(values))
        return self.matrix(parameters) * spread[:, :, None] * spread[:, None, :]

    def estimate(self, parameters: Parameters, unit: float) -> dict[str, float]:
        """Return the first data set's parameters in the user's units."""
        return {
            name: float(value[0]) * unit * unit if "variance" in name else float(value[0])
            for name, value in parameters.items()
            if value.ndim == 1
        }

    def parts(self, parameters: Parameters) -> dict[str, Any] | None:
        """Return the first data set's figures for each column, if the structure has any."""
        return None

    def notes(self, parameters: Parameters) -> tuple[str, ...]:
        """Return warnings about the first data set's fit."""
        return ()


class Sphericity(Structure):
    name = "sphericity"
    title = "sphericity (equal variances, no correlation)"
    n_parameters = 1

    def correction(self, n: int) -> float:
        q = self.dimension
        return n - 1 - (2 * q * q + q + 2) / (6 * q)

    def fit(self, reduced: FloatArray) -> Parameters:
        return {"variance": mean_square(reduced)}

    def matrix(self, parameters: Parameters) -> FloatArray:
        return parameters["variance"][:, None, None] * np.eye(self.dimension)


class TypeH(Sphericity):
    name = "type_h"
    title = "type H (sphericity of the contrasts)"

    def __init__(self, columns: Sequence[str]) -> None:
        super().__init__(columns)
        self.dimension = self.p - 1

    def reduce(self, values: FloatArray) -> FloatArray:
        """Return normalised Helmert contrasts: each column against the mean of those before."""
        changes = values - values[:, :, :1]
        k = np.arange(1, self.p)
        contrasts = (k * changes[:, :, 1:] - changes.cumsum(axis=2)[:, :, :-1]) / np.sqrt(k * k + k)
        if self.df and (mean_square(contrasts) <= 4 * ROUNDING).any():
            raise InputError(
                "The differences between columns are the same for every subject, so the "
                "contrasts are constant and have no covariance to test."
            )
        return np.asarray(contrasts)

    def fitted_covariance(self, values: FloatArray, parameters: Parameters) -> FloatArray:
        """Return the nearest type H matrix: S, with its contrasts' part made spherical."""
        deviations = values - values.mean(axis=2, keepdims=True)
        spherical = parameters["variance"][:, None, None] * (np.eye(self.p) - 1 / self.p)
        return covariance(values) - covariance(deviations) + spherical

    def estimate(self, parameters: Parameters, unit: float) -> dict[str, float]:
        return super().estimate({"contrast variance": parameters["variance"]}, unit)


class GivenMatrix(Sphericity):
    """A multiple of ``given``, which is symmetric and positive definite."""

    name = "matrix"
    title = "proportionality to a given matrix"

    def __init__(self, columns: Sequence[str], given: FloatArray) -> None:
        super().__init__(columns)
        self.size = float(np.abs(given).max())
        self.shape = given / self.size
        roots, vectors = np.linalg.eigh(self.shape)
        self.whitener = (vectors / np.sqrt(roots)) @ vectors.T

    def reduce(self, values: FloatArray) -> FloatArray:
        return np.asarray(super().reduce(values) @ self.whitener)

    def fitted_covariance(self, values: FloatArray, parameters: Parameters) -> FloatArray:
        return parameters["variance"][:, None, None] * self.shape

    def estimate(self, parameters: Parameters, unit: float) -> dict[str, float]:
        return {"multiple": float(parameters["variance"][0]) * (unit / self.size) * unit}


class CompoundSymmetry(Structure):
    name = "compound_symmetry"
    title = "compound symmetry"
    n_parameters = 2

    def correction(self, n: int) -> float:
        p = self.p
        return n - 1 - p * (p + 1) ** 2 * (2 * p - 3) / (6 * (p - 1) * (p * p + p - 4))

    def fit(self, reduced: FloatArray) -> Parameters:
        means = reduced.mean(axis=2, keepdims=True)
        between = self.p * mean_square(means)
        within = mean_square(reduced - means) * self.p / (self.p - 1)
        if (between <= 4 * self.p * ROUNDING).any():
            raise _singular_fit(self, "every row has the same total")
        if (within <= 4 * ROUNDING).any():
            raise _singular_fit(self, "the columns differ only by constants")
        variance = mean_square(reduced)
        return {"variance": variance, "correlation": (between - within) / self.p / variance}

    def matrix(self, parameters: Parameters) -> FloatArray:
        pattern = np.where(np.eye(self.p), 1, parameters["correlation"][:, None, None])
        return parameters["variance"][:, None, None] * pattern


class Autoregressive(Structure):
    name = "ar1"
    title = "first-order autoregressive structure"
    n_parameters = 2

    def correction(self, n: int) -> float:
        return -1.541 + 1.017 * n - 0.414 * self.p

    def fit(self, reduced: FloatArray) -> Parameters:
        spread = variances(reduced)
        lagged = np.einsum("kij,kij->k", reduced[:, :, 1:], reduced[:, :, :-1]) / reduced.shape[1]
        sums = np.stack([spread[:, 1:-1].sum(axis=1), 2 * lagged, spread.sum(axis=1)], axis=1)
        rho = kernels.ar1_correlations(sums, self.p)
        if (1 - rho**2 <= COLLINEAR).any():
            raise _singular_fit(self, "each column repeats the one before, up to sign and shift")
        return self.at(reduced, rho)

    @classmethod
    def at(cls, reduced: FloatArray, rho: FloatArray) -> Parameters:
        """Return the best parameters that have the correlation ``rho``."""
        return {"rho": rho, "innovation variance": mean_square(cls.innovations(reduced, rho))}

    @staticmethod
    def innovations(reduced: FloatArray, rho: FloatArray) -> FloatArray:
        """Return what each column adds to the one before, all with one variance."""
        rho = rho[:, None, None]
        first = np.sqrt(1 - rho**2) * reduced[:, :, :1]
        return np.concatenate([first, reduced[:, :, 1:] - rho * reduced[:, :, :-1]], axis=2)

    def matrix(self, parameters: Parameters) -> FloatArray:
        rho, steps = parameters["rho"][:, None], np.arange(self.p)
        by_lag = parameters["innovation variance"][:, None] * rho**steps / (1 - rho**2)
        return np.asarray(by_lag[:, np.abs(steps[:, None] - steps)])


class Independence(Structure):
    """Independence of consecutive runs of columns, with the given sizes."""

    name = "independence"
    title = "independence of sets of columns"
    unit_free = True

    def __init__(self, columns: Sequence[str], sizes: Sequence[int]) -> None:
        super().__init__(columns)
        self.sizes = list(sizes)
        self.blocks = [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]

    @property
    def n_parameters(self) -> int:
        return sum(size * (size + 1) // 2 for size in self.sizes)

    def correction(self, n: int) -> float:
        return n - 1.5 - (self.p**3 - sum(size**3 for size in self.sizes)) / (6 * self.df)

    def fit(self, reduced: FloatArray) -> Parameters:
        # The correlations within sets are formed on demand, since p may be far above n.
        return {"standardised": reduced}

    def matrix(self, parameters: Parameters) -> FloatArray:
        reduced = parameters["standardised"]
        correlations = np.zeros((len(reduced), self.p, self.p))
        for block in self.blocks:
            correlations[:, block, block] = covariance(reduced[:, :, block])
        return correlations


class Factor(Structure):
    name = "factor"
    unit_free = True

    def __init__(self, columns: Sequence[str], n_factors: int) -> None:
        super().__init__(columns)
        self.m = n_factors
        self.title = f"a model with {n_factors} common factor{'s' * (n_factors > 1)}"

    @property
    def n_parameters(self) -> int:
        return self.p * (self.m + 1) - self.m * (self.m - 1) // 2

    def correction(self, n: int) -> float:
        return n - 1 - (2 * self.p + 5) / 6 - 2 * self.m / 3

    def fit(self, reduced: FloatArray) -> Parameters:
        self.log_determinant(reduced)
        correlation = covariance(reduced)
        starts = [_factor.usual_start(correlation, self.m), *_factor.scattered_starts(self.p)]
        least, uniquenesses = _factor.best_fit(correlation, self.m, starts)
        loadings = _factor.loadings(correlation, self.m, uniquenesses)
        return {"uniquenesses": uniquenesses, "loadings": loadings, "discrepancy": least}

    def discrepancy(self, reduced: FloatArray, parameters: Parameters) -> FloatArray:
        """Return the fit's own: in a Heywood case it has a further term, tr(F^-1 S) - p."""
        return np.maximum(parameters["discrepancy"], 0)

    def matrix(self, parameters: Parameters) -> FloatArray:
        common = parameters["loadings"] @ parameters["loadings"].mT
        return common + parameters["uniquenesses"][:, None, :] * np.eye(self.p)

    def estimate(self, parameters: Parameters, unit: float) -> dict[str, float]:
        pairs = zip(self.columns, parameters["uniquenesses"][0], strict=True)
        return {f"uniqueness of {column}": float(value) for column, value in pairs}

    def parts(self, parameters: Parameters) -> dict[str, Any]:
        loadings = {f"loading_{k + 1}": parameters["loadings"][0, :, k] for k in range(self.m)}
        return {"column": self.columns, "uniqueness": parameters["uniquenesses"][0], **loadings}

    def notes(self, parameters: Parameters) -> tuple[str, ...]:
        at_bound = np.isclose(parameters["uniquenesses"][0], _factor.LEAST_UNIQUENESS)
        if not at_bound.any():
            return ()
        names = listed([self.columns[j] for j in np.flatnonzero(at_bound)])
        return (
            f"Heywood case: the uniqueness of {names} is held at {_factor.LEAST_UNIQUENESS}. "
            "The model may have the wrong number of factors, and the p-value is less reliable.",
        )


def _singular_fit(structure: Structure, cause: str) -> InputError:
    return InputError(f"The fit of {structure.title} is singular, because {cause}.")
