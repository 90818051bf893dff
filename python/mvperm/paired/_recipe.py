"""What a paired statistic says about itself, and how that becomes a test."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mvperm import _core
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._sign_flips import sign_flip_test
from mvperm.engine._types import BoolArray, FloatArray
from mvperm.engine._within_rows import within_row_test
from mvperm.paired._components import Component, FromPairs, side_by_side
from mvperm.paired._ellipse import Covariance
from mvperm.paired._pairs import Pairs
from mvperm.paired._references import ERNST
from mvperm.paired._times import TimeScores

_LEAST_IMBALANCE = 1e3
# Permutations within rows take statistics within 1e-10 of each other as tied.
_IMBALANCE_OVER_TIMES = 1e7


class Exactly(NamedTuple):
    """A statistic's name in exact arithmetic, and the imbalance beyond which floats fail it."""

    moment: str
    imbalance: float

    def is_needed(self, pairs: Pairs) -> BoolArray:
        return pairs.imbalance > _bearable(self.imbalance, swap_bits=pairs.n)

    def is_needed_over_times(self, stack: FloatArray, resampling: Resampling) -> BoolArray:
        _, n, times = stack.shape
        bearable = _bearable(_IMBALANCE_OVER_TIMES, n * math.log2(math.factorial(times)))
        return resampling.run(_core.paired.imbalance_over_times, stack) > bearable

    def where(
        self,
        is_needed: BoolArray,
        stack: FloatArray,
        resampling: Resampling,
        form: str,
        in_floats: Callable[[], Outcome],
    ) -> Outcome:
        """The outcome in floats, except for the data sets that need exact arithmetic."""
        (hard,) = is_needed.nonzero()
        if not len(hard) or resampling.method == "asymptotic":
            return in_floats()
        exact = resampling.test(_core.paired.rational_test, stack, hard.tolist(), self.moment, form)
        if len(hard) == len(stack):
            return exact
        outcome = in_floats()
        for figure in ("statistic", "pvalue", "df", "n_extreme"):
            getattr(outcome, figure)[hard] = getattr(exact, figure)
        return outcome


def _bearable(imbalance: float, swap_bits: float) -> float:
    """Among few swaps, even ties that only the next order of smallness breaks will show."""
    are_few = swap_bits <= _core.paired.FEW_PAIRS
    return max(_LEAST_IMBALANCE, math.sqrt(imbalance)) if are_few else imbalance


@dataclass(frozen=True)
class Recipe:
    """One component is tested by its sum; several by u' (M'M)^+ u, with u their sums.

    M is ``metric``, by default the scores. A statistic of another shape brings its own ``kernel``,
    and a ``columns_kernel`` if it can test many columns on shared swaps.
    """

    description: str
    symbol: str
    components: tuple[Component, ...]
    metric: FromPairs | None = None
    equivalent_scores: FromPairs | None = None
    kernel: Callable[[Pairs, Resampling, str], Outcome] | None = None
    columns_kernel: Callable[..., Any] | None = None
    exactly: Exactly | None = None
    # The scores of three or more times, and where there are several, the test of each alone.
    over_times: tuple[TimeScores, ...] = ()
    parts_over_times: Mapping[str, Recipe] = field(default_factory=dict)
    # The rows of effects(); with ``inverts``, the one row's interval inverts this very test.
    effects: tuple[str, ...] = ("mean_difference",)
    inverts: bool = False
    covariance: Covariance | None = None
    approximate: bool = False
    reports_sd_ratio: bool = False
    # A difference in level hides a difference in spread from it.
    masked_by_shift: bool = False
    notes: Callable[[Outcome], Iterable[str]] = lambda _: ()
    reference: str = ERNST

    @property
    def is_joint(self) -> bool:
        return len(self.components) > 1

    @property
    def has_direction(self) -> bool:
        return len(self.components) == 1

    @property
    def takes_columns(self) -> bool:
        return self.kernel is None or self.columns_kernel is not None

    def form(self, alternative: str) -> str:
        return alternative if self.has_direction else "quadratic"

    def scores(self, pairs: Pairs) -> FloatArray:
        if self.equivalent_scores is not None:
            return self.equivalent_scores(pairs)
        return side_by_side(*(component.scores(pairs) for component in self.components))

    def total(self, pairs: Pairs) -> FloatArray:
        """The value of a single component, added in the order of the subjects as the test does."""
        (component,) = self.components
        sums = np.cumsum(component.scores(pairs), axis=1)[:, -1]
        with np.errstate(over="ignore", invalid="ignore"):
            return np.where(sums == 0, 0, sums * component.unit(pairs))

    def noise(self, pairs: Pairs) -> FloatArray:
        return np.zeros(len(pairs.stack)) if self.components[0].ranked else pairs.noise

    def test(self, pairs: Pairs, resampling: Resampling, alternative: str) -> Outcome:
        in_floats = partial(self.test_in_floats, pairs, resampling, alternative)
        if self.exactly is None:
            return in_floats()
        needed, form = self.exactly.is_needed(pairs), self.form(alternative)
        return self.exactly.where(needed, pairs.stack, resampling, form, in_floats)

    def test_in_floats(self, pairs: Pairs, resampling: Resampling, alternative: str) -> Outcome:
        if self.kernel is not None:
            return self.kernel(pairs, resampling, alternative).with_tail(self.form(alternative))
        scores, noise = self.scores(pairs), self.noise(pairs)
        if self.is_joint:
            metric = None if self.metric is None else self.metric(pairs)
            return sign_flip_test(scores, resampling, metric=metric, noise=noise)
        divisor = np.sqrt(np.sum(scores**2, axis=1, keepdims=True))
        if resampling.method != "asymptotic":
            # Only the normal limit needs a standardised sum, and whole sums should stay whole.
            divisor = np.sign(divisor)
        outcome = sign_flip_test(scores, resampling, form=alternative, metric=divisor, noise=noise)
        with np.errstate(over="ignore", invalid="ignore"):
            outcome = outcome.scaled(divisor.ravel() * self.components[0].unit(pairs))
        return outcome._replace(
            statistic=np.where(np.isnan(outcome.statistic), 0, outcome.statistic)
        )

    def test_over_times(self, stack: FloatArray, resampling: Resampling) -> Outcome:
        def in_floats() -> Outcome:
            scores = side_by_side(*(score(stack, resampling) for score in self.over_times))
            return within_row_test(scores, resampling)

        if self.exactly is None:
            return in_floats()
        needed = self.exactly.is_needed_over_times(stack, resampling)
        return self.exactly.where(needed, stack, resampling, "quadratic", in_floats)
