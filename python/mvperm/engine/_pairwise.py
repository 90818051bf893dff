"""The table of ``Result.pairwise()``: which pairs, the adjustment, and the intervals' level."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import combinations
from typing import Any

import numpy as np

from mvperm.engine._adjusting import benjamini_hochberg, bonferroni, holm
from mvperm.engine._details import Comparison, Comparisons
from mvperm.engine._errors import InputError, check_choice, check_level
from mvperm.engine._findings import SMALLEST_PVALUE
from mvperm.engine._numerals import percent
from mvperm.engine._resampling import Resampling, check_switch
from mvperm.engine._table import Table
from mvperm.engine._types import FloatArray

_ADJUSTMENTS: dict[str, tuple[Callable[[FloatArray], FloatArray], str]] = {
    "holm": (holm, "is Holm's"),
    "bonferroni": (bonferroni, "is Bonferroni's"),
    "bh": (benjamini_hochberg, "is Benjamini and Hochberg's false discovery rate"),
    "none": (np.copy, "is not adjusted"),
}
_DEFAULTS = {"adjust": "holm", "control": None, "level": 0.95, "simultaneous": False}
_RESAMPLING = ("method", "n_resamples", "rng", "workers", "progress")
_MOST_LEVELS = 200


def pairwise_table(comparisons: Comparisons, options: Mapping[str, Any]) -> Table:
    for name in options:
        check_choice("pairwise() keyword", name, (*_DEFAULTS, *_RESAMPLING))
    chosen: dict[str, Any] = {**_DEFAULTS, **options}
    adjust, adjustment = _ADJUSTMENTS[check_choice("adjust", chosen["adjust"], _ADJUSTMENTS)]
    level = check_level("level", chosen["level"])
    simultaneous = check_switch("simultaneous", chosen["simultaneous"])
    resampling = _resampling(comparisons.resampling, options)

    pairs = _pairs(comparisons, chosen["control"])
    intervals = len(pairs) * len(comparisons.responses)
    each = 1 - (1 - level) / intervals if simultaneous else level
    rows = list(comparisons.compare(pairs, resampling, each))

    pvalues = np.maximum([row.pvalue for row in rows], SMALLEST_PVALUE)
    columns = {
        "first": [comparisons.levels[row.first] for row in rows],
        "second": [comparisons.levels[row.second] for row in rows],
        "statistic": [row.statistic for row in rows],
        "df": [row.df for row in rows],
        "method": [row.method for row in rows],
        "pvalue": pvalues,
        "pvalue_holm": holm(pvalues),
        "pvalue_adjusted": adjust(pvalues),
        **_differences(rows, comparisons.responses),
    }
    holds = "hold all at once" if simultaneous else "hold one at a time, and are not simultaneous"
    relation = "over" if comparisons.effect == "sd_ratio" else "less"
    notes = [
        f"Estimates ({comparisons.effect}) are for first {relation} second. Their {percent(level)} "
        f"intervals {holds}. pvalue_adjusted {adjustment}."
    ]
    if len(rows) < len(pairs):
        notes.append(f"The data cannot compare {len(pairs) - len(rows):,} of the pairs.")
    is_sampled = any(row.method == "monte_carlo" for row in rows)
    return Table.of(
        columns,
        notes=notes,
        attrs={
            "effect": comparisons.effect,
            "level": level,
            "simultaneous": simultaneous,
            "adjust": chosen["adjust"],
        },
        pvalue_floor=1 / (resampling.n_resamples + 1) if is_sampled else None,
        scaled=("pvalue_holm", "pvalue_adjusted"),
    )


def _resampling(own: Resampling, options: Mapping[str, Any]) -> Resampling:
    """The test's seed stands in for its stream, which moves on: a result must give one answer."""
    kept: dict[str, Any] = {
        "method": own.method,
        "n_resamples": own.n_resamples,
        "rng": own.seed,
        "workers": own.workers,
    }
    given = {name: options[name] for name in _RESAMPLING if name in options}
    return Resampling.from_keywords(**(kept | given))


def _pairs(comparisons: Comparisons, control: object) -> list[tuple[int, int]]:
    levels, allowed = comparisons.levels, comparisons.pairs
    if control is not None:
        second = _position(control, levels)
        pairs = [(first, second) for first in range(len(levels)) if first != second]
        return [pair for pair in pairs if allowed is None or {pair, pair[::-1]} & set(allowed)]
    if len(levels) > _MOST_LEVELS:
        raise InputError(
            f"pairwise() compares at most {_MOST_LEVELS} {comparisons.noun}s, not {len(levels):,}. "
            "With control= it compares each with one."
        )
    return list(combinations(range(len(levels)), 2) if allowed is None else allowed)


def _position(control: object, levels: Sequence[str]) -> int:
    """Levels are kept as text, so the dose 0.0 must find the level "0"."""
    if str(control) not in levels and not isinstance(control, str):
        for position, level in enumerate(levels):
            with suppress(ValueError):
                if float(level) == control:
                    return position
    return levels.index(check_choice("control", str(control), levels))


def _differences(rows: Sequence[Comparison], responses: Sequence[str]) -> dict[str, FloatArray]:
    figures = np.array([row.differences for row in rows], dtype=float)
    figures = figures.reshape(len(rows), len(responses), 3)
    if len(set(responses)) < len(responses):
        responses = [f"{name}_{position}" for position, name in enumerate(responses)]
    endings = [""] if len(responses) == 1 else [f"_{name}" for name in responses]
    return {
        name + ending: figures[:, response, figure]
        for response, ending in enumerate(endings)
        for figure, name in enumerate(("estimate", "conf_low", "conf_high"))
    }
