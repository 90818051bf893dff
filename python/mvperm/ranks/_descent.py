"""Minimises a function with kinks from its subgradients alone.

A rank dispersion has a kink wherever two residuals swap, and its minimum is at one. SciPy's
methods assume smoothness or ignore the gradient, and stop short of it.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from mvperm.engine._types import FloatArray

Slope: TypeAlias = "Callable[[FloatArray], FloatArray]"

_DILATION = 3.0
_ITERATIONS_PER_UNKNOWN = 400
_MOST_STEPS_IN_LINE = 500


def shor_descent(
    slope: Slope, start: FloatArray, step: float, precision: Callable[[FloatArray], float]
) -> tuple[FloatArray, bool]:
    """Shor's (1985) r-algorithm. Returns the point, and whether its moves fell below ``precision``.

    Each iteration walks just past the lowest point of a line, and then shrinks space along the
    jump in the gradient, so that later walks follow the kink instead of crossing it.
    """
    point, gradient = start, slope(start)
    space = np.eye(len(start))
    for _ in range(_ITERATIONS_PER_UNKNOWN * len(start)):
        seen = gradient @ space
        if not seen.any():
            return point, True
        direction = space @ _unit(seen)
        previous_point, previous_gradient = point, gradient
        for walked in range(_MOST_STEPS_IN_LINE):
            point = point - step * direction
            gradient = slope(point)
            if gradient @ direction <= 0:
                break
            step *= 1.2 if walked > 1 else 1.0
        if np.linalg.norm(point - previous_point) <= precision(point):
            return point, True
        jump = _unit((gradient - previous_gradient) @ space)
        space += (1 / _DILATION - 1) * np.outer(space @ jump, jump)
    return point, False


def middle_of_minimum(slope: Callable[[float], float], near: float, precision: float) -> float:
    """The midpoint of the interval on which a convex function of one variable is least."""

    def edge(side: float) -> float:
        def rises(offset: float) -> bool:
            return side * slope(near + side * offset) > 0

        inside, outside = 0.0, precision
        while not rises(outside):
            inside, outside = outside, 16 * outside
        while outside - inside > precision + 1e-15 * outside:
            middle = (inside + outside) / 2
            inside, outside = (inside, middle) if rises(middle) else (middle, outside)
        return side * inside

    return near + (edge(-1.0) + edge(1.0)) / 2


def _unit(vector: FloatArray) -> FloatArray:
    if not vector.any():
        return vector
    scaled = vector / np.abs(vector).max()
    return np.asarray(scaled / np.linalg.norm(scaled))
