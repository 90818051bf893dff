"""What a result for two columns keeps for its parts, effects, regions and pictures."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from mvperm.drawing._canvas import pvalue_label
from mvperm.drawing._pictured import Pictured
from mvperm.engine._details import Effects
from mvperm.engine._errors import InputError, check_choice, check_level
from mvperm.engine._resampling import Resampling
from mvperm.engine._result import Result
from mvperm.inputs._readers import Sample
from mvperm.paired import _pictures
from mvperm.paired._effects import (
    MEASURES,
    Estimate,
    Measure,
    Tested,
    as_effects,
    follow_up,
    invert,
)
from mvperm.paired._ellipse import CONDITIONAL, ConfidenceRegion, ellipse
from mvperm.paired._labels import response_name, time_names
from mvperm.paired._line_region import LineRegion
from mvperm.paired._pairs import Pairs
from mvperm.paired._recipe import Recipe
from mvperm.paired._statistics import RECIPES, statistics_that
from mvperm.scores._inverting import SAMPLED_STAND_IN

_REGIONS = ("ellipse", "inversion")
_AT_NEEDS_INVERSION = "at= belongs to method='inversion'; the ellipse has no use for it."


@dataclass(frozen=True)
class TwoColumns(Pictured):
    """What all tests of two columns share. ``name`` is the test's, for a picture's title."""

    sample: Sample
    name: str

    @property
    def pairs(self) -> Pairs:
        return Pairs.of(self.sample.values)

    def label(self, measure: Measure) -> tuple[str, str]:
        """An effect's response, and the term that gives its direction."""
        return response_name(self.sample), f" {measure.operator} ".join(time_names(self.sample))

    def picture(self, result: Result, ax: Any, **options: Any) -> Any:
        return self._cloud_and_region(result, ax, **options)

    def data_picture(self, result: Result, ax: Any, **options: Any) -> Any:
        return self._lines_and_effect(result, ax, **options)

    def _pictured_ellipse(self, result: Result, level: float) -> ConfidenceRegion:
        """That of the default statistic, unless the test has its own."""
        return ellipse(self.pairs, CONDITIONAL, RECIPES["conditional"].test, Resampling(), level)

    def _whose_ellipse(self) -> str:
        return " (conditional test)"

    def _cloud_and_region(
        self,
        result: Result,
        ax: Any,
        *,
        level: float = 0.95,
        method: str = "ellipse",
        at: float | None = None,
    ) -> Any:
        level = check_level("level", level)
        is_inverted = check_choice("method", method, _REGIONS) == "inversion"
        if at is not None and not is_inverted:
            raise InputError(_AT_NEEDS_INVERSION)
        lines = self.confidence_region(result, level, method=method, at=at) if is_inverted else None
        cloud, *others = axes = _pictures.one_or_two_panels(ax)

        def region(level: float) -> ConfidenceRegion:
            return self._pictured_ellipse(result, level)

        title = f"Under the null ({self.name} test: {pvalue_label(result)})"
        _pictures.draw_cloud(cloud, self.sample, title, region, self._whose_ellipse())
        for other in others:
            if lines is None:
                _pictures.draw_ellipse(other, self.sample, region, level)
            else:
                lines.plot(other)
        return axes if others else cloud

    def _lines_and_effect(self, result: Result, ax: Any, *, level: float = 0.95) -> Any:
        level = check_level("level", level)
        lines, *others = axes = _pictures.one_or_two_panels(ax)
        _pictures.draw_lines(lines, self.sample, f"{result.n:,} pairs, {pvalue_label(result)}")
        for other in others:
            effect = self.effects(result, level).rows[0]
            if MEASURES[effect.effect].is_shift:
                _pictures.draw_shift(other, self.sample, effect, level)
            else:
                _pictures.draw_spreads(other, self.sample, _pictures.ratio_title(effect, level))
        return axes if others else lines


@dataclass(frozen=True)
class PairedDetails(TwoColumns):
    """``name`` is the statistic's, and ``resampling`` is as the user gave it."""

    resampling: Resampling

    @property
    def recipe(self) -> Recipe:
        return RECIPES[self.name]

    def reference(self) -> str:
        return self.recipe.reference

    def parts(self) -> dict[str, Any] | None:
        """Each component in standard deviations over all swaps, to show which drives the test."""
        if not self.recipe.is_joint:
            return None
        scores = [component.scores(self.pairs)[0] for component in self.recipe.components]
        return {
            "component": [component.name for component in self.recipe.components],
            "z": [float(one.sum() / (np.linalg.norm(one) or 1.0)) for one in scores],
        }

    def effects(self, result: Result, level: float) -> Effects:
        estimates = self._estimates(result, level)
        return as_effects(estimates, [self.label(one.measure) for one in estimates])

    def confidence_interval(self, result: Result, level: float) -> tuple[float, float]:
        if not self.recipe.inverts:
            return super().confidence_interval(result, level)
        (estimate,) = self._estimates(result, level)
        _, low, high, used = estimate.interval
        if result.method == "exact" and used.method != "exact":
            warnings.warn(
                f"An exact interval is out of reach; this one rests on {SAMPLED_STAND_IN:,} "
                "resamples.",
                stacklevel=3,
            )
        return low, high

    def confidence_region(self, result: Result, level: float, **options: Any) -> Any:
        for name in options:
            check_choice("confidence_region() keyword", name, ("method", "at"))
        recipe, again, at = self.recipe, self._tested(result).again(), options.get("at")
        if check_choice("method", options.get("method", "ellipse"), _REGIONS) == "inversion":
            if recipe.has_direction:
                raise InputError(
                    "A region for shift and ratio inverts a test of both; choose statistic= from "
                    f"{statistics_that(lambda one: not one.has_direction)}."
                )
            names = time_names(self.sample)
            return LineRegion(self.sample.values, names, self.name, again, level, at)
        if at is not None:
            raise InputError(_AT_NEEDS_INVERSION)
        if recipe.covariance is None:
            return super().confidence_region(result, level)
        return ellipse(self.pairs, recipe.covariance, recipe.test, again, level)

    def picture(self, result: Result, ax: Any, **options: Any) -> Any:
        # The cloud shows a null of no difference at all, which an approximate test does not assume.
        draw = self.data_picture if self.recipe.approximate else super().picture
        return draw(result, ax, **options)

    def _pictured_ellipse(self, result: Result, level: float) -> ConfidenceRegion:
        if self.recipe.covariance is None:
            return super()._pictured_ellipse(result, level)
        own: ConfidenceRegion = self.confidence_region(result, level)
        return own

    def _whose_ellipse(self) -> str:
        return super()._whose_ellipse() if self.recipe.covariance is None else ""

    def _tested(self, result: Result) -> Tested:
        return Tested(self.resampling, result.method, str(result.alternative))

    def _estimates(self, result: Result, level: float) -> list[Estimate]:
        pairs, tested = self.pairs, self._tested(result)
        if self.recipe.inverts:
            return [invert(self.recipe, pairs, tested, result.pvalue, level)]
        return [follow_up(MEASURES[name], pairs, tested, level) for name in self.recipe.effects]
