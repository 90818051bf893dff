"""Several outcomes' differences from zero, each beside its estimate and interval."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.drawing._canvas import NULL_COLOUR, panels, pvalue_label, short
from mvperm.drawing._data import draw_differences, draw_groups
from mvperm.engine._types import FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mvperm.engine._result import Result

MOST_PANELS = 4
LEVEL = 0.95
_MOST_SHOWN = 24
_INCHES_AN_OUTCOME = 0.45


def plot_outcomes(
    result: Result,
    ax: Any,
    differences: FloatArray,
    labels: Sequence[str],
    pvalues: FloatArray,
    intervals: Callable[[Sequence[int]], Sequence[Sequence[float]]],
    estimator: str,
    contrast: str = "",
) -> list[Axes]:
    """A panel for each of a few outcomes, in its own units; or one for many, in their SDs.

    ``intervals(positions)`` gives those outcomes' estimates and ends at ``LEVEL``.
    ``contrast`` says what was taken from what, where that is the same for all.
    """
    count = len(labels)
    shown = sorted(np.argsort(pvalues, kind="stable")[:_MOST_SHOWN].tolist())
    summaries, summary = np.array(intervals(shown)), f"{estimator}, {LEVEL:.0%} interval"
    title = f"{'Joint test: ' if count > 1 else ''}{pvalue_label(result)}"
    if count <= MOST_PANELS:
        all_axes = panels(ax, count, size=(4.2 if count == 1 else 3.0, 4.4))
        for axes, values, label, row in zip(
            all_axes, differences.T, labels, summaries, strict=True
        ):
            draw_differences(axes, values, tuple(row), label=label, summary=summary)
            axes.set_xlabel(short(contrast, 30))
        all_axes[0].set_title(title, loc="left")
        return all_axes
    (axes,) = panels(ax, 1, size=(max(5.2, 1.5 + _INCHES_AN_OUTCOME * len(shown)), 4.8))
    values = differences[:, shown]
    spreads = _spreads(values)
    axes.axhline(0, color=NULL_COLOUR, linewidth=1)
    draw_groups(
        axes,
        (values / spreads).ravel(),
        np.tile(np.arange(len(shown)), len(values)),
        [labels[position] for position in shown],
        summaries / spreads[:, np.newaxis],
        response="difference, in each outcome's SDs",
        summary=summary,
    )
    axes.set_xlabel(short(contrast, 60))
    if count > len(shown):
        title += f"; the {len(shown)} of {count:,} outcomes with the least p-values"
    axes.set_title(short(title, 90), loc="left")
    return [axes]


def _spreads(values: FloatArray) -> FloatArray:
    """Each column's SD; failing that its size, or 1."""
    sizes = np.abs(values).max(axis=0)
    sizes[sizes == 0] = 1
    shares = (values / sizes).std(axis=0, ddof=1)
    return np.asarray(sizes * np.where(shares > 0, shares, 1))
