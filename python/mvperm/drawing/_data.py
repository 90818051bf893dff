"""The data themselves: groups, profiles over time, and paired differences."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from mvperm.drawing._canvas import (
    COLOURS,
    NULL_COLOUR,
    OBSERVED_COLOUR,
    colour,
    label_positions,
    legend_beside,
    marker,
    opacity,
    short,
)
from mvperm.engine._types import FloatArray, IntArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES = 2000
_HALF_WIDTH = 0.18
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def draw_groups(
    axes: Axes,
    values: FloatArray,
    codes: IntArray,
    levels: Sequence[str],
    summaries: FloatArray,
    *,
    response: str,
    summary: str,
) -> None:
    """Each group's points, and beside them its row of ``summaries``: centre, low, high.

    ``summary`` says what those are, as "median, 95% interval" does.
    """
    for position in range(len(levels)):
        points = values[codes == position]
        across = position - 0.1 + _jitter(len(points))
        style = {"color": colour(position), "alpha": opacity(len(points)), "linewidths": 0}
        axes.scatter(across, points, s=18, **style)  # type: ignore[arg-type]
    _draw_summaries(axes, np.arange(len(levels), dtype=float) + 0.25, summaries, "black", summary)
    label_positions(axes, levels)
    axes.set(xlim=(-0.6, len(levels) - 0.4), ylabel=short(response, 40))
    _legend_above(axes)


def draw_profiles(
    axes: Axes,
    values: FloatArray,
    times: Sequence[str],
    *,
    response: str,
    summary: str = "mean",
    centres: FloatArray | None = None,
    codes: IntArray | None = None,
    levels: Sequence[str] = (),
) -> None:
    """A line for each subject, a row of ``values`` with NaN in its gaps, under each group's own.

    ``centres`` has a row for each group, by default of its means. Two times give paired lines.
    """
    codes = np.zeros(len(values), dtype=np.int64) if codes is None else codes
    positions = np.arange(len(times))
    for group, name in enumerate(levels or [summary]):
        rows = values[codes == group]
        thin = colour(group) if levels else NULL_COLOUR
        _draw_subjects(axes, rows, thin, opacity(len(values)) * (0.6 if levels else 1))
        centre = np.ma.masked_invalid(rows).mean(axis=0) if centres is None else centres[group]
        bold = colour(group) if levels else OBSERVED_COLOUR
        axes.plot(
            positions, centre, marker=marker(group), color=bold, linewidth=2.5, label=short(name)
        )
    label_positions(axes, times)
    axes.set(xlim=(-0.3, len(times) - 0.7), ylabel=short(response, 40))
    if levels:
        legend_beside(axes, title=summary)
    else:
        _legend_above(axes)


def draw_differences(
    axes: Axes,
    differences: FloatArray,
    interval: tuple[float, float, float],
    *,
    label: str,
    summary: str,
) -> None:
    """Each subject's difference against zero, beside ``interval``: estimate, low, high."""
    count = len(differences)
    axes.axhline(0, color=NULL_COLOUR, linewidth=1)
    axes.scatter(_jitter(count), differences, s=22, color=COLOURS[0], alpha=opacity(count), lw=0)
    _draw_summaries(axes, np.array([0.45]), np.array([interval]), OBSERVED_COLOUR, summary)
    axes.set(xlim=(-0.6, 0.9), xticks=[], ylabel=short(label, 40))
    _legend_above(axes)


def _draw_subjects(axes: Axes, rows: FloatArray, shade: str, alpha: float) -> None:
    from matplotlib.collections import LineCollection

    rows = rows[:: -(-len(rows) // _MOST_LINES) or 1]
    present = np.isfinite(rows)
    lines = [
        np.column_stack([np.flatnonzero(seen), row[seen]])
        for row, seen in zip(rows, present, strict=True)
    ]
    axes.add_collection(LineCollection(lines, colors=shade, alpha=alpha, linewidths=0.9))
    axes.scatter(np.nonzero(present)[1], rows[present], s=8, color=shade, alpha=alpha, lw=0)


def _draw_summaries(
    axes: Axes, positions: FloatArray, summaries: FloatArray, shade: str, label: str
) -> None:
    """An interval with no end runs to the edge of the picture."""
    centres, lows, highs = np.asarray(summaries, dtype=float).T
    axes.plot(positions, centres, "D", color=shade, markersize=5, label=label)
    ends = np.concatenate([lows, highs])
    ends = ends[np.isfinite(ends)]
    axes.update_datalim(np.column_stack([np.full(len(ends), positions[0]), ends]))
    axes.autoscale_view()
    limits = axes.get_ylim()
    axes.vlines(positions, np.clip(lows, *limits), np.clip(highs, *limits), color=shade)
    axes.set_ylim(limits)


def _jitter(count: int) -> FloatArray:
    """Offsets that fill a band evenly, and are the same every time."""
    shares: FloatArray = (0.5 + np.arange(count) * _GOLDEN_RATIO) % 1
    return (2 * shares - 1) * _HALF_WIDTH


def _legend_above(axes: Axes) -> None:
    """In a margin of its own, where it hides no point."""
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.1 * (high - low))
    axes.legend(frameon=False, fontsize="small", loc="upper right", borderaxespad=0.2)
