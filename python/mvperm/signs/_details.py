"""What the results of this family keep: their effects, references and pictures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.drawing._outcomes import LEVEL, plot_outcomes
from mvperm.drawing._pictured import Pictured
from mvperm.engine._adjusting import holm
from mvperm.engine._details import Effect, Effects
from mvperm.engine._inverting import significance
from mvperm.engine._resampling import Resampling
from mvperm.engine._result import Result
from mvperm.engine._types import FloatArray
from mvperm.inputs._readers import Sample
from mvperm.scores._differences import Differences
from mvperm.scores._outcomes import Outcomes, terms_for
from mvperm.signs._hypothesis import Hypothesis
from mvperm.signs._pictures import plot_mean, plot_points, plot_signs

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class _OneSample(Pictured):
    sample: Sample
    hypothesis: Hypothesis
    source: str

    def reference(self) -> str:
        return self.source

    @property
    def _differences(self) -> Differences:
        values = self.sample.values[np.newaxis]
        return Differences.of(values, None, self.hypothesis.mu, Resampling())

    @property
    def _terms(self) -> list[str]:
        return terms_for(self.sample.columns, self.hypothesis.mu)


@dataclass(frozen=True)
class Signs(_OneSample):
    """``direction`` is the one that attains the statistic, in degrees, if the test has one."""

    resampling: Resampling
    direction: float | None

    def effects(self, result: Result, level: float) -> Effects:
        names, sides = self.sample.columns, self.hypothesis.each_side
        outcomes = Outcomes(
            self._differences, "sign", names, self._terms, sides, self.resampling, result.method
        )
        return outcomes.effects(level)

    def picture(self, result: Result, ax: Any) -> list[Axes]:  # type: ignore[override]
        return plot_signs(result, ax, self.sample, self.hypothesis, self.direction)

    def data_picture(self, result: Result, ax: Any) -> list[Axes]:  # type: ignore[override]
        return plot_points(ax, self.sample, self.hypothesis)


class Means(_OneSample):
    """Each column has Student's test and interval, which is Hotelling's for one column."""

    def effects(self, result: Result, level: float) -> Effects:
        *interval, pvalues = self._student(level)
        figures = np.column_stack([*interval, pvalues, holm(pvalues)]).tolist()
        rows = [
            Effect(name, "mean_difference", *row)._replace(term=term)
            for name, term, row in zip(self.sample.columns, self._terms, figures, strict=True)
        ]
        return Effects(rows, "Student's t for each column; p-values are adjusted by Holm's method")

    def picture(self, result: Result, ax: Any) -> list[Axes]:  # type: ignore[override]
        if len(self.sample.columns) == 2:
            return plot_mean(result, ax, self.sample, self.hypothesis)
        *interval, pvalues = self._student(LEVEL)

        def intervals(positions: Sequence[int]) -> Any:
            return np.column_stack(interval)[positions]

        labels = [term or name for name, term in zip(self.sample.columns, self._terms, strict=True)]
        differences = self._differences.in_own_units()
        return plot_outcomes(result, ax, differences, labels, pvalues, intervals, "mean")

    def data_picture(self, result: Result, ax: Any) -> list[Axes]:  # type: ignore[override]
        if len(self.sample.columns) == 2:
            return plot_points(ax, self.sample, self.hypothesis)
        return self.picture(result, ax)

    def _student(self, level: float) -> tuple[FloatArray, ...]:
        """Each column's mean less mu, the ends of its interval, and its p-value."""
        from scipy.special import stdtr, stdtrit

        (values,), (units,), _ = self._differences
        df, sides = len(values) - 1, np.array(self.hypothesis.each_side)
        # The spread comes from the data themselves: a distant mu would swallow it.
        (own,), (own_units,), _ = Differences.of(
            self.sample.values[np.newaxis], None, self.sample.values[0], Resampling()
        )
        tails = np.where(sides == "two-sided", 2, 1)
        centre, error = values.mean(axis=0), own.std(axis=0, ddof=1) / np.sqrt(df + 1)
        with np.errstate(over="ignore"):
            # In the data's own units, the mean and its error can both underflow.
            t = centre / error * np.where(centre == 0, 1, units / own_units)
            mean = centre * units
            margin = -stdtrit(df, significance(level) / tails) * error * own_units
            low = np.where(sides == "less", -np.inf, mean - margin)
            high = np.where(sides == "greater", np.inf, mean + margin)
        evidence = np.select([sides == "greater", sides == "less"], [t, -t], np.abs(t))
        return mean, low, high, tails * stdtr(df, -evidence)


def mean_estimates(sample: Sample) -> dict[str, float]:
    """Each column's mean, under R's names. Dividing first keeps huge values finite."""
    means = (sample.values / len(sample.values)).sum(axis=0)
    return {f"mean of {name}": float(x) for name, x in zip(sample.columns, means, strict=True)}
