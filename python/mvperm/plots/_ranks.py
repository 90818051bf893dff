"""The data beside their rank vectors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import FloatArray
from mvperm.inputs._names import find_name
from mvperm.plots._canvas import COLOURS, NULL_COLOUR, literal, panels, pvalue_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mvperm.engine._result import Result
    from mvperm.ranks._details import GroupDetails, RegressionDetails

_MARKERS = "os^Dv"
_MOST_IN_LEGEND = 12
_DOTS: dict[str, Any] = {"s": 18, "alpha": 0.55, "linewidths": 0}
_CENTRES: dict[str, Any] = {"s": 130, "edgecolors": "black", "linewidths": 1.3, "zorder": 3}


def plot_groups(
    result: Result, details: GroupDetails, ax: Any, *, columns: Sequence[str | int] | None = None
) -> list[Axes]:
    """The groups with their medians, and their ranks with the mean ranks."""
    shown = _choose(columns, details.columns)
    left, right = panels(ax, 2)
    levels = [literal(level) for level in details.groups.levels]
    _draw_groups(left, details.by_group(details.values), details.medians, shown, levels)
    _draw_groups(right, details.by_group(details.ranks), details.mean_ranks, shown, levels)
    _label(left, right, [details.columns[column] for column in shown], details.label)
    left.set_title("Data; large symbols are medians")
    right.set_title(f"Ranks and their means, {pvalue_label(result)}")
    if len(shown) == 2 and len(levels) <= _MOST_IN_LEGEND:
        left.legend(markerscale=1.5, fontsize="small")
    return [left, right]


def plot_regression(
    result: Result,
    details: RegressionDetails,
    ax: Any,
    *,
    columns: Sequence[str | int] | None = None,
    term: str | int = 0,
) -> list[Axes]:
    """The data and their ranks, coloured by one column of the design."""
    shown = _choose(columns, details.columns)
    position = _position(term, details.design.names)
    covariate, name = details.design.matrix[:, position], literal(details.design.names[position])
    left, right = panels(ax, 2)
    for axes, table in ((left, details.values), (right, details.ranks)):
        if len(shown) == 1:
            axes.scatter(covariate, table[:, shown[0]], color=COLOURS[0], **_DOTS)
        else:
            dots = axes.scatter(table[:, shown[0]], table[:, shown[1]], c=covariate, s=24)
    if len(shown) == 2:
        right.figure.colorbar(dots, ax=right, label=name)
    _label(left, right, [details.columns[column] for column in shown], name)
    left.set_title("Data")
    right.set_title(f"Ranks, {pvalue_label(result)}")
    return [left, right]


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
    axes.set(xlabel=literal(names[0]), title=title)
    axes.set_ylabel(literal(names[1]) if len(names) > 1 else "subjects")
    return axes


def _choose(columns: Sequence[str | int] | None, names: Sequence[str]) -> list[int]:
    if columns is None:
        return list(range(min(2, len(names))))
    chosen = [columns] if isinstance(columns, str | int) else list(columns)
    if len(chosen) not in (1, 2):
        raise InputError("columns must name one or two responses to draw.")
    return [_position(column, names) for column in chosen]


def _position(column: str | int, names: Sequence[str]) -> int:
    if isinstance(column, int) and 0 <= column < len(names):
        return column
    return find_name(str(column), list(names))


def _draw_groups(
    axes: Axes, groups: list[FloatArray], centres: FloatArray, shown: list[int], levels: list[str]
) -> None:
    for index, (rows, centre, level) in enumerate(zip(groups, centres, levels, strict=True)):
        style: dict[str, Any] = {
            "color": COLOURS[index % len(COLOURS)],
            "marker": _MARKERS[index % len(_MARKERS)],
        }
        if len(shown) == 2:
            axes.scatter(rows[:, shown[0]], rows[:, shown[1]], label=level, **style, **_DOTS)
            axes.scatter(centre[shown[0]], centre[shown[1]], **style, **_CENTRES)
        else:
            # Spread sideways, so that tied values stay visible.
            beside = np.linspace(-0.2, 0.2, len(rows) + 2)[1:-1]
            axes.scatter(index + beside, rows[:, shown[0]], **style, **_DOTS)
            axes.scatter(index, centre[shown[0]], **style, **_CENTRES)
    if len(shown) == 1 and len(levels) <= _MOST_IN_LEGEND:
        axes.set_xticks(range(len(levels)), levels)


def _label(data: Axes, ranks: Axes, names: list[str], across: str) -> None:
    """Name the axes, and mark the rank of the middle. ``across`` goes with a single response."""
    texts = [literal(name) for name in names]
    ranks.axhline(0, color=NULL_COLOUR, linewidth=0.8, zorder=0)
    if len(texts) == 2:
        ranks.axvline(0, color=NULL_COLOUR, linewidth=0.8, zorder=0)
    data.set(xlabel=texts[0] if len(texts) == 2 else across, ylabel=texts[-1])
    ranks.set(
        xlabel=f"rank along {texts[0]}" if len(texts) == 2 else across,
        ylabel=f"rank along {texts[-1]}",
    )
