"""What a test of structure keeps for its effects and pictures."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from mvperm.covariance._hypothesis import check_square_fits
from mvperm.covariance._jackknife import Measure, jackknife
from mvperm.covariance._moments import covariance
from mvperm.covariance._picture import plot_covariance, plot_profiles
from mvperm.covariance._procedures import Plan
from mvperm.covariance._structure import Problem
from mvperm.drawing._pictured import Pictured
from mvperm.engine._details import Effects
from mvperm.engine._resampling import Resampling, count_workers
from mvperm.engine._result import Result
from mvperm.engine._types import FloatArray
from mvperm.inputs._readers import Adjusted

_DRAWS_FOR_A_PICTURE = 1999


@dataclass(frozen=True)
class CovarianceDetails(Pictured):
    plan: Plan
    read: Adjusted

    def reference(self) -> str:
        return self.plan.procedure.reference

    def effects(self, result: Result, level: float) -> Effects:
        return self.jackknife(self.plan.structure.effects, level)

    def jackknife(self, measure: Measure, level: float) -> Effects:
        long = self.read.sample.long
        response = ", ".join(long.responses) if long else "all columns"
        return jackknife(self._problem(), measure, level, response)

    def picture(self, result: Result, ax: Any, **options: Any) -> Any:
        structure = self.plan.structure
        check_square_fits(structure.p)
        problem = self._problem()
        observed = covariance(problem.centred.values)[0]
        fitted = structure.fitted_covariance(problem.centred.values, problem.fit)[0]
        # Where units are arbitrary, only correlations can share a colour scale.
        unit = None if structure.unit_free else problem.unit
        null = self._null(result)
        null_or_place = self.chi_squared(result) if null is None else null
        return plot_covariance(
            result, ax, observed, fitted, unit, structure.columns, null_or_place, **options
        )

    def data_picture(self, result: Result, ax: Any, **options: Any) -> Any:
        return plot_profiles(self.read.sample, self.read.groups, ax, **options)

    def chi_squared(self, result: Result) -> float:
        """The data's place on the chi-squared law."""
        return result.statistic

    def _problem(self) -> Problem:
        return Problem.of(self.plan.structure, self.plan.means, self.read.sample.values[None])

    def _null(self, result: Result) -> FloatArray | None:
        """The kept null distribution, or else a short run drawn for the picture."""
        if result.null_distribution is not None or result.n_resamples is None:
            return result.null_distribution
        draws = _DRAWS_FOR_A_PICTURE
        if result.method == "monte_carlo":
            draws = min(draws, result.n_resamples)
        resampling = Resampling("monte_carlo", draws, workers=count_workers(None), keep_null=True)
        return self.plan.run(self.read.sample.values[None], resampling)[0].null
