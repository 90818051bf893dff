"""The statistics of ``interchangeability_test``: a recipe for each."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from mvperm import _core
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.paired import _ellipse, _references, _times
from mvperm.paired._components import (
    ANSARI,
    KENDALL,
    LOCATION,
    MOOD,
    RANK_SUM,
    SCALE,
    SIGNED_RANK,
    conditional_scores,
    invariant_metric,
    normal_metric,
)
from mvperm.paired._pairs import Pairs, centred_ranks
from mvperm.paired._recipe import Exactly, Recipe

ALTERNATIVES = ("two-sided", "greater", "less")

# Floats tell statistics apart down to about 1e-14 of their size. Beside a pair R times the others,
# a swap moves most statistics by 1/R of their size. It moves those that weigh U as normal theory
# does by 1/R**2, and the plug-in statistic has a wider allowance for ties too.
_FIRST_ORDER = 1e11
_SECOND_ORDER = 3e5
_SECOND_ORDER_REFITTED = 3e3

_MOMENTS = (LOCATION, SCALE)
_BY_MOMENTS = ("mean_difference", "sd_ratio")
_BY_RANKS = ("hodges_lehmann", "sd_ratio")


def _plugin(pairs: Pairs, resampling: Resampling, _: str) -> Outcome:
    return resampling.test(_core.paired.plugin_test, pairs.stack)


def _spread(pairs: Pairs, resampling: Resampling, alternative: str) -> Outcome:
    return resampling.test(_core.paired.spread_test, pairs.stack, alternative)


def _hollander(pairs: Pairs, resampling: Resampling, _: str) -> Outcome:
    if resampling.method == "asymptotic":
        raise InputError("statistic='hollander' has no asymptotic form; use method='auto'.")
    outcome = resampling.test(_core.paired.hollander_test, pairs.stack)
    return outcome.scaled(np.full(len(pairs.stack), pairs.n**-2.0))


def _plugin_notes(outcome: Outcome) -> Iterator[str]:
    if outcome.statistic[0] == float("inf"):
        yield "Every pair differs by the same amount, which makes the statistic infinite."


def _normal_notes(outcome: Outcome) -> Iterator[str]:
    if outcome.method == "asymptotic":
        yield "The chi-squared limit of this statistic holds only for normal data."


_LOCATION = Recipe(
    "difference in means",
    "U1",
    (LOCATION,),
    exactly=Exactly("location", _FIRST_ORDER),
    over_times=(_times.changes,),
    inverts=True,
)
_SCALE = Recipe(
    "difference in variances",
    "U2",
    (SCALE,),
    exactly=Exactly("scale", _FIRST_ORDER),
    over_times=(_times.squares_about_mean,),
    effects=("sd_ratio",),
    inverts=True,
    masked_by_shift=True,
)
RECIPES = {
    "conditional": Recipe(
        "level and spread, conditional",
        "E",
        _MOMENTS,
        equivalent_scores=conditional_scores,
        exactly=Exactly("conditional", _FIRST_ORDER),
        over_times=(_times.changes, _times.squares_beside_changes),
        parts_over_times={"location": _LOCATION, "scale": _SCALE},
        effects=_BY_MOMENTS,
        covariance=_ellipse.CONDITIONAL,
    ),
    "plugin": Recipe(
        "level and spread, plug-in",
        "E",
        _MOMENTS,
        kernel=_plugin,
        exactly=Exactly("plugin", _SECOND_ORDER_REFITTED),
        effects=_BY_MOMENTS,
        covariance=_ellipse.PLUGIN,
        notes=_plugin_notes,
    ),
    "invariant": Recipe(
        "level and spread, invariant",
        "E",
        _MOMENTS,
        metric=invariant_metric,
        exactly=Exactly("invariant", _SECOND_ORDER),
        effects=_BY_MOMENTS,
        covariance=_ellipse.INVARIANT,
    ),
    "normal": Recipe(
        "level and spread, normal theory",
        "E",
        _MOMENTS,
        metric=normal_metric,
        exactly=Exactly("normal", _SECOND_ORDER),
        effects=_BY_MOMENTS,
        covariance=_ellipse.NORMAL,
        notes=_normal_notes,
    ),
    "sen": Recipe(
        "Sen's ranks",
        "S",
        (RANK_SUM, MOOD),
        over_times=(centred_ranks, _times.squared_ranks),
        parts_over_times={
            "rank_sum": Recipe("ranks", "Q", (RANK_SUM,), over_times=(centred_ranks,)),
            "mood": Recipe("Mood's scores", "Q", (MOOD,), over_times=(_times.squared_ranks,)),
        },
        effects=_BY_RANKS,
        reference=_references.SEN,
    ),
    "sen_ansari": Recipe(
        "Sen's ranks, Ansari-Bradley scores",
        "S",
        (RANK_SUM, ANSARI),
        effects=_BY_RANKS,
        reference=_references.SEN,
    ),
    "kepner_randles": Recipe(
        "Kepner and Randles's ranks",
        "K",
        (SIGNED_RANK, KENDALL),
        effects=_BY_RANKS,
        reference=_references.KEPNER_RANDLES_JOINT,
    ),
    "location": _LOCATION,
    "scale": _SCALE,
    "spread": Recipe(
        "spread, whatever the levels",
        "T",
        (SCALE,),
        kernel=_spread,
        columns_kernel=_core.paired.spread_columns,
        exactly=Exactly("spread", _FIRST_ORDER),
        effects=("sd_ratio",),
        inverts=True,
        approximate=True,
        reports_sd_ratio=True,
        reference=_references.STUDENTISED_PITMAN_MORGAN,
    ),
    "signed_rank": Recipe(
        "signed ranks",
        "W",
        (SIGNED_RANK,),
        effects=("hodges_lehmann",),
        inverts=True,
        reference=_references.WILCOXON,
    ),
    "kendall": Recipe(
        "Kendall's sum for spread",
        "Q",
        (KENDALL,),
        effects=("sd_ratio",),
        reference=_references.KEPNER_RANDLES_SCALE,
    ),
    "hollander": Recipe(
        "Hollander's symmetry statistic",
        "H",
        (),
        kernel=_hollander,
        effects=_BY_RANKS,
        reference=_references.HOLLANDER,
    ),
}


def choose_recipe(statistic: str, alternative: str) -> Recipe:
    recipe = RECIPES[check_choice("statistic", statistic, RECIPES)]
    one_sided = check_choice("alternative", alternative, ALTERNATIVES) != "two-sided"
    if one_sided and not recipe.has_direction:
        raise InputError(
            f"statistic={statistic!r} has no direction; alternative={alternative!r} "
            f"needs one of {statistics_that(lambda one: one.has_direction)}."
        )
    return recipe


def statistics_that(holds: Callable[[Recipe], object]) -> str:
    """Their names, for a message."""
    return ", ".join(repr(name) for name, recipe in RECIPES.items() if holds(recipe))
