"""A result as a sentence for a paper."""

from __future__ import annotations

import math

import numpy as np

from mvperm.engine._details import Effect, Effects
from mvperm.engine._findings import Findings
from mvperm.engine._numerals import percent
from mvperm.engine._printing import pvalue_text
from mvperm.engine._serialising import describe_alternative

_MOST_EFFECTS = 6
# Journals print p-values down to here in full, and smaller ones with a power of ten.
_LEAST_PLAIN_PVALUE = 1e-5
_WORDS = {
    "hodges_lehmann": "Hodges-Lehmann difference",
    "sd_ratio": "ratio of SDs",
    "kendall_w": "Kendall's W",
    "greenhouse_geisser": "Greenhouse-Geisser epsilon",
    "huynh_feldt": "Huynh-Feldt epsilon",
}


def sentence(result: Findings, effects: Effects, level: float) -> str:
    figures = [_effect(one, level, with_response=False) for one in effects.overall]
    figures += [*_effects(effects, level), f"{_statistic(result)}, {_pvalue(result)}"]
    name, _, variant = result.title.partition(": ")
    test = f"{name} ({variant})" if variant else name
    return f"{test} on {result.data_name} ({_sample(result)}): {'; '.join(figures)}."


def effect_words(effect: Effect, *, with_response: bool) -> str:
    """Such as "ratio of SDs", or "coefficient of age for weight"."""
    words = _WORDS.get(effect.effect, effect.effect.replace("_", " "))
    if effect.term:
        is_contrast = (" - " in effect.term or " / " in effect.term) and "(" not in effect.term
        words += f" ({effect.term})" if is_contrast else f" of {effect.term}"
    return words + (f" for {effect.response}" if with_response else "")


def _sample(result: Findings) -> str:
    pieces = [f"n = {result.n:,}"]
    if result.n_values is not None:
        pieces.append(f"{result.n_values:,} values used")
    if result.n_dropped:
        pieces.append(f"{result.n_dropped:,} left out for missing values")
    return ", ".join(pieces)


def _effects(effects: Effects, level: float) -> list[str]:
    rows = list(effects.rows)
    are_several = len({row.response for row in rows}) > 1
    if len(rows) <= _MOST_EFFECTS:
        return [_effect(row, level, are_several) for row in rows]
    # Choosing among so many by their own p-values would mislead, so only a count is given.
    adjusted = [row.pvalue_adjusted for row in rows if not math.isnan(row.pvalue_adjusted)]
    if not (are_several and adjusted):
        overall = [row for row in rows if not row.term]
        shown = overall if len(overall) <= _MOST_EFFECTS else []
        return [_effect(row, level, are_several) for row in shown]
    alpha = round(1 - level, 12)
    found = sum(pvalue <= alpha for pvalue in adjusted)
    return [f"{found:,} of {len(adjusted):,} effects with an adjusted p of at most {alpha:g}"]


def _effect(effect: Effect, level: float, with_response: bool) -> str:
    text = f"{effect_words(effect, with_response=with_response)} {_figure(effect.estimate)}"
    if math.isnan(effect.conf_low) or math.isnan(effect.conf_high):
        return text
    ends = effect.conf_low, effect.conf_high
    return f"{text} ({percent(level)} CI {' to '.join(map(_figure, ends))})"


def _statistic(result: Findings) -> str:
    text = f"{result.statistic_name} = {_figure(result.statistic)}"
    if result.df is None:
        return text
    counts = result.df if isinstance(result.df, tuple) else (result.df,)
    return f"{text}, df = {' and '.join(f'{count:g}' for count in counts)}"


def _pvalue(result: Findings) -> str:
    relation, text = pvalue_text(result, 3).split()
    if float(text) >= _LEAST_PLAIN_PVALUE:
        text = np.format_float_positional(float(text), trim="-")
    remarks = [_method(result)]
    if result.approximate:
        remarks.append("the test is approximate")
    sides = {result.alternative} if isinstance(result.alternative, str) else set(result.alternative)
    if sides & {"greater", "less"}:
        remarks.append(f"one-sided: {describe_alternative(result)}")
    elif sides == {"two-sided"}:
        remarks.append("two-sided")
    return f"p {relation} {text} ({'; '.join(remarks)})"


def _method(result: Findings) -> str:
    if result.pvalue_error is not None:
        error = f"{100 * result.pvalue_error:.2g}%"
        return f"permutation p-value, estimated with a standard error of {error}"
    if result.seed is not None and result.n_resamples is not None:
        name = "Monte Carlo" if result.method == "monte_carlo" else result.method
        return f"{name}, {result.n_resamples:,} resamples, seed {result.seed}"
    if result.method == "exact":
        return "exact count of all arrangements" if result.approximate else "exact"
    return {"bound": "an upper bound"}.get(result.method, result.method)


def _figure(value: float) -> str:
    """Three significant digits, or the whole part if that is longer."""
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else "infinity" if value > 0 else "-infinity"
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e9 else f"{value + 0.0:.3g}"
