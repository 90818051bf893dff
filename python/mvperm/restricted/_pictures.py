"""The subjects' values, and mean scores, by set."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mvperm.drawing._canvas import COLOURS, NULL_COLOUR, panels, pvalue_label, short
from mvperm.drawing._data import draw_profiles
from mvperm.engine._errors import InputError, check_count
from mvperm.engine._numerals import format_number
from mvperm.engine._result import Result
from mvperm.engine._types import FloatArray
from mvperm.restricted._sets import ColumnSet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 4
_NORMAL_95 = 1.96
_MOST_LABELS = 40
_MOST_LABELLED_SETS = 8
_CHARACTERS_PER_INCH = 8


class Profile(NamedTuple):
    """A set's column means about their own mean, and their standard errors under the null."""

    columns: tuple[str, ...]
    means: FloatArray
    standard_errors: FloatArray


def plot_subjects(
    given: Sequence[ColumnSet],
    names: Sequence[str],
    centre: str,
    ax: Any,
    *,
    sets: Sequence[int] | None = None,
) -> list[Axes]:
    """For each of ``sets``, by default the first four, each subject's line under the centres."""
    if sets is None:
        sets = [place for place, one in enumerate(given) if one.freedom][:_MOST_PANELS]
    shown = [check_count("sets", one, least=0, most=len(given) - 1) for one in np.ravel(sets)]
    if not shown:
        raise InputError("sets must hold the position of at least one set to draw.")
    all_axes = panels(ax, len(shown))
    for axes, place in zip(all_axes, shown, strict=True):
        values = given[place].values[0]
        centres = np.ma.median(np.ma.masked_invalid(values), axis=0, keepdims=True)  # type: ignore[no-untyped-call]
        draw_profiles(
            axes,
            values,
            given[place].columns,
            response=names[place],
            summary=centre,
            centres=centres if centre == "median" else None,
        )
    return all_axes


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
    reach = _NORMAL_95 * np.pad(profile.standard_errors, 1, mode="edge")
    span = [places[0] - 0.35, *places, places[-1] + 0.35]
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
    labels = [short(names[place]) for place in places]
    crowded = len(labels) * max(map(len, labels)) > _CHARACTERS_PER_INCH * width
    slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axes.set_xticks(places, labels)
    for label in axes.get_xticklabels():
        label.update(slant)
