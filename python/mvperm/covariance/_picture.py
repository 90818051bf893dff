"""Pictures of one structure's fit, of several structures, and of groups side by side."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.drawing._canvas import (
    NULL_COLOUR,
    OBSERVED_COLOUR,
    colour,
    label_positions,
    legend_beside,
    literal,
    marker,
    panels,
    pvalue_label,
    short,
)
from mvperm.drawing._data import draw_profiles
from mvperm.drawing._null import draw_null
from mvperm.engine._result import Result
from mvperm.engine._types import FloatArray
from mvperm.inputs._readers import Factor, Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NUMBERED = 7
_MOST_LABELLED = 15
# Covariances in these units print in a cell without an exponent.
_PLAIN_POWERS = range(-1, 4)
# Standard deviations further apart than this factor get a logarithmic axis.
_WIDEST_LINEAR = 20
_USUAL_LEVEL = 0.05
_LONG_NAME = 18


def plot_covariance(
    result: Result,
    ax: Any,
    observed: FloatArray,
    fitted: FloatArray,
    unit: float | None,
    columns: Sequence[str],
    null: FloatArray | float,
) -> list[Axes]:
    """The matrices are in ``unit`` squared. With no unit they are drawn as correlations.

    ``null`` holds resampled statistics, or is the data's place on the chi-squared law.
    """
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
        _draw_matrix(axes, matrix, limit, _telling_parts(columns))
        axes.set_title(title)
    if len(columns) > _MOST_NUMBERED:
        all_axes[2].figure.colorbar(all_axes[2].images[0], ax=all_axes[2], shrink=0.8)
    if isinstance(null, np.ndarray):
        draw_null(all_axes[3], result, null)
    else:
        _draw_chi_squared(all_axes[3], result, null)
    if ax is None:
        all_axes[0].figure.suptitle(literal(result.title))
    return all_axes


def plot_profiles(sample: Sample, groups: Factor | None, ax: Any) -> Axes:
    """A line for each subject, under each group's means."""
    (axes,) = panels(ax, 1, size=(6.4, 4.4))
    long = sample.long if sample.long and len(sample.long.responses) == 1 else None
    draw_profiles(
        axes,
        sample.values,
        _telling_parts(long.times if long else sample.columns),
        response=long.responses[0] if long else "value",
        codes=groups.codes if groups else None,
        levels=_telling_parts(groups.levels) if groups else (),
    )
    return axes


def plot_groups(
    result: Result,
    ax: Any,
    spreads: FloatArray,
    correlations: FloatArray,
    columns: Sequence[str],
    groups: Factor,
) -> list[Axes]:
    """``spreads`` and ``correlations`` have a row and a matrix for each group."""
    sizes, columns = np.bincount(groups.codes), _telling_parts(columns)
    left, right = panels(ax, 2, size=(5.8, min(max(4.6, 2.4 + 0.3 * len(sizes)), 12)))
    j, k = np.triu_indices(len(columns), 1)
    for group, (level, size) in enumerate(zip(_telling_parts(groups.levels), sizes, strict=True)):
        # Groups stand a little apart, so that equal values stay visible.
        shift = 0.5 * ((group + 0.5) / len(sizes) - 0.5)
        style: dict[str, Any] = {"color": colour(group), "marker": marker(group), "linestyle": ""}
        label = f"{short(level, 22)} (n = {size:,})"
        left.plot(np.arange(len(columns)) + shift, spreads[group], **style)
        right.plot(np.arange(len(j)) + shift, correlations[group, j, k], label=label, **style)
    label_positions(left, columns)
    left.set(title="Standard deviations", xlim=(-0.5, len(columns) - 0.5))
    if spreads.max() / _WIDEST_LINEAR > spreads.min():
        left.set_yscale("log")
    else:
        left.set_ylim(0, 1.08 * spreads.max())
    right.set(title="Correlations", ylim=(-1.05, 1.05), xlim=(-0.5, max(len(j), 1) - 0.5))
    if len(j):
        right.axhline(0, color=NULL_COLOUR, linewidth=1)
        pairs = zip(j.tolist(), k.tolist(), strict=True)
        label_positions(right, [f"{columns[a]}, {columns[b]}" for a, b in pairs])
    else:
        right.text(0.5, 0.5, "one column has none", ha="center", transform=right.transAxes)
        right.set(xticks=[], yticks=[])
    for axes, count in ((left, len(columns)), (right, len(j))):
        for position in range(1, count if count <= 2 * _MOST_LABELLED else 0, 2):
            axes.axvspan(position - 0.5, position + 0.5, color=NULL_COLOUR, alpha=0.12, lw=0)
    legend_beside(right)
    if ax is None:
        left.figure.suptitle(f"{literal(result.title)}, {pvalue_label(result)}")
    return [left, right]


def plot_comparison(rows: Sequence[Mapping[str, Any]], data_name: str, ax: Any) -> list[Axes]:
    """Each structure's distance from the least AIC and BIC, beside its p-value."""
    left, right = panels(ax, 2, size=(5.0, 1.6 + 0.36 * len(rows)))
    places = np.arange(len(rows))
    aic, bic, pvalues = (
        np.array([row.get(name, math.nan) for row in rows]) for name in ("aic", "bic", "pvalue")
    )
    for position, (name, values) in enumerate({"AIC": aic, "BIC": bic}.items()):
        excess, shift = values - np.fmin.reduce(values), 0.24 * position - 0.12
        left.plot(excess, places + shift, "os"[position], color=colour(position), label=name)
    # Differences of a few units decide, and those of hundreds need only be seen.
    left.set_xscale("symlog", linthresh=10)
    left.set_xlim(-0.6, 1.3 * max(left.get_xlim()[1], 10))
    ticks = [0, 2, 5, 10, 30, *(10**power for power in range(2, 10))]
    ticks = [tick for tick in ticks if tick <= left.get_xlim()[1]]
    left.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    left.set(title="Information criteria", xlabel="above the least")
    right.plot(pvalues, places, "o", color="black")
    right.axvline(_USUAL_LEVEL, color=OBSERVED_COLOUR, linewidth=1, label=f"{_USUAL_LEVEL}")
    right.set(title="Tests of fit", xlabel="p-value", xscale="log")
    right.set_xlim(min(right.get_xlim()[0], 0.01), 1.3)
    for axes, labels in ((left, [row["structure"] for row in rows]), (right, [""] * len(rows))):
        axes.set_yticks(places, labels)
        axes.set_ylim(len(rows) - 0.5, -0.5)
        axes.grid(axis="y", color=NULL_COLOUR, alpha=0.3)
        axes.legend(fontsize="small")
    if ax is None:
        left.figure.suptitle(f"Covariance structures of {short(data_name, 80)}")
    return [left, right]


def _telling_parts(names: Sequence[str]) -> Sequence[str]:
    """Long names lose all but the last of the words that they all start with."""
    if len(names) < 2 or max(map(len, names)) <= _LONG_NAME:
        return names
    starts = [word.start() for word in re.finditer(r"[^\W_]+", names[0])]
    shared = [start for start in starts if len({name[:start] for name in names}) == 1]
    cut = shared[-2] if len(shared) > 1 else 0
    return [name[cut:] for name in names]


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
    labels = [short(columns[j], _LONG_NAME) for j in shown]
    crowded = sum(len(label) + 1 for label in labels) > 32
    axes.set_xticks(shown, labels, rotation=90 if crowded else 0)
    axes.set_yticks(shown, labels)
    if len(columns) > _MOST_NUMBERED:
        return
    decimals = 2 if limit < 10 else 1 if limit < 100 else 0
    for (j, k), value in np.ndenumerate(matrix):
        ink = "white" if abs(value) > 0.6 * limit else "black"
        text = f"{value:z.{decimals}f}"
        axes.text(k, j, text, ha="center", va="center", color=ink, fontsize="small")


def _draw_chi_squared(axes: Axes, result: Result, observed: float) -> None:
    from scipy.stats import chi2

    axes.set_title(f"Null distribution, {pvalue_label(result)}")
    if not result.df:
        axes.text(0.5, 0.5, "holds trivially", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    law = chi2(result.df)
    grid = np.linspace(law.ppf(0.001) + 0.02, law.isf(0.0001), 300)
    axes.fill_between(grid, law.pdf(grid), color=NULL_COLOUR, label="under the null")
    axes.axvline(observed, color=OBSERVED_COLOUR, linewidth=2, label="observed")
    axes.set(xlabel=f"chi-squared, {result.df} df", ylabel="density", ylim=(0, None))
    axes.legend(frameon=False)
