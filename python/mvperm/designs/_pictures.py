"""The picture of a term: groups with adjusted means, profiles over time, or fitted lines."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mvperm.designs._contrasts import Cells, adjusted_means
from mvperm.designs._layout import Layout
from mvperm.drawing._canvas import (
    colour,
    legend_beside,
    marker,
    opacity,
    panels,
    pvalue_label,
    short,
)
from mvperm.drawing._data import draw_groups, draw_profiles
from mvperm.engine._types import FloatArray
from mvperm.inputs._names import find_name
from mvperm.inputs._readers import Term

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 3
_MOST_POINTS_ON_A_LINE = 60
_LEVEL = 0.95


class Scene(NamedTuple):
    """``intervals(level, responses)`` gives cells by responses by (adjusted mean, low, high)."""

    layout: Layout
    term: Term
    values: FloatArray
    responses: Sequence[str]
    intervals: Callable[[float, list[int]], FloatArray]

    def predicted(self, points: dict[str, Any], count: int, response: int) -> FloatArray:
        means = adjusted_means(self.layout, self.term, points, count)
        return means.predict(self.values[:, [response]])[:, 0]


def draw_term(scene: Scene, result: Any, ax: Any, columns: Sequence[str] | str | None) -> Any:
    """A panel for each of ``columns``: by default the first few responses."""
    if columns is None:
        chosen = list(range(min(len(scene.responses), _MOST_PANELS)))
    else:
        names = [columns] if isinstance(columns, str) else columns
        chosen = [find_name(str(name), scene.responses, "response") for name in names]
    all_axes = panels(ax, len(chosen))
    time = _time(scene.layout, scene.term)
    for axes, response in zip(all_axes, chosen, strict=True):
        if any(name in scene.layout.coding.numbers for name in scene.term.variables):
            _draw_lines(axes, scene, response)
        elif time is not None:
            _draw_profiles(axes, scene, response, time)
        else:
            _draw_groups(axes, scene, response)
    shown = f" ({len(chosen)} of {len(scene.responses):,} responses shown)"
    title = f"{short(':'.join(map(_plain, scene.term.variables)), 40)}: {pvalue_label(result)}"
    all_axes[0].set_title(
        title + shown * (len(chosen) < len(scene.responses)), loc="left", fontsize="medium"
    )
    return all_axes[0] if len(all_axes) == 1 else all_axes


def _plain(name: str) -> str:
    """A variable as a reader knows it: day, not factor(day)."""
    wrapped = re.fullmatch(r"(?:as\.factor|factor|C)\((.+)\)", name)
    return (wrapped[1] if wrapped else name).strip("`")


def _time(layout: Layout, term: Term) -> str | None:
    """The factor to draw profiles along: one that varies within subjects, the term's if any."""
    moving = [name for name in layout.coding.factors if name in layout.movers]
    own = [name for name in moving if name in term.variables]
    return max(
        own or moving, key=lambda name: len(layout.coding.factors[name].levels), default=None
    )


def _draw_groups(axes: Axes, scene: Scene, response: int) -> None:
    cells = Cells(scene.layout, scene.term)
    draw_groups(
        axes,
        scene.values[:, response],
        cells.of_rows,
        [", ".join(levels) for levels in cells.levels],
        scene.intervals(_LEVEL, [response])[:, 0],
        response=scene.responses[response],
        summary="adjusted mean, 95% interval",
    )
    axes.set_xlabel(short(", ".join(map(_plain, cells.factors)), 50))


def _draw_profiles(axes: Axes, scene: Scene, response: int, time: str) -> None:
    layout = scene.layout
    times = layout.coding.factors[time]
    others = [name for name in scene.term.variables if name != time]
    codes, group = layout.cells(others)
    groups, length = len(codes), len(times.levels)
    subject = np.repeat(np.arange(layout.subjects.count), layout.subjects.sizes)
    # A subject has a line in each group that it is in, through the means of repeated values.
    lines, line = np.unique(subject * groups + group, return_inverse=True)
    place, size = line * length + times.codes, len(lines) * length
    counts = np.bincount(place, minlength=size)
    sums = np.bincount(place, scene.values[:, response], minlength=size)
    profiles = np.divide(sums, counts, out=np.full(size, np.nan), where=counts > 0)
    points = dict(zip(others, np.repeat(codes, length, axis=0).T, strict=True))
    points[time] = np.tile(np.arange(length), groups)
    draw_profiles(
        axes,
        profiles.reshape(-1, length),
        times.levels,
        response=scene.responses[response],
        summary="adjusted mean",
        centres=scene.predicted(points, groups * length, response).reshape(groups, length),
        codes=lines % groups,
        levels=[", ".join(layout.levels(others, row)) for row in codes] if others else (),
    )
    axes.set_xlabel(short(_plain(time), 50))


def _draw_lines(axes: Axes, scene: Scene, response: int) -> None:
    coding, cells = scene.layout.coding, Cells(scene.layout, scene.term)
    name, *others = (name for name in scene.term.variables if name in coding.numbers)
    # A polynomial's first column is its variable, centred and scaled.
    across = coding.covariates[name].matrix[:, 0]
    for cell, levels in enumerate(cells.levels):
        rows = np.flatnonzero(cells.of_rows == cell)
        style: dict[str, Any] = {"color": colour(cell), "marker": marker(cell)}
        alpha = opacity(len(across))
        axes.scatter(across[rows], scene.values[rows, response], s=18, alpha=alpha, lw=0, **style)
        rows = rows[np.argsort(across[rows])]
        rows = rows[np.linspace(0, len(rows) - 1, _MOST_POINTS_ON_A_LINE).round().astype(int)]
        points = cells.points(np.full(len(rows), cell)) | {name: coding.numbers[name][rows]}
        fitted = scene.predicted(points, len(rows), response)
        label = short(", ".join(levels) or "adjusted mean")
        axes.plot(across[rows], fitted, lw=2, label=label, markevery=[-1], **style)
    scaled = " (its linear part)" * (coding.numbers[name].shape[1] > 1)
    held = f", at the mean of {', '.join(others)}" if others else ""
    axes.set(xlabel=short(name + scaled + held, 50), ylabel=short(scene.responses[response], 40))
    if cells.factors:
        legend_beside(axes, title="adjusted mean")
    else:
        axes.legend(frameon=False, fontsize="small")
