"""The scores that the paired statistics add up."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from mvperm import _core
from mvperm.engine._types import FloatArray
from mvperm.paired._pairs import Pairs

FromPairs: TypeAlias = Callable[[Pairs], FloatArray]


class Component(NamedTuple):
    """A score for each subject that changes sign when its pair is swapped.

    The component's value is the sum of the scores times ``unit``. Ranks carry no rounding error.
    """

    name: str
    scores: FromPairs
    unit: Callable[[Pairs], FloatArray | float]
    ranked: bool = True


def _rank_contrast(score: Callable[[FloatArray], FloatArray]) -> FromPairs:
    def contrast(pairs: Pairs) -> FloatArray:
        scores = score(pairs.centred_ranks)
        return scores[..., 0] - scores[..., 1]

    return contrast


LOCATION = Component(
    "location", lambda p: p.differences, lambda p: p.difference_unit / p.n, ranked=False
)
SCALE = Component(
    "scale",
    lambda p: p.differences * p.centred_sums,
    lambda p: p.difference_unit / (p.n * (p.n - 1)) * p.sum_unit,
    ranked=False,
)
SIGNED_RANK = Component(
    "signed_rank", lambda p: p.resampling.run(_core.paired.signed_ranks, p.stack), lambda _: 1 / 2
)
KENDALL = Component(
    "kendall", lambda p: p.resampling.run(_core.paired.kendall_scores, p.stack), lambda _: 1 / 2
)
RANK_SUM = Component("rank_sum", _rank_contrast(np.positive), lambda _: 1 / 4)
MOOD = Component("mood", _rank_contrast(np.square), lambda _: 1 / 8)
ANSARI = Component("ansari", _rank_contrast(np.abs), lambda _: 1 / 4)


def conditional_scores(pairs: Pairs) -> FloatArray:
    """The statistic ignores the origin of the sums, and these scores need a smaller lattice."""
    return side_by_side(pairs.differences, pairs.differences * pairs.sums)


def normal_metric(pairs: Pairs) -> FloatArray:
    level = np.sqrt(np.sum(pairs.differences**2, axis=1))
    spread = np.sqrt(np.sum(pairs.centred_sums**2, axis=1))
    metric = np.zeros((len(level), 2, 2))
    metric[:, 0, 0] = level
    metric[:, 1, 1] = level * spread / np.sqrt(pairs.n)
    return metric


def invariant_metric(pairs: Pairs) -> FloatArray:
    n = pairs.n
    scores = side_by_side(LOCATION.scores(pairs), SCALE.scores(pairs) * ((n - 1) / n))
    _, normal_spread = np.split(normal_metric(pairs), 2, axis=1)
    return np.concatenate([scores, normal_spread / np.sqrt(n)], axis=1)


def side_by_side(*columns: FloatArray) -> FloatArray:
    # np.stack costs several microseconds more, which a small call would feel.
    scores = np.empty((*columns[0].shape, len(columns)))
    for index, column in enumerate(columns):
        scores[..., index] = column
    return scores
