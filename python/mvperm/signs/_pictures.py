"""The points by quadrant, and the count of positive projections as the direction turns."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm._core import signs as kernels
from mvperm.drawing._canvas import (
    COLOURS,
    NULL_COLOUR,
    OBSERVED_COLOUR,
    panels,
    pvalue_label,
    short,
)
from mvperm.drawing._null import draw_null
from mvperm.engine._resampling import Resampling
from mvperm.engine._result import Result
from mvperm.engine._types import BoolArray, FloatArray
from mvperm.inputs._readers import Sample
from mvperm.signs._hypothesis import Hypothesis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Above this many points, a vector file holds them as an image.
_MOST_VECTOR_POINTS = 5000


def plot_points(ax: Any, sample: Sample, hypothesis: Hypothesis) -> list[Axes]:
    (axes,) = panels(ax, 1)
    _draw_points(axes, sample, hypothesis)
    _legend_below(axes)
    return [axes]


def plot_signs(
    result: Result, ax: Any, sample: Sample, hypothesis: Hypothesis, direction: float | None
) -> list[Axes]:
    """The points beside the count in each direction."""
    left, right = panels(ax, 2)
    _draw_points(left, sample, hypothesis)
    if direction is not None:
        _draw_direction(left, hypothesis.mu, direction)
    _legend_below(left)
    _draw_counts(right, result, *_count_steps(sample, hypothesis, result.n), direction)
    _legend_below(right)
    return [left, right]


def plot_mean(result: Result, ax: Any, sample: Sample, hypothesis: Hypothesis) -> list[Axes]:
    """The points and their mean, beside the bootstrap distribution if it was kept."""
    axes = panels(ax, 1 if result.null_distribution is None else 2)
    _draw_points(axes[0], sample, hypothesis)
    mean = sample.values.mean(axis=0)
    axes[0].plot(*mean, "D", color=OBSERVED_COLOUR, markersize=9, label="mean")
    axes[0].set_title(f"The mean against mu, {pvalue_label(result)}")
    _legend_below(axes[0])
    if result.null_distribution is not None:
        draw_null(axes[1], result, result.null_distribution)
    return axes


def _kinds(values: FloatArray, hypothesis: Hypothesis) -> list[tuple[str, BoolArray, str, str]]:
    """The label, members, colour and marker of each kind of point."""
    gains = (values - hypothesis.mu) * hypothesis.signs
    better, worse = np.any(gains > 0, axis=1), np.any(gains < 0, axis=1)
    at_centre = ("at mu", ~better & ~worse, "black", "x")
    if hypothesis.sides is None:
        return [("points", better | worse, COLOURS[0], "o"), at_centre]
    return [
        ("better", better & ~worse, COLOURS[0], "o"),
        ("mixed", better & worse, COLOURS[1], "s"),
        ("worse", worse & ~better, NULL_COLOUR, "v"),
        at_centre,
    ]


def _draw_points(axes: Axes, sample: Sample, hypothesis: Hypothesis) -> None:
    values, mu = sample.values, hypothesis.mu
    axes.axvline(mu[0], color="black", linewidth=0.6)
    axes.axhline(mu[1], color="black", linewidth=0.6)
    size = np.clip(3000 / len(values), 2, 36)
    for label, members, colour, marker in _kinds(values, hypothesis):
        if members.any():
            axes.scatter(
                values[members, 0],
                values[members, 1],
                s=size,
                color=colour,
                marker=marker,
                alpha=0.7,
                label=f"{label} ({members.sum():,})",
                rasterized=len(values) > _MOST_VECTOR_POINTS,
            )
    x_name, y_name = (short(name, 44) for name in sample.columns)
    axes.set(xlabel=x_name, ylabel=y_name, title="The points about mu")


def _draw_direction(axes: Axes, mu: FloatArray, degrees: float) -> None:
    """Shade the side that is counted: an arrow would not look square to it on unequal axes."""
    limits = np.array([axes.get_xlim(), axes.get_ylim()])
    spans = limits[:, 1] - limits[:, 0]
    # In units of the axes' spans, two of which reach past every corner.
    normal = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]) * spans
    normal *= 2 / np.hypot(*normal)
    along = np.array([-normal[1], normal[0]])
    corners = mu + spans * np.array([along, -along, normal - along, normal + along])
    axes.fill(*corners.T, color=OBSERVED_COLOUR, alpha=0.1, zorder=0, label="best side")
    axes.plot(*corners[:2].T, color=OBSERVED_COLOUR, linewidth=1.2)
    axes.set(xlim=tuple(limits[0]), ylim=tuple(limits[1]))


def _count_steps(sample: Sample, hypothesis: Hypothesis, n: int) -> tuple[FloatArray, FloatArray]:
    """The edges of the arcs of directions, in rising degrees, and the count in each."""
    points, centre = hypothesis.turn(sample.values[np.newaxis])
    angles, counts = Resampling().run(kernels.sweep, points, centre, hypothesis.sides is None)
    degrees = np.degrees(angles)
    if hypothesis.sides is None:
        # Four half-turns cover 0 to 360 degrees wherever the first line lies.
        edges = np.concatenate([degrees + turn for turn in (-180, 0, 180, 360)])
        edges = np.append(edges, degrees[0] + 540)
        turns = np.concatenate([n - counts[1:], counts[1:]] * 2)
        shown = (edges[1:] > 0) & (edges[:-1] < 360)
        return np.append(edges[:-1][shown].clip(0), 360), turns[shown].astype(float)
    x, y = hypothesis.signs
    start = {(1, 1): 0, (-1, 1): 180, (-1, -1): 180, (1, -1): 360}[x, y]
    order = int(x * y)
    edges = start + order * np.concatenate([[0], degrees, [90]])
    return edges[::order], counts[::order].astype(float)


def _draw_counts(
    axes: Axes, result: Result, edges: FloatArray, counts: FloatArray, direction: float | None
) -> None:
    axes.step(edges, [*counts, counts[-1]], where="post", color=COLOURS[0], label="count")
    axes.axhline(result.n / 2, color=NULL_COLOUR, linestyle="--", label="n/2")
    if direction is not None:
        best = direction, result.statistic
        axes.plot(*best, "o", color=OBSERVED_COLOUR, label=f"S = {result.statistic:,.0f}")
    axes.set(xlim=(edges[0], edges[-1]), xticks=np.linspace(edges[0], edges[-1], 7))
    axes.locator_params(axis="y", integer=True)
    axes.set(xlabel="direction, in degrees from the x axis", ylabel="positive projections")
    axes.set_title(f"The count as the direction turns, {pvalue_label(result)}")


def _legend_below(axes: Axes) -> None:
    axes.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, -0.14),
        ncols=4,
        frameon=False,
        columnspacing=0.8,
        handletextpad=0.3,
    )
