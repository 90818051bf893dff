"""What a result for three or more times keeps for its parts, comparisons, effects and picture."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mvperm.drawing._canvas import pvalue_label
from mvperm.drawing._pictured import Pictured
from mvperm.engine._details import Comparison, Comparisons, Effects
from mvperm.engine._errors import InputError
from mvperm.engine._resampling import Resampling
from mvperm.engine._result import Result
from mvperm.inputs._readers import Sample
from mvperm.paired import _pictures
from mvperm.paired._effects import MEASURES, Tested, as_effects, follow_up, invert
from mvperm.paired._labels import response_name, time_names
from mvperm.paired._pairs import Pairs
from mvperm.paired._recipe import Recipe
from mvperm.paired._statistics import RECIPES

_TWO_COLUMNS_ONLY = "{} is for two times. Choose two, or ask for pairwise comparisons or effects."


@dataclass(frozen=True)
class TimesDetails(Pictured):
    """``method`` is the one that the test really used."""

    sample: Sample
    statistic: str
    resampling: Resampling
    method: str

    @property
    def recipe(self) -> Recipe:
        return RECIPES[self.statistic]

    def reference(self) -> str:
        return f"An extension to several times (see mvperm's manual) of {self.recipe.reference}"

    def parts(self) -> dict[str, Any] | None:
        return self._components if self.recipe.is_joint else None

    @cached_property
    def _components(self) -> dict[str, Any]:
        """Each component's own test, to show which drives the result."""
        stack, way = self.sample.values[np.newaxis], self._tested.again()
        # That both together could be counted is no promise that each can.
        way = way._replace(method="auto" if self.method == "exact" else self.method, progress=False)
        parts = self.recipe.parts_over_times
        tests = [part.test_over_times(stack, way) for part in parts.values()]
        figures = ("statistic", "df", "pvalue")
        columns = {name: [getattr(test, name).item(0) for test in tests] for name in figures}
        return {"component": list(parts), **columns}

    def effects(self, result: Result, level: float) -> Effects:
        """Each later time against the first."""
        first, *later = time_names(self.sample)
        estimates, labels = [], []
        for measure in (MEASURES[name] for name in self.recipe.effects):
            for position, time in enumerate(later, start=1):
                estimates.append(follow_up(measure, self._pairs(position, 0), self._tested, level))
                labels.append((response_name(self.sample), f"{time} {measure.operator} {first}"))
        return as_effects(estimates, labels)

    def comparisons(self, result: Result) -> Comparisons:
        times, effect = time_names(self.sample), self.recipe.effects[0]
        return Comparisons(
            times, [response_name(self.sample)], effect, self.resampling, self._compare, "time"
        )

    def confidence_interval(self, result: Result, level: float) -> tuple[float, float]:
        raise InputError(_TWO_COLUMNS_ONLY.format("A single interval"))

    def confidence_region(self, result: Result, level: float, **options: Any) -> Any:
        raise InputError(_TWO_COLUMNS_ONLY.format("A confidence region"))

    def picture(self, result: Result, ax: Any, **options: Any) -> Any:
        for name in options:
            raise InputError(f"This picture takes no {name}=.")
        lines, *others = axes = _pictures.one_or_two_panels(ax)
        _pictures.draw_lines(lines, self.sample, f"{result.n:,} subjects, {pvalue_label(result)}")
        for other in others:
            _pictures.draw_spreads(other, self.sample, "Spread at each time")
        return axes if others else lines

    @property
    def _tested(self) -> Tested:
        return Tested(self.resampling, self.method)

    def _pairs(self, first: int, second: int) -> Pairs:
        return Pairs.of(self.sample.values[:, [first, second]])

    def _compare(
        self, wanted: Sequence[tuple[int, int]], resampling: Resampling, level: float
    ) -> Iterator[Comparison]:
        """The test of the two times alone, so that the others cannot sway it."""
        recipe = self.recipe
        for first, second in wanted:
            pairs = self._pairs(first, second)
            outcome = recipe.test(pairs, resampling, "two-sided")
            tested, pvalue = Tested(resampling, outcome.method), outcome.pvalue.item(0)
            if recipe.inverts:
                found = invert(recipe, pairs, tested, pvalue, level, quickly=True).interval
            else:
                found = follow_up(MEASURES[recipe.effects[0]], pairs, tested, level).interval
            figures = outcome.statistic.item(0), outcome.df.item(0), outcome.method, pvalue
            yield Comparison(first, second, *figures, [(found.estimate, found.low, found.high)])
