"""Which outcome moved, and how far: each one's own test, with its estimate and interval."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mvperm.engine._adjusting import holm
from mvperm.engine._details import Effect, Effects
from mvperm.engine._resampling import Resampling
from mvperm.engine._sign_flips import sign_flip_step_down, sign_flip_test
from mvperm.engine._types import FloatArray
from mvperm.scores._differences import Differences
from mvperm.scores._inverting import Interval
from mvperm.scores._median import median_difference
from mvperm.scores._shift import hodges_lehmann, mean_difference


class Estimator(NamedTuple):
    """``most_counted`` is the n up to which the exact test of one outcome takes milliseconds."""

    effect: str
    test: str
    interval: Callable[[FloatArray, float, str, Resampling, float], Interval]
    most_counted: int


ESTIMATORS = {
    "mean": Estimator("mean_difference", "test of the mean", mean_difference, 30),
    "sign": Estimator("median_difference", "sign test", median_difference, 5000),
    "signed_rank": Estimator("hodges_lehmann", "signed-rank test", hodges_lehmann, 200),
}
# Listing the flips of so many subjects takes a few milliseconds for each outcome.
_MOST_LISTED = 20


class OwnTests(NamedTuple):
    """An entry for each outcome. ``floor`` is the least p-value that sampling could give."""

    z: FloatArray
    pvalue: FloatArray
    pvalue_adjusted: FloatArray
    resampling: Resampling
    floor: float | None


@dataclass(frozen=True)
class Outcomes:
    """One data set's outcomes. ``resampling`` is the joint test's, and ``method`` what it used.

    ``is_maximum``: that test is the first of the steps down, which must then be counted as it was.
    """

    differences: Differences
    score: str
    names: Sequence[str]
    terms: Sequence[str]
    sides: Sequence[str]
    resampling: Resampling
    method: str
    is_maximum: bool = False

    @cached_property
    def tests(self) -> OwnTests:
        scores = self.differences.scores(self.score, "componentwise", Resampling())[0]
        n, d = scores.shape
        sizes = np.linalg.norm(scores, axis=0)
        z = scores.sum(axis=0) / np.where(sizes > 0, sizes, 1)
        alone = self._follow_up(ESTIMATORS[self.score].most_counted)
        if d == 1 or self.method == "precise":
            # One outcome's test is the joint one. Sampled steps would floor precise p-values.
            alone = alone._replace(method=self.method)
            own = self._each_alone(scores, alone)
            return OwnTests(z, own, holm(own), alone, _floor(alone))
        may_list = self.method == "exact" if self.is_maximum else n <= _MOST_LISTED
        may_list &= self.method != "monte_carlo"
        together = alone._replace(method="auto" if may_list else "monte_carlo")
        steps = sign_flip_step_down(scores, together, alternative=self.sides, noise=self._noise)
        together = together._replace(method=steps.method)
        if alone.method != "exact" or steps.listed:
            return OwnTests(z, steps.pvalue, steps.pvalue_adjusted, together, _floor(together))
        own = self._each_alone(scores, alone)
        return OwnTests(z, own, np.maximum(own, steps.pvalue_adjusted), alone, _floor(together))

    def intervals(self, positions: Iterable[int], level: float) -> list[Interval]:
        resampling = self.tests.resampling
        if resampling.method == "precise":
            resampling = self._follow_up(ESTIMATORS[self.score].most_counted)
        find, (values,), (units,) = ESTIMATORS[self.score].interval, *self.differences[:2]
        return [
            find(values[:, j], units.item(j), self.sides[j], resampling, level) for j in positions
        ]

    def effects(self, level: float) -> Effects:
        estimator, tests = ESTIMATORS[self.score], self.tests
        intervals = self.intervals(range(len(self.names)), level)
        pvalues = zip(tests.pvalue.tolist(), tests.pvalue_adjusted.tolist(), strict=True)
        rows = [
            Effect(name, estimator.effect, found.estimate, found.low, found.high, *pair, term)
            for name, term, found, pair in zip(
                self.names, self.terms, intervals, pvalues, strict=True
            )
        ]
        words = f"inverting each outcome's own {estimator.test}"
        for used in {found.resampling for found in intervals}:
            if used.method == "monte_carlo":
                words += f", on {used.n_resamples:,} resamples with seed {used.seed}"
        return Effects(rows, words, tests.floor)

    @property
    def _noise(self) -> float:
        return self.differences.noise.item(0) if self.score == "mean" else 0.0

    def _follow_up(self, most_exact: int) -> Resampling:
        """The joint test's flips again. If it drew none, a fixed seed makes it repeatable."""
        is_exact = self.differences.values.shape[1] <= most_exact
        return Resampling(
            "exact" if is_exact and self.resampling.method != "monte_carlo" else "monte_carlo",
            self.resampling.n_resamples,
            0 if self.method in ("exact", "asymptotic", "bound") else self.resampling.seed,
            workers=self.resampling.workers,
        )

    def _each_alone(self, scores: FloatArray, resampling: Resampling) -> FloatArray:
        pvalues = np.empty(scores.shape[1])
        for side in set(self.sides):
            chosen = np.equal(self.sides, side)
            stack, noise = scores.T[chosen, :, np.newaxis], np.full(chosen.sum(), self._noise)
            pvalues[chosen] = sign_flip_test(stack, resampling, form=side, noise=noise).pvalue
        return pvalues


def terms_for(names: Sequence[str], mu: FloatArray) -> list[str]:
    """An effect is measured from mu, and says so where that is not zero."""
    return [
        f"{name} {'-' if centre > 0 else '+'} {abs(centre):g}" if centre else ""
        for name, centre in zip(names, mu.tolist(), strict=True)
    ]


def _floor(resampling: Resampling) -> float | None:
    return 1 / (resampling.n_resamples + 1) if resampling.method == "monte_carlo" else None
