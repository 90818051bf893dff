"""What a covariance result keeps for its picture."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mvperm.covariance._hypothesis import check_square_fits
from mvperm.covariance._moments import covariance
from mvperm.covariance._problem import Problem
from mvperm.covariance._procedures import Plan
from mvperm.engine._details import Details
from mvperm.engine._resampling import Resampling, count_workers
from mvperm.engine._types import FloatArray

if TYPE_CHECKING:
    from mvperm.engine._result import Result

_DRAWS_FOR_A_PICTURE = 1999


@dataclass(frozen=True)
class CovarianceDetails(Details):
    plan: Plan
    stack: FloatArray

    def plot(self, result: Result, ax: Any, **options: Any) -> Any:
        from mvperm.plots._covariance import plot_covariance

        structure = self.plan.structure
        check_square_fits(structure.p)
        problem = Problem.fit(structure, self.stack)
        values, units = problem.centred
        observed = covariance(values)[0]
        fitted = structure.fitted_covariance(values, problem.parameters)[0]
        # Where units are arbitrary, only correlations can share a colour scale.
        unit = None if structure.unit_free else float(units[0, 0, 0])
        null = self._null(result)
        return plot_covariance(
            result, ax, observed, fitted, unit, structure.columns, null, **options
        )

    def _null(self, result: Result) -> FloatArray | None:
        """The kept null distribution, or else a short run drawn for the picture."""
        if result.null_distribution is not None or result.n_resamples is None:
            return result.null_distribution
        draws = _DRAWS_FOR_A_PICTURE
        if result.method == "monte_carlo":
            draws = min(draws, result.n_resamples)
        resampling = Resampling("monte_carlo", draws, workers=count_workers(None), keep_null=True)
        return self.plan.run(self.stack, resampling)[0].null
