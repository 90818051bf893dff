"""From a stack of differences to the outcome of the location test."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mvperm import _core
from mvperm.engine._definition import Definition
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._sign_flips import sign_flip_columns_test, sign_flip_test
from mvperm.engine._types import FloatArray
from mvperm.inputs._centre import ZERO, Centre, Sides, read_centre, read_sides
from mvperm.inputs._readers import position_names
from mvperm.scores._differences import Differences

SCORES = ("mean", "sign", "signed_rank")
KINDS = ("affine", "spatial", "componentwise")
STATISTICS = ("auto", "quadratic", "sum", "max")
_SIDES = ("two-sided", "greater", "less")
# With fewer subjects for each outcome, the estimated covariance costs more power than it brings.
_SUBJECTS_FOR_QUADRATIC = 2


class Plan(NamedTuple):
    """The options, checked and settled for data of one shape."""

    mu: FloatArray
    sides: tuple[str, ...]
    scores: str
    kind: str
    statistic: str

    def test(self, differences: Differences, resampling: Resampling) -> Outcome:
        scores = differences.scores(self.scores, self.kind, resampling)
        noise = differences.noise if self.scores == "mean" else None
        if self.kind != "componentwise":
            # These scores are computed, so those that should be equal are only nearly so.
            noise = differences.noise + _core.STATISTIC_TOLERANCE
        if self.statistic == "quadratic":
            return sign_flip_test(scores, resampling, noise=noise)
        sides = self.sides
        if self.statistic == "sum" and "two-sided" not in sides:
            scores = scores * np.where(np.equal(sides, "less"), -1, 1)
            sides = ("greater",) * len(sides)
        return sign_flip_columns_test(
            scores, resampling, combine=self.statistic, alternative=sides, noise=noise
        )


@dataclass(frozen=True)
class Location(Definition):
    mu: Centre = ZERO
    scores: str = "mean"
    kind: str = "affine"
    statistic: str = "auto"
    alternative: Sides = "two-sided"

    def run(self, stack: FloatArray, resampling: Resampling) -> Outcome:
        _, n, d = stack.shape
        plan = self.plan(n, position_names(d))
        return plan.test(Differences.of(stack, None, plan.mu, resampling), resampling)

    def plan(self, n: int, columns: Sequence[str]) -> Plan:
        scores = check_choice("scores", self.scores, SCORES)
        kind = check_choice("kind", self.kind, KINDS)
        mu, sides = read_centre(self.mu, columns), read_sides(self.alternative, columns, _SIDES)
        if n < 2:
            raise InputError(f"This test needs at least 2 complete subjects, not {n}.")
        statistic = self._statistic(n, sides)
        # A map would mix the outcomes, which the sum and the maximum keep apart; and it changes
        # nothing in a quadratic form of means.
        if statistic != "quadratic" or scores == "mean" or len(columns) == 1:
            kind = "componentwise"
        return Plan(mu, sides, scores, kind, statistic)

    def _statistic(self, n: int, sides: Sequence[str]) -> str:
        statistic, d = check_choice("statistic", self.statistic, STATISTICS), len(sides)
        has_direction = set(sides) != {"two-sided"}
        if statistic == "auto":
            if has_direction:
                return "max"
            return "quadratic" if n >= _SUBJECTS_FOR_QUADRATIC * d else "sum"
        if statistic == "quadratic" and has_direction:
            raise InputError(
                "statistic='quadratic' has no direction; a one-sided alternative needs "
                "statistic='max' or statistic='sum'."
            )
        if statistic == "quadratic" and n <= d:
            raise InputError(
                f"statistic='quadratic' needs more subjects than outcomes, but there are {n:,} "
                f"for {d:,}; statistic='sum' and statistic='max' take any number."
            )
        if statistic == "sum" and has_direction and "two-sided" in sides:
            raise InputError(
                "statistic='sum' cannot add one-sided outcomes to two-sided ones; "
                "use statistic='max'."
            )
        return statistic
