"""The null distribution with the observed statistic."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.drawing._canvas import NULL_COLOUR, OBSERVED_COLOUR, literal, panels, pvalue_label
from mvperm.engine._errors import InputError
from mvperm.engine._types import FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mvperm.engine._result import Result


def plot_null(result: Result, ax: Any) -> Axes:
    """The resampled statistics that the result kept."""
    if result.null_distribution is None:
        raise InputError(
            "This result kept no resampled statistics to draw. A test that resamples keeps them "
            "if it is asked to; show='data' and show='effects' need none."
        )
    (axes,) = panels(ax, 1)
    draw_null(axes, result, result.null_distribution)
    return axes


def draw_null(axes: Axes, result: Result, null: FloatArray) -> None:
    """A histogram of resampled statistics, and a line at the observed one."""
    finite = null[np.isfinite(null)]
    varies = finite.size and np.ptp(finite) > 1e-9 * np.abs(finite).max()
    axes.hist(finite, bins=40 if varies else 1, color=NULL_COLOUR, label="under the null")
    if np.isfinite(result.statistic):
        axes.axvline(result.statistic, color=OBSERVED_COLOUR, linewidth=2, label="observed")
    axes.set(xlabel=literal(result.statistic_name), ylabel="arrangements")
    axes.set_title(f"Null distribution, {pvalue_label(result)}")
    axes.legend(frameon=False)
