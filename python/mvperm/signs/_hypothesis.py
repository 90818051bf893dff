"""The centre under the null hypothesis, and the quadrant of the alternative."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import FloatArray
from mvperm.inputs._centre import Centre, Sides, read_centre, read_sides
from mvperm.inputs._readers import position_names

UPPER_RIGHT = ("greater", "greater")
UNNAMED_PAIR = position_names(2)
_SIGNS = {"greater": 1.0, "less": -1.0}


class Hypothesis(NamedTuple):
    """``sides`` is None when the alternative lies in any direction."""

    mu: FloatArray
    sides: tuple[str, ...] | None = None

    @classmethod
    def any_direction(cls, mu: Centre, columns: Sequence[str]) -> Hypothesis:
        return cls(read_centre(mu, columns))

    @classmethod
    def quadrant(cls, mu: Centre, alternative: Sides, columns: Sequence[str]) -> Hypothesis:
        sides = read_sides(alternative, columns, _SIGNS)
        return cls(read_centre(mu, columns), sides)

    @property
    def alternative(self) -> str | tuple[str, ...]:
        return self.sides or "two-sided"

    @property
    def each_side(self) -> tuple[str, ...]:
        return self.sides or ("two-sided",) * len(self.mu)

    @property
    def signs(self) -> FloatArray:
        """The factors that turn the alternative's quadrant into the positive one."""
        return np.array([_SIGNS[side] for side in self.sides or UPPER_RIGHT])

    def turn(self, stack: FloatArray) -> tuple[FloatArray, list[float]]:
        """Pairs and their centre, with the alternative in the positive quadrant."""
        if stack.shape[2:] != (2,):
            raise InputError(f"This test needs two columns, but got the shape {stack.shape[1:]}.")
        if self.sides in (None, UPPER_RIGHT):
            return stack, self.mu.tolist()
        return stack * self.signs, (self.mu * self.signs).tolist()

    def turn_back(self, radians: float | FloatArray) -> FloatArray:
        """Directions among the turned pairs, in degrees from 0 to 360 among the user's."""
        x, y = self.signs
        return np.asarray(np.degrees(np.arctan2(y * np.sin(radians), x * np.cos(radians))) % 360)
