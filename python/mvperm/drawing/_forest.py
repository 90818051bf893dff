"""Effects with their intervals, a panel for each kind of effect."""

from __future__ import annotations

import math
from collections.abc import Sequence
from textwrap import wrap
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.drawing._canvas import COLOURS, NULL_COLOUR, cut, literal, panels
from mvperm.engine._details import Effect
from mvperm.engine._numerals import percent
from mvperm.engine._sentence import effect_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 40
_INCHES_A_ROW = 0.36
_INCHES_A_CHARACTER = 0.075
_LINE = 48
# Where each effect stands when there is none. A parameter, such as a variance, has no such value.
_NO_EFFECT = {
    "mean_difference": 0,
    "median_difference": 0,
    "hodges_lehmann": 0,
    "coefficient": 0,
    "sd_ratio": 1,
}


def plot_forest(effects: Sequence[Effect], level: float, ax: Any) -> Axes | list[Axes]:
    """Kinds of effect have unlike units, so they never share an axis."""
    kinds: dict[str, list[Effect]] = {}
    for effect in effects:
        kinds.setdefault(effect.effect, []).append(effect)
    height = 1.4 + _INCHES_A_ROW * min(max(map(len, kinds.values())), _MOST_ROWS)
    lines = (line for rows in kinds.values() for one in _labels(rows) for line in one.splitlines())
    width = max(5.2, 3.8 + _INCHES_A_CHARACTER * max(map(len, lines), default=0))
    all_axes = panels(ax, len(kinds), size=(width, height))
    for axes, rows in zip(all_axes, kinds.values(), strict=True):
        draw_forest(axes, rows, level)
    return all_axes[0] if len(all_axes) == 1 else all_axes


def draw_forest(axes: Axes, rows: Sequence[Effect], level: float) -> None:
    """Effects of one kind. An interval with no end runs off the edge, with an arrow."""
    if len(rows) > _MOST_ROWS:
        axes.set_title(f"The {_MOST_ROWS} of {len(rows):,} with the least p-values")
        rows = sorted(rows, key=lambda row: (math.isnan(row.pvalue), row.pvalue))[:_MOST_ROWS]
    figures = np.array([(row.estimate, row.conf_low, row.conf_high) for row in rows], dtype=float)
    shown = figures[np.isfinite(figures)].tolist()
    if (no_effect := _NO_EFFECT.get(rows[0].effect)) is not None:
        axes.axvline(no_effect, color=NULL_COLOUR, linewidth=1)
        shown.append(no_effect)
    least, most = min(shown, default=0.0), max(shown, default=0.0)
    margin = 0.1 * (most - least or abs(most) or 1.0)
    edges = least - margin, most + margin
    estimates, lows, highs = np.clip(figures, *edges).T
    heights = np.arange(len(rows))
    axes.hlines(heights, lows, highs, color=COLOURS[0], linewidth=2)
    axes.plot(estimates, heights, "o", color=COLOURS[0])
    for edge, ends, arrow in zip(edges, figures.T[1:], "<>", strict=True):
        endless = heights[np.isinf(ends)]
        axes.plot(np.full(len(endless), edge), endless, arrow, color=COLOURS[0], clip_on=False)
    axes.locator_params(axis="x", nbins=4)  # Long labels leave little room.
    axes.set_yticks(heights, _labels(rows))
    words = effect_words(rows[0]._replace(term=""), with_response=False)
    axes.set(xlim=edges, ylim=(len(rows) - 0.4, -0.6), xlabel=f"{words}, {percent(level)} interval")


def _labels(rows: Sequence[Effect]) -> list[str]:
    if len({row.response for row in rows}) == 1:
        return [_folded(row.term or row.response) for row in rows]
    return [_folded(f"{row.response}: {row.term}" if row.term else row.response) for row in rows]


def _folded(label: str) -> str:
    """Onto two lines, as the row has room for no more."""
    first, *rest = wrap(label, _LINE) or [""]
    return literal(f"{first}\n{cut(' '.join(rest), _LINE)}" if rest else first)
