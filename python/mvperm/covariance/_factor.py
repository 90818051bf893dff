"""The common factor model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from mvperm.covariance import _factor_fit
from mvperm.covariance._means import Means
from mvperm.covariance._moments import covariance
from mvperm.covariance._parameters import POSITIVE, Parameter
from mvperm.covariance._structure import Fit, Problem, Software, Structure
from mvperm.engine._errors import InputError, check_count
from mvperm.engine._types import FloatArray
from mvperm.inputs._names import listed

MOST_COLUMNS = 200


class Factor(Structure):
    name = "factor"
    option = "n_factors"
    procedures = ("bollen_stine", "morris", "lrt", "corrected_lrt")
    unit_free = True
    if_singular = "A factor model cannot be fitted to such data."

    def __init__(self, columns: Sequence[str], n_factors: int) -> None:
        super().__init__(columns)
        self.m = n_factors
        self.title = f"a model with {n_factors} common factor{'s' * (n_factors > 1)}"
        self.software = Software("not available", f"TYPE=FA({n_factors})")

    @classmethod
    def of(cls, columns: Sequence[str], option: Any) -> Self:
        p = len(columns)
        if option is None:
            raise InputError("structure='factor' needs n_factors, the number of common factors.")
        if p > MOST_COLUMNS:
            raise InputError(f"A factor model is limited to {MOST_COLUMNS} columns; got {p:,}.")
        count = check_count("n_factors", option)
        most = sum((p - m) ** 2 > p + m for m in range(1, p))
        if count > most:
            way_out = f"use at most {most}" if most else "one factor needs at least 4 columns"
            raise InputError(
                f"n_factors={count} leaves no degrees of freedom to test with {p} columns; "
                f"{way_out}."
            )
        return cls(columns, count)

    @property
    def n_parameters(self) -> int:
        return self.p * (self.m + 1) - self.m * (self.m - 1) // 2

    def squares_held(self, statistic: str) -> int:
        """About ten for each of the starts."""
        return 100

    def reduce(self, values: FloatArray, means: Means) -> FloatArray:
        reduced = super().reduce(values, means)
        self.sample_log_determinant(reduced, means)
        return reduced

    def fit(self, reduced: FloatArray, near: Fit | None = None) -> Fit:
        correlation = covariance(reduced)
        least, uniquenesses = self._best_fit(correlation, near)
        loadings = _factor_fit.loadings(correlation, self.m, uniquenesses)
        return {"uniquenesses": uniquenesses, "loadings": loadings, "discrepancy": least}

    def refit(self, matrices: FloatArray, near: Fit) -> FloatArray:
        spread = np.sqrt(np.diagonal(matrices, axis1=1, axis2=2))
        correlation = matrices / spread[:, :, None] / spread[:, None, :]
        return np.maximum(self._best_fit(correlation, near)[0], 0)

    def _best_fit(self, correlation: FloatArray, near: Fit | None) -> tuple[FloatArray, FloatArray]:
        usual = _factor_fit.usual_start(correlation, self.m)
        if near is None:
            starts = [usual, *_factor_fit.scattered_starts(self.p)]
        else:
            starts = [near["uniquenesses"], usual]
        return _factor_fit.best_fit(correlation, self.m, starts)

    def matrix(self, fit: Fit) -> FloatArray:
        common = fit["loadings"] @ fit["loadings"].mT
        return common + fit["uniquenesses"][:, None, :] * np.eye(self.p)

    def discrepancy(self, problem: Problem) -> FloatArray:
        """Return the fit's own: in a Heywood case it has a further term, tr(F^-1 S) - p."""
        return np.maximum(problem.fit["discrepancy"], 0)

    def deviance(self, problem: Problem, saturated: float) -> float:
        return saturated + float(problem.discrepancy()[0])

    def parameters(self, problem: Problem) -> list[Parameter]:
        pairs = zip(self.columns, problem.fit["uniquenesses"].T, strict=True)
        return [
            Parameter("uniqueness", values, POSITIVE, column=column, bounds=(0, 1))
            for column, values in pairs
        ]

    def parts(self, fit: Fit) -> dict[str, Any]:
        loadings = {f"loading_{k + 1}": fit["loadings"][0, :, k] for k in range(self.m)}
        return {"column": self.columns, "uniqueness": fit["uniquenesses"][0], **loadings}

    def notes(self, fit: Fit) -> tuple[str, ...]:
        least = _factor_fit.LEAST_UNIQUENESS
        at_bound = np.isclose(fit["uniquenesses"][0], least)
        if not at_bound.any():
            return ()
        names = listed([self.columns[j] for j in np.flatnonzero(at_bound)])
        return (
            f"Heywood case: the uniqueness of {names} is held at {least}. "
            "The model may have the wrong number of factors, and the p-value is less reliable.",
        )

    def correction(self, n: int) -> float:
        return n - 1 - (2 * self.p + 5) / 6 - 2 * self.m / 3
