"""Rank scores, by name or from a user's function."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from mvperm import _core
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray

Scores: TypeAlias = str | Callable[[Any], Any]

SCORE_TITLES = {
    "normal": "normal",
    "wilcoxon": "Wilcoxon",
    "sign": "sign",
    "savage": "Savage",
    "expected_normal": "expected normal",
    "mood": "Mood",
    "ansari": "Ansari-Bradley",
    "klotz": "Klotz",
}
# Scores that become whole numbers when multiplied by this power of 2(N + 1).
_POLYNOMIAL_DEGREES = {"wilcoxon": 1, "ansari": 1, "mood": 2}
# Scores that rise with the value, so that a shift of one column moves the statistic one way.
_RISING = ("normal", "wilcoxon", "sign", "savage", "expected_normal")


def describe_scores(scores: Scores) -> str:
    """The scores' name in a title."""
    if callable(scores):
        return "custom"
    return SCORE_TITLES[check_choice("scores", scores, SCORE_TITLES)]


class _LocalFunction:
    """A user's score function, which a pickled result forgets if it cannot be pickled."""

    def __init__(self, function: Callable[[Any], Any] | None) -> None:
        self.function = function

    def __call__(self, shares: Any) -> Any:
        if self.function is None:
            raise InputError(
                "The scores function was not saved with this result; run the test again."
            )
        return self.function(shares)

    def __reduce__(self) -> tuple[Any, ...]:
        try:
            pickle.dumps(self.function)
        except (pickle.PicklingError, AttributeError, TypeError):
            return _LocalFunction, (None,)
        return _LocalFunction, (self.function,)


def kept_scores(scores: Scores) -> Scores:
    """The scores in a form that a result can hold, and still be pickled."""
    return _LocalFunction(scores) if callable(scores) else scores


def are_for_level(scores: Scores) -> bool:
    return scores in _RISING


def rank_scores(stack: FloatArray, scores: Scores, resampling: Resampling) -> FloatArray:
    """Rank all the values of each data set together, and score the ranks. Gaps stay NaN."""
    if (is_absent := np.isnan(stack[0])).any():
        scored = np.full(stack.shape, np.nan)
        if not is_absent.all():
            present = stack[:, ~is_absent, np.newaxis]
            scored[:, ~is_absent] = rank_scores(present, scores, resampling)[:, :, 0]
        return scored
    if callable(scores):
        return _apply(scores, rank_scores(stack, "wilcoxon", resampling))
    name = check_choice("scores", scores, SCORE_TITLES)
    total = stack.shape[1] * stack.shape[2]
    flat = resampling.run(_core.restricted.rank_scores, stack.ravel(), total, name)
    return flat.reshape(stack.shape)


def whole_if_possible(scored: FloatArray, scores: Scores) -> FloatArray:
    """A multiple of ``rank_scores``; the exact test reaches larger n on whole numbers."""
    if callable(scores) or scores not in _POLYNOMIAL_DEGREES:
        return scored
    steps = 2.0 * (np.count_nonzero(~np.isnan(scored[0])) + 1)
    return np.asarray(np.rint(scored * steps ** _POLYNOMIAL_DEGREES[scores]))


def limiting_scores(shares: FloatArray, scores: Scores) -> FloatArray:
    """The function J that the scores approach in large samples."""
    if callable(scores):
        return _apply(scores, shares)
    name = check_choice("scores", scores, SCORE_TITLES)
    return _core.restricted.limiting_scores(shares.ravel(), name).reshape(shares.shape)


def _apply(function: Callable[[Any], Any], shares: FloatArray) -> FloatArray:
    distinct, positions = np.unique(shares, return_inverse=True)
    try:
        returned = function(distinct.copy())
    except (TypeError, ValueError):
        # Such as math.log, or a function with an `if`: it takes one number at a time.
        returned = [function(share) for share in distinct.tolist()]
    values = np.asarray(returned)
    if values.dtype.kind not in "biuf" or values.shape != distinct.shape:
        raise InputError("The scores function must return one real number for each u in (0, 1).")
    if not (finite := np.isfinite(values)).all():
        raise InputError(f"The scores function is not finite at u = {distinct[~finite][0]:g}.")
    return values.astype(np.float64)[positions].reshape(shares.shape)
