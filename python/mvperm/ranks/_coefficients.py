"""What follows a rank regression test: each response's coefficients, and pictures."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mvperm.drawing._pictured import Pictured
from mvperm.engine._adjusting import holm
from mvperm.engine._details import Effect, Effects
from mvperm.engine._findings import SMALLEST_PVALUE
from mvperm.engine._inverting import from_units, in_own_units, inversion_words, shift_effects
from mvperm.engine._resampling import Resampling
from mvperm.engine._result import Result
from mvperm.engine._types import FloatArray
from mvperm.inputs._readers import Design
from mvperm.ranks._basis import design_basis
from mvperm.ranks._dispersion import check_unknowns, least_dispersion
from mvperm.ranks._groups import own_tests
from mvperm.ranks._pictures import plot_covariate, plot_regression
from mvperm.ranks._recipes import ORDINARY, reference_for
from mvperm.ranks._shifts import Slopes


@dataclass(frozen=True)
class RegressionDetails(Pictured):
    values: FloatArray
    ranks: FloatArray
    columns: tuple[str, ...]
    design: Design
    kind: str
    resampling: Resampling

    def reference(self) -> str:
        return reference_for(self.kind)

    def picture(self, result: Result, ax: Any, **options: Any) -> Any:
        tables = self.values, self.ranks
        return plot_regression(result, tables, self.columns, self.design, ax, **options)

    def data_picture(self, result: Result, ax: Any, **options: Any) -> Any:
        return plot_covariate(result, self.values, self.columns, self.design, ax, **options)

    def effects(self, result: Result, level: float) -> Effects:
        if len(self.design.names) == 1:
            return self._slopes(result, level)
        found = np.array([list(self._partial_slopes(y, level)) for y in self.values.T])
        adjusted = np.column_stack([holm(pvalues) for pvalues in found[:, :, 3].T])
        figures = np.dstack([found, adjusted])
        rows = [
            Effect._make([name, "coefficient", *figures[response, column], term])
            for response, name in enumerate(self.columns)
            for column, term in enumerate(self.design.names)
        ]
        return Effects(rows, "inverting an approximate rank test of each partial residual")

    def _slopes(self, result: Result, level: float) -> Effects:
        """With one covariate, the test itself can be inverted."""
        x, (x_unit,) = in_own_units(self.design.matrix.T)
        pvalues = own_tests(result, self.values, x.T, None, self.resampling)[1]
        values, units = in_own_units(self.values.T)
        each = [Slopes(row[np.newaxis], x[0]) for row in values]
        slopes = np.vstack([one.invert(self.resampling, level) for one in each])
        with np.errstate(over="ignore"):
            slopes = from_units(slopes, units) / x_unit
        rows = pvalues.rows(self.columns, "coefficient", self.design.names[0])
        words = inversion_words("rank test", each[0].is_approximated(self.resampling))
        return Effects(shift_effects(rows, slopes, level), words, pvalues.floor)

    def _partial_slopes(self, y: FloatArray, level: float) -> Iterator[list[float]]:
        """Estimate, low, high and p-value for each design column, adjusted for the others.

        Let x be what the other columns leave of this one. The fit's residuals, with the fitted
        multiple of x put back, are regressed on x alone, and the correlation of their ranks with
        x is referred to Student's law on the fit's residual degrees of freedom.
        """
        from scipy.special import stdtr, stdtrit

        (n, width), basis = self.design.matrix.shape, design_basis(self.design)
        check_unknowns(width)
        (y,), units = in_own_units(y[np.newaxis])
        fit = least_dispersion(y[:, np.newaxis], basis.vectors, ORDINARY, self.resampling)[0][:, 0]
        residuals, df = y - basis.vectors @ fit, n - width - 1
        t = -stdtrit(df, (1 - level) / 2)
        critical = math.sqrt((n - 1) / (1 + df / t**2))
        # A row of the triangle's inverse gives a coefficient, and points along that column's x.
        for row, x_unit in zip(np.linalg.inv(basis.triangle), basis.units, strict=True):
            x, estimate = basis.vectors @ row / (row @ row), row @ fit
            slopes = Slopes((residuals + estimate * x)[np.newaxis], x)
            _, low, high = slopes.approximate(critical)[0]
            explained = min(slopes.z(np.array([0]), np.zeros(1))[0] ** 2 / (n - 1), 1.0)
            ratio = math.sqrt(df * explained / (1 - explained)) if explained < 1 else math.inf
            figures = np.array([[estimate, min(low, estimate), max(high, estimate)]])
            with np.errstate(over="ignore"):
                figures = from_units(figures, units) / x_unit
            yield [*figures[0], max(2 * stdtr(df, -ratio), SMALLEST_PVALUE)]
