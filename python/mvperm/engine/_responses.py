"""Which response moved? The p-values of each response's own test, adjusted for the others."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mvperm.engine._adjusting import holm
from mvperm.engine._details import Effect
from mvperm.engine._findings import SMALLEST_PVALUE, Findings
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._step_down import StepDown
from mvperm.engine._types import FloatArray


class ResponsePvalues(NamedTuple):
    """``floor`` is the least p-value that sampling can give, where some were sampled."""

    own: FloatArray
    adjusted: FloatArray
    floor: float | None

    def rows(self, responses: Sequence[str], effect: str, term: str = "") -> list[Effect]:
        """A row for each response, still without its estimate and interval."""
        return [
            Effect(name, effect, np.nan, pvalue=own, pvalue_adjusted=adjusted, term=term)
            for name, own, adjusted in zip(responses, self.own, self.adjusted, strict=True)
        ]


def response_pvalues(
    outcomes: Sequence[Outcome],
    resampling: Resampling,
    step_down: Callable[[Resampling], StepDown] | None = None,
) -> ResponsePvalues:
    """Adjust by ``step_down``'s maxima, or by Holm's method where nothing is resampled together."""
    own = np.maximum([outcome.pvalue[0] for outcome in outcomes], SMALLEST_PVALUE)
    floor = 1 / (resampling.n_resamples + 1)
    can_vary = np.array([outcome.df[0] > 0 for outcome in outcomes])
    adjusted = np.ones(len(own))
    adjusted[can_vary] = holm(own[can_vary])
    if step_down is not None and len(own) > 1 and resampling.method != "asymptotic":
        method = "monte_carlo" if resampling.method == "monte_carlo" else "auto"
        maxima = step_down(resampling._replace(method=method))
        # Below the floor of sampling, Holm's bound on an exact p-value says more.
        is_at_floor = (maxima.method == "monte_carlo") & (maxima.pvalue_adjusted <= floor)
        bound = np.where(is_at_floor, adjusted, 1.0)
        adjusted = np.maximum(np.minimum(maxima.pvalue_adjusted, bound), own)
    is_sampled = any(outcome.method == "monte_carlo" for outcome in outcomes)
    return ResponsePvalues(own, adjusted, floor if is_sampled else None)


def outcome_of(result: Findings) -> Outcome:
    """A test of one response is that response's own test, and need not be run again."""
    statistic, pvalue, df = (
        np.array([one]) for one in (result.statistic, result.pvalue, result.df)
    )
    return Outcome.from_formula(statistic, pvalue, df, result.method)


def for_follow_ups(resampling: Resampling, outcome: Outcome) -> Resampling:
    """Without the user's stream, which moves on: a result must give one answer.

    A test that drew nothing reports no seed, so a fixed one replaces a seed drawn at random.
    """
    if resampling.is_seed_drawn and outcome.method in ("exact", "asymptotic"):
        resampling = resampling._replace(seed=0)
    return resampling._replace(r_stream=None, keep_null=False)
