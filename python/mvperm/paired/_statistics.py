"""The statistics of ``interchangeability_test``: a recipe for each."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from mvperm import _core
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._sign_flips import sign_flip_test
from mvperm.engine._types import FloatArray
from mvperm.paired._pairs import Pairs

ALTERNATIVES = ("two-sided", "greater", "less")
_FromPairs: TypeAlias = Callable[[Pairs], FloatArray]


class Component(NamedTuple):
    """A score for each subject that changes sign when its pair is swapped.

    The component's value is the sum of the scores times ``unit``. Ranks carry no rounding error.
    """

    name: str
    scores: _FromPairs
    unit: Callable[[Pairs], FloatArray | float]
    ranked: bool = True


def _rank_contrast(score: Callable[[FloatArray], FloatArray]) -> _FromPairs:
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


def _conditional_scores(pairs: Pairs) -> FloatArray:
    """The statistic ignores the origin of the sums, and these scores need a smaller lattice."""
    return _side_by_side(pairs.differences, pairs.differences * pairs.sums)


def _normal_metric(pairs: Pairs) -> FloatArray:
    n = pairs.n
    level = np.sqrt(np.sum(pairs.differences**2, axis=1))
    spread = np.sqrt(np.sum(pairs.centred_sums**2, axis=1))
    metric = np.zeros((len(level), 2, 2))
    metric[:, 0, 0] = level
    metric[:, 1, 1] = level * spread / np.sqrt(n)
    return metric


def _invariant_metric(pairs: Pairs) -> FloatArray:
    n = pairs.n
    scores = _side_by_side(LOCATION.scores(pairs), SCALE.scores(pairs) * ((n - 1) / n))
    return np.concatenate([scores, _normal_metric(pairs)[:, 1:] / np.sqrt(n)], axis=1)


def _plugin(pairs: Pairs, resampling: Resampling) -> Outcome:
    return resampling.test(_core.paired.plugin_test, pairs.stack).with_chi_squared_tail()


def _hollander(pairs: Pairs, resampling: Resampling) -> Outcome:
    if resampling.method == "asymptotic":
        raise InputError("statistic='hollander' has no asymptotic form; use method='auto'.")
    outcome = resampling.test(_core.paired.hollander_test, pairs.stack)
    return outcome.scaled(np.full(len(pairs.stack), pairs.n**-2.0))


class Recipe(NamedTuple):
    """One component is tested by its sum; several by u' (M'M)^+ u, with u their sums.

    M is ``metric``, by default the scores. A statistic of another shape brings its own ``kernel``.
    """

    description: str
    symbol: str
    components: tuple[Component, ...]
    metric: _FromPairs | None = None
    equivalent_scores: _FromPairs | None = None
    kernel: Callable[[Pairs, Resampling], Outcome] | None = None

    @property
    def is_joint(self) -> bool:
        return len(self.components) > 1

    def scores(self, pairs: Pairs) -> FloatArray:
        if self.equivalent_scores is not None:
            return self.equivalent_scores(pairs)
        return _side_by_side(*(component.scores(pairs) for component in self.components))

    def noise(self, pairs: Pairs) -> FloatArray:
        return np.zeros(len(pairs.stack)) if self.components[0].ranked else pairs.noise

    def test(self, pairs: Pairs, resampling: Resampling, alternative: str) -> Outcome:
        if self.kernel is not None:
            return self.kernel(pairs, resampling)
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
            outcome = outcome.scaled(divisor[:, 0, 0] * self.components[0].unit(pairs))
        return outcome._replace(
            statistic=np.where(np.isnan(outcome.statistic), 0, outcome.statistic)
        )


_MOMENTS = (LOCATION, SCALE)
RECIPES = {
    "conditional": Recipe(
        "level and spread, conditional", "E", _MOMENTS, equivalent_scores=_conditional_scores
    ),
    "plugin": Recipe("level and spread, plug-in", "E", _MOMENTS, kernel=_plugin),
    "invariant": Recipe("level and spread, invariant", "E", _MOMENTS, _invariant_metric),
    "normal": Recipe("level and spread, normal theory", "E", _MOMENTS, _normal_metric),
    "sen": Recipe("Sen's ranks", "S", (RANK_SUM, MOOD)),
    "sen_ansari": Recipe("Sen's ranks, Ansari-Bradley scores", "S", (RANK_SUM, ANSARI)),
    "kepner_randles": Recipe("Kepner and Randles's ranks", "K", (SIGNED_RANK, KENDALL)),
    "location": Recipe("difference in means", "U1", (LOCATION,)),
    "scale": Recipe("difference in variances", "U2", (SCALE,)),
    "signed_rank": Recipe("signed ranks", "W", (SIGNED_RANK,)),
    "kendall": Recipe("Kendall's sum for spread", "Q", (KENDALL,)),
    "hollander": Recipe("Hollander's symmetry statistic", "H", (), kernel=_hollander),
}


def choose_recipe(statistic: str, alternative: str) -> Recipe:
    recipe = RECIPES[check_choice("statistic", statistic, RECIPES)]
    one_sided = check_choice("alternative", alternative, ALTERNATIVES) != "two-sided"
    if one_sided and len(recipe.components) != 1:
        singles = ", ".join(repr(name) for name, r in RECIPES.items() if len(r.components) == 1)
        raise InputError(
            f"statistic={statistic!r} has no direction; alternative={alternative!r} "
            f"needs one of {singles}."
        )
    return recipe


def _side_by_side(*columns: FloatArray) -> FloatArray:
    # np.stack costs several microseconds more, which a small call would feel.
    scores = np.empty((*columns[0].shape, len(columns)))
    for index, column in enumerate(columns):
        scores[..., index] = column
    return scores
