"""Sphericity: of the columns, of their contrasts, and after whitening by a given matrix."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np

from mvperm._core import covariance as kernels
from mvperm.covariance._means import Means
from mvperm.covariance._moments import (
    ROUNDING,
    covariance,
    mean_square,
    principal_whitener,
    rescaled,
)
from mvperm.covariance._parameters import POSITIVE, Parameter, variance
from mvperm.covariance._structure import Fit, Problem, Software, Structure
from mvperm.engine._errors import InputError
from mvperm.engine._types import FloatArray


class Sphericity(Structure):
    name = "sphericity"
    title = "sphericity (equal variances, no correlation)"
    software = Software("correlation = NULL", "TYPE=VC")
    procedures = (*Structure.procedures, "john")
    signed: ClassVar[bool] = True
    n_parameters = 1

    def fit(self, reduced: FloatArray, near: Fit | None = None) -> Fit:
        return {"variance": mean_square(reduced)}

    def matrix(self, fit: Fit) -> FloatArray:
        return fit["variance"][:, None, None] * np.eye(self.dimension)

    def log_determinant(self, fit: Fit) -> FloatArray:
        return self.dimension * np.log(fit["variance"])

    def parameters(self, problem: Problem) -> list[Parameter]:
        return [variance("variance", problem.fit["variance"], problem.unit)]

    def correction(self, n: int) -> float:
        q = self.dimension
        return n - 1 - (2 * q * q + q + 2) / (6 * q)

    def kernel(self, problem: Problem, *, likelihood: bool) -> kernels.Statistic:
        return kernels.Statistic.sphericity(likelihood)

    def derivatives(self, fit: Fit) -> FloatArray:
        return np.eye(self.dimension)[None, None]

    def whitened_for_morris(self, problem: Problem) -> FloatArray | None:
        return None

    def bootstrap_kernel(self) -> kernels.Statistic:
        return kernels.Statistic.sphericity(True)


class TypeH(Sphericity):
    name = "type_h"
    title = "type H (sphericity of the contrasts)"
    software = Software("not available", "TYPE=HF")
    mixes_columns = True
    signed = False
    trivial_note = "Two columns have one contrast, so type H holds trivially."

    def __init__(self, columns: Sequence[str]) -> None:
        super().__init__(columns)
        self.dimension = self.p - 1

    def reduce(self, values: FloatArray, means: Means) -> FloatArray:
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

    def deviance(self, problem: Problem, saturated: float) -> float:
        """All but the contrasts' covariance is left free, and is fitted as it is found."""
        if math.isnan(saturated) or not self.df:
            return saturated
        return saturated + float(problem.discrepancy()[0])

    def fitted_covariance(self, values: FloatArray, fit: Fit) -> FloatArray:
        """Return the nearest type H matrix: S, with its contrasts' part made spherical."""
        deviations = values - values.mean(axis=2, keepdims=True)
        spherical = fit["variance"][:, None, None] * (np.eye(self.p) - 1 / self.p)
        return covariance(values) - covariance(deviations) + spherical

    def parameters(self, problem: Problem) -> list[Parameter]:
        return [variance("contrast variance", problem.fit["variance"], problem.unit)]

    def exchangeable(self, problem: Problem) -> FloatArray:
        changes = problem.centred.values - problem.centred.values[:, :, :1]
        return np.asarray(changes - changes.mean(axis=2, keepdims=True))

    def kernel(self, problem: Problem, *, likelihood: bool) -> kernels.Statistic:
        return kernels.Statistic.type_h(likelihood)

    def tangent(self, problem: Problem) -> tuple[FloatArray, FloatArray]:
        """Contrasts would mix the columns. Type H is a multiple of I plus any a1' + 1a'."""
        identity = np.eye(self.p)
        crosses = identity[:, :, None] + identity[:, None, :]
        rows = self.exchangeable(problem) / np.sqrt(problem.fit["variance"])[:, None, None]
        return rows, np.concatenate([[identity], crosses])[None]


class GivenMatrix(Sphericity):
    """A multiple of ``given``, which is symmetric and positive definite."""

    name = "matrix"
    title = "proportionality to a given matrix"
    mixes_columns = True

    def __init__(self, columns: Sequence[str], given: FloatArray) -> None:
        super().__init__(columns)
        self.size = float(np.abs(given).max())
        self.shape = given / self.size
        roots, vectors = np.linalg.eigh(self.shape)
        self.whitener = (vectors / np.sqrt(roots)) @ vectors.T

    @classmethod
    def of(cls, columns: Sequence[str], option: Any) -> Self:
        return cls(columns, option)

    def reduce(self, values: FloatArray, means: Means) -> FloatArray:
        return np.asarray(super().reduce(values, means) @ self.whitener)

    def fitted_covariance(self, values: FloatArray, fit: Fit) -> FloatArray:
        return fit["variance"][:, None, None] * self.shape

    def parameters(self, problem: Problem) -> list[Parameter]:
        units = problem.unit / self.size, problem.unit
        return [Parameter("multiple", problem.fit["variance"], POSITIVE, units)]

    def whitened_for_morris(self, problem: Problem) -> FloatArray:
        # Eigenvectors of equal eigenvalues hang on rounding, which the data must not sway.
        whitener = principal_whitener(*np.linalg.eigh(self.shape[None]))
        return rescaled(problem.centred.values @ whitener)
