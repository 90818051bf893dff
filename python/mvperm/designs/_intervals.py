"""The estimate of one contrast, and the values of it that the test does not reject."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mvperm._core import designs as kernels
from mvperm.designs._definition import PROJECTION_NOISE, TermTest
from mvperm.designs._hypothesis import RESIDUAL_NOISE
from mvperm.designs._linear import without
from mvperm.designs._ranking import ranks_of
from mvperm.engine._inverting import is_accepted
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray

# Ranks are searched from the outside in: at this many trial values a side, which are then refined.
_TRIALS = 24
_REFINEMENTS = (7,) * 6
# At this many times the residuals' length from the estimate, ranks no longer change.
_FAR = 1e4
# Trial values are tested together, up to this many scores.
_MOST_SCORES = 4_000_000


def invert(test: TermTest, values: FloatArray, level: float, resampling: Resampling) -> FloatArray:
    """A row of (estimate, low, high) for each response, for the test's one column of the basis.

    ``values`` is rows by responses. The interval is the hull of the accepted values.
    """
    hypothesis = test.hypothesis
    estimates = hypothesis.tested[:, 0] @ values
    errors = without(hypothesis.tested, hypothesis.residuals(values))
    errors[np.abs(errors) <= RESIDUAL_NOISE * np.abs(values).max(axis=0)] = 0
    if test.ranks is None:
        shifts = _invert_linear(test, errors, values, level, resampling)
    else:
        shifts = np.array([_invert_ranks(test, e, level, resampling) for e in errors.T])
    return np.asarray(estimates[:, None] + shifts)


def _invert_linear(
    test: TermTest, errors: FloatArray, values: FloatArray, level: float, resampling: Resampling
) -> FloatArray:
    """The kernel finds the ends exactly; rust/core/src/designs/inversion.rs says how."""
    scheme, direction = test.scheme, test.hypothesis.tested
    lengths = np.sqrt(scheme.error(errors[None], jointly=False)[0, 0].clip(0))
    has_error = lengths > RESIDUAL_NOISE * np.abs(values).max(axis=0)
    lengths[~has_error] = np.inf
    pairs = np.stack(np.broadcast_arrays((errors / lengths).T, direction.T), axis=-1)
    pairs[np.abs(pairs) <= RESIDUAL_NOISE] = 0
    noise = PROJECTION_NOISE * np.linalg.norm(values, axis=0) / lengths
    scores = scheme.scores_with(pairs, has_error[:, None, None] * 1.0, noise, jointly=True)
    ends = np.array(resampling.run(kernels.accepted, scheme.design(), scores, 1 - level))
    ends *= np.where(has_error, lengths, 1.0)[:, None]
    return np.column_stack([np.zeros(len(ends)), -ends[:, 1], -ends[:, 0]])


def _invert_ranks(
    test: TermTest, errors: FloatArray, level: float, resampling: Resampling
) -> FloatArray:
    """Ranks change with each trial value, so the ends are searched for.

    The estimate is where the ranks have no part along the contrast, as in Hodges and Lehmann's.
    """
    hypothesis, length = test.hypothesis, float(np.linalg.norm(errors))
    if length == 0:
        return _invert_linear(test, errors[:, None], errors[:, None], level, resampling).ravel()
    direction = hypothesis.tested

    def ranked(shifts: FloatArray) -> FloatArray:
        moved = (errors[:, None] - direction * shifts)[None]
        sizes, units = np.abs(moved).max(axis=1, keepdims=True), np.ones((1, len(shifts)))
        return hypothesis.residuals(ranks_of(moved, sizes, units, "componentwise", resampling))

    def balance(shifts: FloatArray) -> FloatArray:
        ranks = ranked(shifts)[0]
        along = direction[:, 0] @ ranks
        return np.where(np.abs(along) > RESIDUAL_NOISE * np.abs(ranks).sum(axis=0), along, 0.0)

    def passes(shifts: FloatArray) -> np.ndarray:
        pieces = min(len(shifts), 1 + hypothesis.basis.size * len(shifts) // _MOST_SCORES)
        noise = np.array([PROJECTION_NOISE])
        scores = (
            test.scheme.scores(ranked(some), noise, jointly=False)
            for some in np.array_split(shifts, pieces)
        )
        pvalues = np.concatenate([test.count_each(one, resampling).pvalue for one in scores])
        return is_accepted(pvalues, level)

    # Outliers lengthen the residuals, but do not widen the interval.
    spread = float(np.quantile(np.abs(errors - np.median(errors)), 0.75)) or length
    far = _FAR * length
    below = _last(lambda shifts: balance(shifts) > 0, -far, far, (7,) * 24)
    above = _last(lambda shifts: balance(shifts) < 0, far, -far, (7,) * 24)
    estimate = (below + above) / 2
    reach = 3 * spread * np.tan(np.linspace(0, np.pi / 2, _TRIALS, endpoint=False))
    reach = np.append(reach, far)
    low, high = (_end(passes, estimate + side * reach, side) for side in (-1, 1))
    return np.array([estimate, low, high])


def _end(passes: Callable[[FloatArray], np.ndarray], trials: FloatArray, side: int) -> float:
    """The outermost accepted value; ``trials`` run outward from the estimate."""
    last = int(np.flatnonzero(np.append(True, passes(trials[1:])))[-1])
    if last == len(trials) - 1:
        return side * np.inf
    return _last(passes, trials[last], trials[last + 1], _REFINEMENTS)


def _last(
    holds: Callable[[FloatArray], np.ndarray],
    inside: float,
    outside: float,
    rounds: tuple[int, ...],
) -> float:
    """Where ``holds`` stops holding, on the way from ``inside`` to ``outside``."""
    for count in rounds:
        trials = np.linspace(inside, outside, count + 2)
        last = np.flatnonzero(np.append(True, holds(trials[1:-1])))[-1]
        inside, outside = trials[last], trials[last + 1]
    return float(inside + outside) / 2
