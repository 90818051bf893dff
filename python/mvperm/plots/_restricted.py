"""Mean scores by set."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.engine._printing import format_number
from mvperm.plots._canvas import COLOURS, NULL_COLOUR, literal, panels, pvalue_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mvperm.engine._result import Result
    from mvperm.restricted._parts import Profile

_NORMAL_95 = 1.96
_MOST_LABELS = 40
_MOST_LABELLED_SETS = 8
_CHARACTERS_PER_INCH = 8


def plot_profiles(result: Result, profiles: Sequence[Profile], quantity: str, ax: Any) -> Axes:
    """Each set's column means, over the band that holds 95% of each under the null."""
    names = [name for profile in profiles for name in profile.columns]
    width = min(max(6.0, 0.5 * len(names), 1.5 * len(profiles)), 14.0)
    (axes,) = panels(ax, 1, size=(width, 4.4))
    starts = np.cumsum([0, *(len(profile.columns) for profile in profiles)])
    for start, profile, colour in zip(starts, profiles, itertools.cycle(COLOURS), strict=False):
        _draw_profile(axes, start, profile, colour)
    if 1 < len(profiles) <= _MOST_LABELLED_SETS and result._parts is not None:
        _label_sets(axes, starts, result._parts["pvalue_holm"])
    _label_columns(axes, names, width)
    axes.axhline(0, color=NULL_COLOUR, linewidth=0.8, zorder=1)
    axes.set_ylabel(quantity)
    statistic = f"{result.statistic_name} = {format_number(result.statistic, 3)}"
    axes.set_title(f"Columns within sets: {statistic}, {pvalue_label(result)}")
    axes.margins(y=0.25)
    axes.legend(
        axes.collections[:1],
        ["95% range of one mean under the null"],
        frameon=False,
        loc="lower center",
    )
    return axes


def _draw_profile(axes: Axes, start: int, profile: Profile, colour: str) -> None:
    places = start + np.arange(len(profile.columns))
    reach = _NORMAL_95 * profile.standard_error
    span = [places[0] - 0.35, places[-1] + 0.35]
    axes.fill_between(span, -reach, reach, color=NULL_COLOUR, alpha=0.25, linewidth=0)
    axes.plot(places, profile.means, marker="o", color=colour)


def _label_sets(axes: Axes, starts: Sequence[int] | Any, pvalues: Sequence[float]) -> None:
    for (start, end), pvalue in zip(itertools.pairwise(starts), pvalues, strict=True):
        axes.text(
            (start + end - 1) / 2,
            0.97,
            f"Holm p = {format_number(pvalue, 2)}",
            transform=axes.get_xaxis_transform(),
            horizontalalignment="center",
            verticalalignment="top",
        )


def _label_columns(axes: Axes, names: Sequence[str], width: float) -> None:
    places = range(0, len(names), -(-len(names) // _MOST_LABELS))
    labels = [literal(names[place]) for place in places]
    crowded = len(labels) * max(map(len, labels)) > _CHARACTERS_PER_INCH * width
    slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axes.set_xticks(places, labels)
    for label in axes.get_xticklabels():
        label.update(slant)
