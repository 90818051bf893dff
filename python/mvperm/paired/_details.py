"""What a paired result keeps for its parts, intervals, regions and picture."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.engine._details import Details
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray
from mvperm.paired._intervals import INVERTIBLE, invert_test
from mvperm.paired._pairs import Pairs
from mvperm.paired._region import ELLIPTICAL, ConfidenceRegion, confidence_region
from mvperm.paired._statistics import RECIPES

if TYPE_CHECKING:
    from mvperm.engine._result import Result

_CLOUD_SIZE = 3000


class PairedDetails(Details):
    """``statistic`` is None for a normal-theory test."""

    def __init__(
        self,
        values: FloatArray,
        columns: tuple[str, ...],
        statistic: str | None,
        resampling: Resampling,
    ) -> None:
        self.values = values
        self.columns = columns
        self.statistic = statistic
        self.resampling = resampling

    def parts(self) -> dict[str, Any] | None:
        """Each component in standard deviations over all swaps, to show which drives the test."""
        if self.statistic is None or not (recipe := RECIPES[self.statistic]).is_joint:
            return None
        pairs = self._pairs()
        scores = [component.scores(pairs)[0] for component in recipe.components]
        return {
            "component": [component.name for component in recipe.components],
            "z": [float(one.sum() / (np.linalg.norm(one) or 1.0)) for one in scores],
        }

    def confidence_interval(self, result: Result, level: float) -> tuple[float, float]:
        if self.statistic not in INVERTIBLE:
            return super().confidence_interval(result, level)
        alternative = str(result.alternative)
        return invert_test(self._pairs(), self.statistic, alternative, self._rerun(result), level)

    def confidence_region(self, result: Result, level: float) -> Any:
        if self.statistic not in ELLIPTICAL:
            return super().confidence_region(result, level)
        return confidence_region(self._pairs(), self.statistic, self._rerun(result), level)

    def plot(self, result: Result, ax: Any, **options: Any) -> Any:
        from mvperm.plots._paired import plot_paired

        return plot_paired(result, self, ax, **options)

    def pictured_region(self, result: Result, level: float) -> tuple[str, ConfidenceRegion]:
        """The result's own ellipse, or the default statistic's if it has none."""
        if self.statistic in ELLIPTICAL:
            return self.statistic, self.confidence_region(result, level)
        return "conditional", confidence_region(self._pairs(), "conditional", Resampling(), level)

    def cloud(self) -> list[FloatArray | None]:
        """The differences in mean and in variance under the same random swaps."""
        swaps, pairs = Resampling("monte_carlo", _CLOUD_SIZE, keep_null=True), self._pairs()
        return [
            RECIPES[name].test(pairs, swaps, "two-sided").null for name in ("location", "scale")
        ]

    def _pairs(self) -> Pairs:
        return Pairs(self.values[None], Resampling())

    def _rerun(self, result: Result) -> Resampling:
        """The test's settings again. A result that drew nothing gets a fixed seed."""
        seed = 0 if result.seed is None else result.seed
        return self.resampling._replace(
            method=result.method, seed=seed, r_stream=None, keep_null=False
        )
