"""Observed, fitted and residual matrices beside the null distribution."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.engine._types import FloatArray
from mvperm.plots._canvas import NULL_COLOUR, OBSERVED_COLOUR, literal, panels, pvalue_label
from mvperm.plots._null import draw_null

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mvperm.engine._result import Result

_MOST_NUMBERED = 7
_MOST_LABELLED = 15
# Covariances in these units print in a cell without an exponent.
_PLAIN_POWERS = range(-1, 4)


def plot_covariance(
    result: Result,
    ax: Any,
    observed: FloatArray,
    fitted: FloatArray,
    unit: float | None,
    columns: Sequence[str],
    null: FloatArray | None,
) -> list[Axes]:
    """The matrices are in ``unit`` squared. With no unit they are drawn as correlations."""
    all_axes = panels(ax, 4, size=(3.9, 3.7))
    scale, kind = _scale(observed, unit)
    matrices = {
        f"Observed {kind}": observed * scale,
        "Fitted": fitted * scale,
        "Observed minus fitted": (observed - fitted) * scale,
    }
    # One colour scale for all three, so that small residuals look small.
    limit = max(float(np.abs(matrix).max()) for matrix in matrices.values())
    for axes, (title, matrix) in zip(all_axes, matrices.items(), strict=False):
        _draw_matrix(axes, matrix, limit, columns)
        axes.set_title(title)
    if len(columns) > _MOST_NUMBERED:
        all_axes[2].figure.colorbar(all_axes[2].images[0], ax=all_axes[2], shrink=0.8)
    if null is not None:
        draw_null(all_axes[3], result, null)
    else:
        _draw_chi_squared(all_axes[3], result)
    if ax is None:
        all_axes[0].figure.suptitle(literal(result.title))
    return all_axes


def _scale(observed: FloatArray, unit: float | None) -> tuple[FloatArray | float, str]:
    if unit is None:
        spread = np.sqrt(np.diag(observed))
        return 1 / np.outer(spread, spread), "correlation"
    power = math.floor(2 * math.log10(unit) + math.log10(observed.max() or 1))
    if power in _PLAIN_POWERS:
        return unit * unit, "covariance"
    return 10 ** (2 * math.log10(unit) - power), f"covariance / 1e{power}"


def _draw_matrix(axes: Axes, matrix: FloatArray, limit: float, columns: Sequence[str]) -> None:
    axes.imshow(matrix, cmap="RdBu_r", vmin=-limit, vmax=limit, interpolation="nearest")
    shown = range(0, len(columns), math.ceil(len(columns) / _MOST_LABELLED))
    labels = [literal(columns[j]) for j in shown]
    crowded = sum(len(label) + 1 for label in labels) > 32
    axes.set_xticks(shown, labels, rotation=90 if crowded else 0)
    axes.set_yticks(shown, labels)
    if len(columns) > _MOST_NUMBERED:
        return
    decimals = 2 if limit < 10 else 1 if limit < 100 else 0
    for (j, k), value in np.ndenumerate(matrix):
        colour = "white" if abs(value) > 0.6 * limit else "black"
        text = f"{value:z.{decimals}f}"
        axes.text(k, j, text, ha="center", va="center", color=colour, fontsize="small")


def _draw_chi_squared(axes: Axes, result: Result) -> None:
    """The statistic is placed by its p-value, which also serves Mauchly's W."""
    from scipy.stats import chi2

    axes.set_title(f"Null distribution, {pvalue_label(result)}")
    if not result.df:
        axes.text(0.5, 0.5, "holds trivially", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    law = chi2(result.df)
    observed = result.statistic if result.statistic_name != "W" else law.isf(result.pvalue)
    grid = np.linspace(law.ppf(0.001) + 0.02, law.isf(0.0001), 300)
    axes.fill_between(grid, law.pdf(grid), color=NULL_COLOUR, label="under the null")
    axes.axvline(float(observed), color=OBSERVED_COLOUR, linewidth=2, label="observed")
    axes.set(xlabel=f"chi-squared, {result.df} df", ylabel="density", ylim=(0, None))
    axes.legend(frameon=False)
