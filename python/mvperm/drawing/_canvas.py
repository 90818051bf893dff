"""Axes, colours and literal text, shared by all pictures."""

from __future__ import annotations

from collections.abc import Sequence
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._printing import pvalue_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mvperm.engine._result import Result

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
NULL_COLOUR = "#999999"
OBSERVED_COLOUR = "#D55E00"
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
_MARKERS = "os^Dv"
_MOST_LABELS = 24
_CHARACTERS_ACROSS = 50
_ONE_LINE = 28
_MOST_FOLDED_IN_LEGEND = 8


def panels(ax: Any, count: int, *, size: tuple[float, float] = (5.2, 4.4)) -> list[Axes]:
    """``count`` axes in a row: new ones of ``size`` inches each, or the user's.

    A user's single axes is split if the picture needs several.
    """
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError("Plots need matplotlib: pip install matplotlib") from error
    if ax is None:
        figure = plt.figure(figsize=(size[0] * count, size[1]), layout="constrained")
        return list(figure.subplots(1, count, squeeze=False)[0])
    given = list(np.ravel(ax))
    if len(given) not in (1, count) or not all(isinstance(one, plt.Axes) for one in given):  # type: ignore[attr-defined,unused-ignore]
        raise InputError(f"ax must be one matplotlib Axes, or a sequence of {count}.")
    if len(given) == count:
        return given
    given[0].set_axis_off()
    return [given[0].inset_axes((i / count, 0, 0.8 / count, 1)) for i in range(count)]


def literal(text: object) -> str:
    """Users' text, safe from mathtext and from the legend's rule that hides "_name"."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def pvalue_label(result: Result) -> str:
    return f"p {pvalue_text(result, 3)}"


def short(text: object, width: int = 28) -> str:
    """Users' text as a label: literal, and folded onto two lines at most."""
    return literal(fill(str(text), width, max_lines=2, placeholder="...") or str(text))


def label_positions(axes: Axes, labels: Sequence[object]) -> None:
    """Name the positions 0, 1, ... of the horizontal axis, slanting names that would collide."""
    step = -(-len(labels) // _MOST_LABELS)
    texts = [short(label) for label in labels[::step]]
    axes.set_xticks(range(0, len(labels), step), texts)
    if len(texts) * max(len(text) + 1 for text in texts) > _CHARACTERS_ACROSS:
        # Slanted labels of two lines would run into each other.
        texts = [literal(cut(str(label))) for label in labels[::step]]
        axes.set_xticks(range(0, len(labels), step), texts)
        for text in axes.get_xticklabels():
            text.set(rotation=45, ha="right", rotation_mode="anchor", fontsize="small")


def legend_beside(axes: Axes, **options: Any) -> None:
    """To the right of the axes. A long list keeps each name to one line, so that all fit."""
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    texts = axes.legend(frameon=False, fontsize="small", **place, **options).get_texts()
    if len(texts) > _MOST_FOLDED_IN_LEGEND:
        for text in texts:
            text.set_text(literal(cut(text.get_text().replace(r"\$", "$"))))


def cut(text: str, width: int = _ONE_LINE) -> str:
    """The middle goes, as labels often differ only at their ends."""
    text, half = " ".join(text.split()), width // 2
    return text if len(text) <= width else f"{text[: half - 1]}...{text[2 - half :]}"


def colour(position: int) -> str:
    return COLOURS[position % len(COLOURS)]


def marker(position: int) -> str:
    """It changes where the colours start again."""
    return _MARKERS[position // len(COLOURS) % len(_MARKERS)]


def opacity(count: int) -> float:
    """Faint enough that so many points or lines still show where they crowd."""
    return float(np.clip(3 / np.sqrt(max(count, 1)), 0.05, 0.7))
