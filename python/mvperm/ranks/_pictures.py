"""The data, alone or beside their rank vectors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from mvperm.drawing._canvas import (
    COLOURS,
    NULL_COLOUR,
    colour,
    label_positions,
    legend_beside,
    opacity,
    panels,
    pvalue_label,
    short,
)
from mvperm.drawing._data import draw_groups, draw_profiles
from mvperm.engine._errors import InputError
from mvperm.engine._resampling import Resampling
from mvperm.engine._result import Result
from mvperm.engine._types import FloatArray
from mvperm.inputs._names import find_name
from mvperm.inputs._readers import Design
from mvperm.ranks._ranked import Ranked
from mvperm.ranks._shifts import medians

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Columns: TypeAlias = "Sequence[str | int] | None"

_MARKERS = "os^Dv"
_MOST_IN_LEGEND = 12
_MOST_BESIDE_DATA = 4
_MOST_PANELS = 4
_LEVEL = 0.95
_DOTS: dict[str, Any] = {"s": 18, "alpha": 0.55, "linewidths": 0}
_CENTRES: dict[str, Any] = {"s": 130, "edgecolors": "black", "linewidths": 1.3, "zorder": 3}


def plot_ranked(result: Result, ranked: Ranked, ax: Any, *, columns: Columns = None) -> list[Axes]:
    """The groups with their medians, and their ranks with the mean ranks."""
    shown, levels = _choose(columns, ranked.columns, 2), ranked.factor.levels
    left, right = panels(ax, 2)
    _draw_levels(left, ranked, ranked.values, ranked.medians, shown)
    _draw_levels(right, ranked, ranked.ranks, ranked.mean_ranks, shown)
    _label(left, right, [ranked.columns[one] for one in shown], ranked.factor.name or ranked.noun)
    left.set_title("Data; large symbols are medians")
    right.set_title(f"Ranks and their means, {pvalue_label(result)}")
    if len(shown) == 2 and len(levels) <= _MOST_BESIDE_DATA:
        left.legend(markerscale=1.5, fontsize="small")
    elif len(shown) == 2 and len(levels) <= _MOST_IN_LEGEND:
        legend_beside(left, markerscale=1.5)
    return [left, right]


def plot_group_data(
    result: Result, ranked: Ranked, ax: Any, *, columns: Columns = None
) -> list[Axes]:
    """For each response, each group's points beside its median and that median's interval."""
    shown = _choose(columns, ranked.columns, _MOST_PANELS)
    all_axes = panels(ax, len(shown))
    for axes, column in zip(all_axes, shown, strict=True):
        values = ranked.values[:, column]
        each = [medians(values[np.newaxis, rows], Resampling(), _LEVEL) for rows in ranked.members]
        codes, levels = ranked.factor.codes, ranked.factor.levels
        words = {"response": ranked.columns[column], "summary": f"median, {_LEVEL:.0%} interval"}
        draw_groups(axes, values, codes, levels, np.vstack(each), **words)
    _entitle(all_axes, result)
    return all_axes


def plot_block_data(
    result: Result,
    table: FloatArray,
    names: Sequence[str],
    levels: Sequence[str],
    ax: Any,
    *,
    columns: Columns = None,
) -> list[Axes]:
    """For each response, a line for each block under the treatments' medians."""
    shown = _choose(columns, names, _MOST_PANELS)
    all_axes = panels(ax, len(shown))
    for axes, column in zip(all_axes, shown, strict=True):
        values = table[:, :, column]
        centres = np.nanmedian(values, axis=0, keepdims=True)
        draw_profiles(
            axes, values, levels, response=names[column], summary="median", centres=centres
        )
    _entitle(all_axes, result)
    return all_axes


def plot_regression(
    result: Result,
    tables: tuple[FloatArray, FloatArray],
    names: Sequence[str],
    design: Design,
    ax: Any,
    *,
    columns: Columns = None,
    term: str | int = 0,
) -> list[Axes]:
    """``tables`` are the data and their ranks, which one column of the design colours."""
    shown, position = _choose(columns, names, 2), _position(term, design.names)
    covariate, name = design.matrix[:, position], design.names[position]
    left, right = panels(ax, 2)
    for axes, table in zip((left, right), tables, strict=True):
        if len(shown) == 1:
            axes.scatter(covariate, table[:, shown[0]], color=COLOURS[0], **_DOTS)
        else:
            dots = axes.scatter(table[:, shown[0]], table[:, shown[1]], c=covariate, s=24)
    if len(shown) == 2:
        right.figure.colorbar(dots, ax=right, label=short(name, 40))
    _label(left, right, [names[column] for column in shown], name)
    left.set_title("Data")
    right.set_title(f"Ranks, {pvalue_label(result)}")
    return [left, right]


def plot_covariate(
    result: Result,
    values: FloatArray,
    names: Sequence[str],
    design: Design,
    ax: Any,
    *,
    columns: Columns = None,
    term: str | int = 0,
) -> list[Axes]:
    """Each response against one column of the design."""
    shown, position = _choose(columns, names, _MOST_PANELS), _position(term, design.names)
    all_axes = panels(ax, len(shown))
    for axes, column in zip(all_axes, shown, strict=True):
        style: dict[str, Any] = _DOTS | {"color": COLOURS[0], "alpha": opacity(len(values))}
        axes.scatter(design.matrix[:, position], values[:, column], **style)
        axes.set(xlabel=short(design.names[position], 40), ylabel=short(names[column], 40))
    _entitle(all_axes, result)
    return all_axes


def plot_median(
    values: FloatArray, median: FloatArray, names: Sequence[str], title: str, ax: Any
) -> Axes:
    """The first two columns, or a histogram of the only one, with the median."""
    (axes,) = panels(ax, 1)
    if len(names) == 1:
        axes.hist(values[:, 0], color=NULL_COLOUR)
        axes.axvline(median[0], color=COLOURS[1], linewidth=2)
    else:
        axes.scatter(*values[:, :2].T, color=COLOURS[0], **_DOTS)
        axes.scatter(*median[:2], color=COLOURS[1], **_CENTRES)
    axes.set(xlabel=short(names[0], 40), title=title)
    axes.set_ylabel(short(names[1], 40) if len(names) > 1 else "subjects")
    return axes


def _choose(columns: Columns, names: Sequence[str], most: int) -> list[int]:
    if columns is None:
        return list(range(min(most, len(names))))
    chosen = [columns] if isinstance(columns, str | int) else list(columns)
    if not 1 <= len(chosen) <= most:
        count = "one or two" if most == 2 else f"1 to {most}"
        raise InputError(f"columns must name {count} responses to draw.")
    return [_position(column, names) for column in chosen]


def _position(column: str | int, names: Sequence[str]) -> int:
    if isinstance(column, int) and 0 <= column < len(names):
        return column
    return find_name(str(column), list(names))


def _entitle(all_axes: list[Axes], result: Result) -> None:
    scope = "" if len(all_axes) == 1 else " for all responses together"
    all_axes[0].set_title(f"{pvalue_label(result)}{scope}", loc="left")


def _draw_levels(
    axes: Axes, ranked: Ranked, table: FloatArray, centres: FloatArray, shown: list[int]
) -> None:
    levels = ranked.factor.levels
    for index, (members, centre) in enumerate(zip(ranked.members, centres, strict=True)):
        rows, label = table[members], short(levels[index])
        style: dict[str, Any] = {"color": colour(index), "marker": _MARKERS[index % len(_MARKERS)]}
        if len(shown) == 2:
            axes.scatter(rows[:, shown[0]], rows[:, shown[1]], label=label, **style, **_DOTS)
            axes.scatter(centre[shown[0]], centre[shown[1]], **style, **_CENTRES)
        else:
            # Spread sideways, so that tied values stay visible; in order, they would show a trend.
            beside = np.random.default_rng(0).permuted(np.linspace(-0.2, 0.2, len(rows) + 2)[1:-1])
            axes.scatter(index + beside, rows[:, shown[0]], **style, **_DOTS)
            axes.scatter(index, centre[shown[0]], **style, **_CENTRES)
    if len(shown) == 1:
        label_positions(axes, levels)


def _label(data: Axes, ranks: Axes, names: list[str], across: str) -> None:
    """Name the axes, and mark the rank of the middle. ``across`` goes with a single response."""
    texts, across = [short(name, 40) for name in names], short(across, 40)
    ranks.axhline(0, color=NULL_COLOUR, linewidth=0.8, zorder=0)
    if len(texts) == 2:
        ranks.axvline(0, color=NULL_COLOUR, linewidth=0.8, zorder=0)
    data.set(xlabel=texts[0] if len(texts) == 2 else across, ylabel=texts[-1])
    ranks.set(
        xlabel=f"rank along {texts[0]}" if len(texts) == 2 else across,
        ylabel=f"rank {'along' if len(texts) == 2 else 'of'} {texts[-1]}",
    )
