"""The effects of a paired test: an estimate, and the values that a test does not reject."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mvperm.engine._adjusting import holm
from mvperm.engine._details import Effect, Effects
from mvperm.engine._inverting import significance
from mvperm.engine._resampling import Resampling
from mvperm.paired._components import SIGNED_RANK
from mvperm.paired._pairs import Pairs
from mvperm.paired._ratio import sd_ratio
from mvperm.paired._recipe import Recipe
from mvperm.paired._statistics import RECIPES
from mvperm.scores import _shift
from mvperm.scores._inverting import SAMPLED_STAND_IN, Interval, stand_in


def _mean_difference(
    _: Recipe, pairs: Pairs, alternative: str, resampling: Resampling, level: float
) -> Interval:
    unit = pairs.difference_unit.item(0)
    return _shift.mean_difference(pairs.differences[0], unit, alternative, resampling, level)


def _hodges_lehmann(
    _: Recipe, pairs: Pairs, alternative: str, resampling: Resampling, level: float
) -> Interval:
    # Differences that the test takes as tied must stay tied under every shift.
    _ranks, first, tie = np.unique(
        SIGNED_RANK.scores(pairs), return_index=True, return_inverse=True
    )
    differences, unit = pairs.differences[0][first][tie.ravel()], pairs.difference_unit.item(0)
    return _shift.hodges_lehmann(differences, unit, alternative, resampling, level)


class Measure(NamedTuple):
    """A kind of effect. ``statistic`` tests it, exactly and at once up to ``quick_pairs``."""

    name: str
    no_effect: float
    operator: str
    statistic: str
    quick_pairs: int
    interval: Callable[[Recipe, Pairs, str, Resampling, float], Interval]

    @property
    def is_shift(self) -> bool:
        return self.no_effect == 0


MEASURES = {
    measure.name: measure
    for measure in (
        Measure("mean_difference", 0.0, "-", "location", 34, _mean_difference),
        Measure("hodges_lehmann", 0.0, "-", "signed_rank", 200, _hodges_lehmann),
        Measure("sd_ratio", 1.0, "/", "spread", 20, sd_ratio),
    )
}


class Tested(NamedTuple):
    """How a p-value was found: ``asked`` as the user gave it, and the ``method`` really used."""

    asked: Resampling
    method: str
    alternative: str = "two-sided"
    is_replayable: bool = True

    def again(self) -> Resampling:
        """Settings for tests of changed data. A result that drew nothing gets a fixed seed."""
        seed = 0 if self.method == "exact" else self.asked.seed
        again = self.asked._replace(method=self.method, seed=seed, r_stream=None, keep_null=False)
        return stand_in(again) if self.method == "precise" else again

    def repeats(self, resampling: Resampling) -> bool:
        """Whether tests with these settings meet the very swaps behind the p-value."""
        is_seeded = self.is_replayable and self.asked.r_stream is None
        return resampling.method == self.method and (is_seeded or self.method != "monte_carlo")

    def quickly(self, measure: Measure, n: int) -> Resampling:
        again = self.again()
        return stand_in(again) if again.method == "exact" and n > measure.quick_pairs else again


class Estimate(NamedTuple):
    """``test`` describes the statistic whose test gave the interval and the p-value."""

    measure: Measure
    interval: Interval
    pvalue: float
    test: str


def invert(
    recipe: Recipe,
    pairs: Pairs,
    tested: Tested,
    pvalue: float,
    level: float,
    *,
    quickly: bool = False,
) -> Estimate:
    """The effect of a test of one thing, whose p-value is known."""
    measure = MEASURES[recipe.effects[0]]
    way = tested.quickly(measure, pairs.n) if quickly else tested.again()
    interval = measure.interval(recipe, pairs, tested.alternative, way, level)
    # The test's verdict on no effect is known for sure, so a search must not contradict it.
    null, low, high = measure.no_effect, interval.low, interval.high
    if pvalue > significance(level):
        low, high = min(low, null), max(high, null)
    elif low < null < high and not tested.repeats(interval.resampling):
        is_above = {"greater": True, "less": False}.get(
            tested.alternative, interval.estimate > null
        )
        low, high = (null, high) if is_above else (low, null)
    return Estimate(measure, interval._replace(low=low, high=high), pvalue, recipe.description)


def follow_up(measure: Measure, pairs: Pairs, tested: Tested, level: float) -> Estimate:
    """An effect with a test of its own, run in the manner of the test that it follows."""
    recipe, way = RECIPES[measure.statistic], tested.quickly(measure, pairs.n)
    if tested.asked.method == "precise":
        way = way._replace(method="precise")
    elif way.method == "exact":
        way = way._replace(method="auto", n_resamples=SAMPLED_STAND_IN)
    outcome = recipe.test(pairs, way, tested.alternative)
    own = Tested(way, outcome.method, tested.alternative)
    return invert(recipe, pairs, own, outcome.pvalue.item(0), level, quickly=True)


def as_effects(estimates: Sequence[Estimate], labels: Sequence[tuple[str, str]]) -> Effects:
    """``labels`` holds each row's response and term."""
    adjusted = holm(np.array([one.pvalue for one in estimates]))
    rows = [
        Effect(response, measure.name, found.estimate, found.low, found.high, pvalue, more, term)
        for (measure, found, pvalue, _), (response, term), more in zip(
            estimates, labels, adjusted.tolist(), strict=True
        )
    ]
    tests = dict.fromkeys(f"{one.test}{_swaps(one.interval.resampling)}" for one in estimates)
    ways = [one.interval.resampling for one in estimates]
    sampled = [way.n_resamples for way in ways if way.method == "monte_carlo"]
    floor = 1 / (min(sampled) + 1) if sampled else None
    return Effects(rows, f"inverting the test of {' and of '.join(tests)}", floor)


def _swaps(resampling: Resampling) -> str:
    sampled = f" ({resampling.n_resamples:,} random swaps)"
    return {"exact": " (all swaps)", "monte_carlo": sampled}.get(resampling.method, " (asymptotic)")
