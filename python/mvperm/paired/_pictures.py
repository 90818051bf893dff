"""Pictures of paired data: the pairs themselves, the permutation cloud, and the ellipse."""

from __future__ import annotations

from collections.abc import Callable
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.drawing._canvas import COLOURS, NULL_COLOUR, OBSERVED_COLOUR, panels, short
from mvperm.drawing._data import draw_differences, draw_groups, draw_profiles
from mvperm.engine._details import Effect
from mvperm.engine._errors import InputError
from mvperm.engine._numerals import percent
from mvperm.engine._resampling import Resampling
from mvperm.engine._sentence import effect_words
from mvperm.inputs._readers import Sample
from mvperm.paired._ellipse import ConfidenceRegion
from mvperm.paired._labels import time_names
from mvperm.paired._pairs import Pairs
from mvperm.paired._statistics import RECIPES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CLOUD_SIZE = 3000
_REJECTION_LEVELS = {0.95: "-", 0.99: "--"}
_MINUS = "\N{MINUS SIGN}"
_REMARK_WIDTH = 64


def one_or_two_panels(ax: Any) -> list[Axes]:
    """A user's single axes gets the first panel alone."""
    return panels(ax, 1 if hasattr(ax, "scatter") else 2, size=(5.2, 4.8))


def draw_lines(axes: Axes, sample: Sample, title: str) -> None:
    response = "value" if sample.long is None else sample.long.responses[0]
    draw_profiles(axes, sample.values, time_names(sample), response=response)
    axes.set(title=title, xlabel="" if sample.long is None else short(sample.long.time, 40))


def draw_shift(axes: Axes, sample: Sample, effect: Effect, level: float) -> None:
    """Each subject's difference, beside their centre and its interval."""
    x, y = sample.values.T
    interval = effect.estimate, effect.conf_low, effect.conf_high
    # The axis says what was taken from what.
    name = effect_words(effect._replace(term=""), with_response=False)
    summary = f"{name}, {percent(level)} interval"
    draw_differences(axes, x - y, interval, label="", summary=summary)
    axes.set(title="Differences", ylabel=_contrast(sample))


def draw_spreads(axes: Axes, sample: Sample, title: str) -> None:
    """Each time's values less their mean, so that only the spreads differ."""
    deviations = sample.values - sample.values.mean(axis=0)
    n, times = deviations.shape
    draw_groups(
        axes,
        deviations.T.ravel(),
        np.repeat(np.arange(times), n),
        time_names(sample),
        np.outer(deviations.std(axis=0, ddof=1), [0, -1, 1]),
        response="value less the mean",
        summary="one SD each way",
    )
    axes.set_title(title)


def ratio_title(effect: Effect, level: float) -> str:
    ends = f"{effect.conf_low:.3g} to {effect.conf_high:.3g}"
    return f"Ratio of SDs {effect.estimate:.3g} ({percent(level)} interval {ends})"


def draw_cloud(
    axes: Axes, sample: Sample, title: str, region: Callable[[float], ConfidenceRegion], whose: str
) -> None:
    """The differences in mean and in variance under random swaps, and where the test rejects."""
    swaps = Resampling("monte_carlo", _CLOUD_SIZE, keep_null=True)
    pairs = Pairs.of(sample.values)
    means, variances = (
        np.asarray(RECIPES[name].test_in_floats(pairs, swaps, "two-sided").null)
        for name in ("location", "scale")
    )
    axes.scatter(means, variances, s=5, color=NULL_COLOUR, alpha=0.5, lw=0, label="pairs swapped")
    axes.set_title(title)
    for level, style in _REJECTION_LEVELS.items():
        try:
            found = region(level)
            outline = found.boundary() - found.center
        except InputError:
            # The cloud stands alone; the other panel says why.
            continue
        axes.plot(*outline.T, style, color=COLOURS[0], label=f"{1 - level:.0%} boundary{whose}")
    _mark_observed(axes, sample)


def draw_ellipse(
    axes: Axes, sample: Sample, region: Callable[[float], ConfidenceRegion], level: float
) -> None:
    axes.set_title(f"Approximate {percent(level)} confidence region")
    axes.plot(0, 0, "o", color="black", markersize=4, label="no difference")
    try:
        found = region(level)
        axes.fill(*found.boundary().T, facecolor=COLOURS[0], alpha=0.25)
        remark = "The difference in means swells this region." if found.notes else ""
    except InputError as reason:
        remark = fill(str(reason), _REMARK_WIDTH)
    axes.text(0.5, 0.99, remark, ha="center", va="top", size=8, transform=axes.transAxes)
    _mark_observed(axes, sample)


def _mark_observed(axes: Axes, sample: Sample) -> None:
    observed = Pairs.of(sample.values).estimate().values()
    axes.axhline(0, color="black", linewidth=0.5, zorder=0)
    axes.axvline(0, color="black", linewidth=0.5, zorder=0)
    axes.plot(*observed, "D", color=OBSERVED_COLOUR, markeredgecolor="white", label="observed")
    axes.set(xlabel=f"difference in means, {_contrast(sample)}", ylabel="difference in variances")
    below = -0.15 - 0.05 * axes.get_xlabel().count("\n")
    axes.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, below), ncols=2)


def _contrast(sample: Sample) -> str:
    first, second = (short(name, 24).replace("\n", " ") for name in time_names(sample))
    if len(first + second) > 30:
        return f"\n{first}\n{_MINUS} {second}"
    return f"{first} {_MINUS} {second}"
