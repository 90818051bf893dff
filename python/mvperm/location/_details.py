"""What a result of the location test can say about each outcome, and its pictures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.drawing._canvas import panels
from mvperm.drawing._data import draw_profiles
from mvperm.drawing._outcomes import LEVEL, MOST_PANELS, plot_outcomes
from mvperm.drawing._pictured import Pictured
from mvperm.engine._details import Effects
from mvperm.engine._result import Result
from mvperm.engine._types import FloatArray
from mvperm.scores._outcomes import Outcomes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ESTIMATORS = {"mean": "mean", "sign": "median", "signed_rank": "Hodges-Lehmann"}
_OF_QUADRATIC_FORM = (
    "Oja, H. (2010). Multivariate Nonparametric Methods with R: An Approach Based on Spatial "
    "Signs and Ranks. Springer."
)
_OF_COMBINATION = (
    "Pesarin, F. and Salmaso, L. (2010). Permutation Tests for Complex Data: Theory, Applications "
    "and Software. Wiley."
)


@dataclass(frozen=True)
class Shifts(Pictured):
    """``tables`` holds x and y, if both were given, and ``times`` names them."""

    outcomes: Outcomes
    is_quadratic: bool
    tables: tuple[FloatArray, FloatArray] | None
    times: Sequence[str]

    def reference(self) -> str:
        return _OF_QUADRATIC_FORM if self.is_quadratic else _OF_COMBINATION

    def parts(self) -> dict[str, Any]:
        tests = self.outcomes.tests
        return {
            "response": list(self.outcomes.names),
            "statistic": tests.z,
            "pvalue": tests.pvalue,
            "pvalue_adjusted": tests.pvalue_adjusted,
        }

    def effects(self, result: Result, level: float) -> Effects:
        return self.outcomes.effects(level)

    def picture(self, result: Result, ax: Any) -> list[Axes]:  # type: ignore[override]
        outcomes = self.outcomes

        def intervals(positions: Sequence[int]) -> list[tuple[float, float, float]]:
            return [found[:3] for found in outcomes.intervals(positions, LEVEL)]

        differences = outcomes.differences.in_own_units()
        is_shared = self.tables is not None and len(set(outcomes.terms)) == 1
        labels = [
            name if is_shared or not term else f"{name}: {term}" if self.tables else term
            for name, term in zip(outcomes.names, outcomes.terms, strict=True)
        ]
        estimator, contrast = _ESTIMATORS[outcomes.score], outcomes.terms[0] if is_shared else ""
        return plot_outcomes(
            result, ax, differences, labels, outcomes.tests.pvalue, intervals, estimator, contrast
        )

    def data_picture(self, result: Result, ax: Any) -> list[Axes]:  # type: ignore[override]
        """A line for each subject, from x to y."""
        names = self.outcomes.names
        if self.tables is None or len(names) > MOST_PANELS:
            return self.picture(result, ax)
        all_axes = panels(ax, len(names), size=(3.4, 4.4))
        for position, (axes, name) in enumerate(zip(all_axes, names, strict=True)):
            pairs = np.column_stack([table[:, position] for table in self.tables])
            draw_profiles(axes, pairs, self.times, response=name)
        return all_axes
