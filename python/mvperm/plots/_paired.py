"""The permutation cloud of a paired test, and its confidence region."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from mvperm.engine._errors import InputError, check_level
from mvperm.plots._canvas import (
    COLOURS,
    NULL_COLOUR,
    OBSERVED_COLOUR,
    literal,
    panels,
    pvalue_label,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mvperm.engine._result import Result
    from mvperm.paired._details import PairedDetails

_REJECTION_LEVELS = {0.95: "-", 0.99: "--"}


def plot_paired(result: Result, details: PairedDetails, ax: Any, *, level: float = 0.95) -> Any:
    """Both panels, or the cloud alone on a user's single axes."""
    level = check_level("level", level)
    axes = panels(ax, 1 if hasattr(ax, "scatter") else 2, size=(5.2, 4.8))
    observed = result.estimate["mean_difference"], result.estimate["variance_difference"]
    _draw_cloud(axes[0], result, details)
    if len(axes) == 2:
        _draw_region(axes[1], result, details, level)
    contrast = " \N{MINUS SIGN} ".join(literal(name) for name in details.columns)
    for panel in axes:
        panel.axhline(0, color="black", linewidth=0.5, zorder=0)
        panel.axvline(0, color="black", linewidth=0.5, zorder=0)
        panel.plot(*observed, "D", color=OBSERVED_COLOUR, markeredgecolor="white", label="observed")
        panel.set(xlabel=f"difference in means, {contrast}", ylabel="difference in variances")
        panel.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2)
    return axes[0] if len(axes) == 1 else axes


def _draw_cloud(axes: Axes, result: Result, details: PairedDetails) -> None:
    means, variances = details.cloud()
    assert means is not None
    assert variances is not None
    axes.scatter(means, variances, s=5, color=NULL_COLOUR, alpha=0.5, lw=0, label="pairs swapped")
    test = result.title.split()[0] if details.statistic is None else details.statistic
    axes.set_title(f"Under the null ({test} test: {pvalue_label(result)})")
    for level, style in _REJECTION_LEVELS.items():
        try:
            statistic, region = details.pictured_region(result, level)
            ellipse = region.boundary() - region.center
        except InputError:
            # The cloud stands alone; the other panel says why.
            continue
        whose = "" if statistic == details.statistic else f" ({statistic} test)"
        axes.plot(*ellipse.T, style, color=COLOURS[0], label=f"{1 - level:.0%} boundary{whose}")


def _draw_region(axes: Axes, result: Result, details: PairedDetails, level: float) -> None:
    axes.set_title(f"Approximate {100 * level:g}% confidence region")
    axes.plot(0, 0, "o", color="black", markersize=4, label="no difference")
    try:
        ellipse = details.pictured_region(result, level)[1].boundary()
    except InputError as reason:
        axes.text(0.5, 0.9, str(reason), ha="center", size=8, transform=axes.transAxes)
    else:
        axes.fill(*ellipse.T, facecolor=COLOURS[0], alpha=0.25)
