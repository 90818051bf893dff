"""Rejection rates against one of a study's parameters."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from mvperm.drawing._canvas import COLOURS, NULL_COLOUR, OBSERVED_COLOUR, literal, panels
from mvperm.engine._errors import InputError, check_choice

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MARKERS = "os^Dv<>Ph"
_MOST_PANELS = 6
_NEEDED = ("test", "rate", "se", "alpha")


def plot_power(study: pd.DataFrame, x: str | None = None, *, ax: Any = None) -> Axes | list[Axes]:
    """Draw the power curves of a `power_study`, with bars of two standard errors.

    Each test is a line, and each combination of the other parameters that vary is a panel.

    Parameters
    ----------
    study : pandas.DataFrame
        The result of `power_study`, some of its rows, or its file read with pandas.
    x : str, optional
        The parameter on the horizontal axis; by default the one with the most values.
    ax : matplotlib Axes or a sequence of them, optional
        Where to draw.

    Returns
    -------
    Axes, or a list of them if there are several panels.

    Examples
    --------
    >>> import mvperm
    >>> from mvperm import simulate
    >>> scenarios = {"distribution": "t", "n": [10, 20, 40], "mean": [(0.3, 0.3)]}
    >>> study = mvperm.power_study(simulate.draw, scenarios, mvperm.hotelling_test, rng=1)
    >>> simulate.plot_power(study).get_xlabel()
    'n'
    """
    frame, parameters = _read(study)
    distinct = {name: frame[name].astype(str).nunique() for name in parameters}
    x = max(parameters, key=distinct.__getitem__) if x is None else check_choice("x", x, parameters)
    others = [name for name in parameters if name != x and distinct[name] > 1]
    titles = [", ".join(f"{name} = {frame.at[i, name]!s}" for name in others) for i in frame.index]
    groups = list(frame.groupby(frame.index.map(titles.__getitem__), sort=False))
    if len(groups) > _MOST_PANELS:
        raise InputError(
            f"That would take {len(groups)} panels, and {_MOST_PANELS} fit. "
            f"Keep the rows for fewer values of {' or '.join(others)}."
        )
    all_axes = panels(ax, len(groups), size=(5.2 if len(groups) == 1 else 3.8, 3.8))
    for axes, (title, rows) in zip(all_axes, groups, strict=True):
        _draw_curves(axes, rows, x, list(frame["test"].unique()))
        axes.set(title=literal(title), xlabel=literal(x), ylim=(0, 1.02))
    all_axes[0].set_ylabel("rejection rate")
    lines = {one.get_label(): one for axes in all_axes for one in axes.containers}
    all_axes[0].legend(handles=[*lines.values(), all_axes[0].lines[-1]], frameon=False)
    return all_axes[0] if len(all_axes) == 1 else all_axes


def _read(study: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The rows, and the names of the parameters, which are the columns before ``test``."""
    names = list(getattr(study, "columns", ()))
    if not set(_NEEDED) <= set(names) or study.empty:
        raise InputError(f"study must be rows of a power study, with {', '.join(_NEEDED)}.")
    if names[0] == "test":
        raise InputError("The study's scenarios have no parameter to plot against.")
    return study.reset_index(drop=True), names[: names.index("test")]


def _draw_curves(axes: Axes, rows: pd.DataFrame, x: str, tests: list[str]) -> None:
    is_number = rows[x].dtype.kind in "iuf"
    for position, test in enumerate(tests):
        curve = rows[rows["test"] == test]
        curve = curve.sort_values(x) if is_number else curve
        axes.errorbar(
            curve[x] if is_number else [literal(value) for value in curve[x]],
            curve["rate"],
            yerr=2 * curve["se"],
            color=COLOURS[position % len(COLOURS)],
            marker=_MARKERS[position % len(_MARKERS)],
            markersize=4,
            linestyle="-" if is_number else "none",
            label=literal(test),
        )
    alpha = rows["alpha"].iloc[0]
    axes.axhline(alpha, color=NULL_COLOUR, linestyle=":", label=f"alpha = {alpha:g}")


def plot_search(curve: pd.DataFrame, n: int, target: float, alpha: float, ax: Any) -> list[Axes]:
    """Every size that a search tried, and a closer look at those around the answer."""
    whole, close = panels(ax, 2, size=(4.4, 3.8))
    finest = curve[curve["replications"] == curve["replications"].max()]
    for axes, rows in ((whole, curve), (close, finest)):
        axes.axhline(target, color=NULL_COLOUR, linestyle=":", label=f"power {target:g}")
        axes.axvline(n, color=OBSERVED_COLOUR, label=f"n = {n:,}")
        axes.errorbar(
            rows["n"], rows["power"], 2 * rows["se"], color=COLOURS[0], marker="o", markersize=3
        )
        axes.set_xlabel("n")
        axes.locator_params(axis="x", integer=True)
    whole.set(ylim=(0, 1.02), ylabel="power", title=f"Power at alpha = {alpha:g}")
    close.set_title("Near the answer, with 2 standard errors")
    whole.legend(frameon=False, loc="lower right")
    return [whole, close]
