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
from mvperm.inputs._readers import Sample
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
    """``samples`` holds x and y, if both were given."""

    outcomes: Outcomes
    is_quadratic: bool
    samples: tuple[Sample, Sample] | None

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

    def parts_floor(self) -> float | None:
        return self.outcomes.tests.floor

    def effects(self, result: Result, level: float) -> Effects:
        return self.outcomes.effects(level)

    def picture(self, result: Result, ax: Any) -> list[Axes]:  # type: ignore[override]
        outcomes = self.outcomes

        def intervals(positions: Sequence[int]) -> list[tuple[float, float, float]]:
            return [found[:3] for found in outcomes.intervals(positions, LEVEL)]

        differences = outcomes.differences.in_own_units()
        is_shared = self.samples is not None and len(set(outcomes.terms)) == 1
        labels = [
            name if is_shared or not term else f"{name}: {term}" if self.samples else term
            for name, term in zip(outcomes.names, outcomes.terms, strict=True)
        ]
        estimator, contrast = _ESTIMATORS[outcomes.score], outcomes.terms[0] if is_shared else ""
        return plot_outcomes(
            result, ax, differences, labels, outcomes.tests.pvalue, intervals, estimator, contrast
        )

    def data_picture(self, result: Result, ax: Any) -> list[Axes]:  # type: ignore[override]
        """A line for each subject, from x to y."""
        names = self.outcomes.names
        if self.samples is None or len(names) > MOST_PANELS:
            return self.picture(result, ax)
        all_axes = panels(ax, len(names), size=(3.4, 4.4))
        long = self.samples[0].long
        for position, axes in enumerate(all_axes):
            pairs = np.column_stack([sample.values[:, position] for sample in self.samples])
            x, y = (sample.columns[position] for sample in self.samples)
            if x == y:
                draw_profiles(axes, pairs, long.times if long else ("x", "y"), response=x)
            else:
                draw_profiles(axes, pairs, (x, y), response="value")
        return all_axes
