"""The centre under the null hypothesis, and the quadrant of the alternative."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._types import FloatArray
from mvperm.inputs._by_column import in_column_order
from mvperm.inputs._numbers import position_names, read_numbers

Centre: TypeAlias = "float | Sequence[float] | Mapping[str, float] | FloatArray"
Sides: TypeAlias = "str | Sequence[str] | Mapping[str, str]"

UPPER_RIGHT = ("greater", "greater")
_UNNAMED = position_names(2)
_SIGNS = {"greater": 1.0, "less": -1.0}


class Hypothesis(NamedTuple):
    """``sides`` is None when the alternative lies in any direction."""

    mu: FloatArray
    sides: tuple[str, ...] | None = None

    @classmethod
    def any_direction(cls, mu: Centre, columns: Sequence[str] = _UNNAMED) -> Hypothesis:
        return cls(_check_centre(mu, columns))

    @classmethod
    def quadrant(
        cls, mu: Centre, alternative: Sides, columns: Sequence[str] = _UNNAMED
    ) -> Hypothesis:
        sides = in_column_order(alternative, columns, "alternative")
        sides = (sides,) * 2 if isinstance(sides, str) else sides
        if not isinstance(sides, Sequence | np.ndarray) or np.array(sides, object).shape != (2,):
            raise InputError(
                f"alternative must be 'greater' or 'less' for each column, not {alternative!r}."
            )
        checked = tuple(str(check_choice("alternative", side, _SIGNS)) for side in sides)
        return cls(_check_centre(mu, columns), checked)

    @property
    def alternative(self) -> str | tuple[str, ...]:
        return self.sides or "two-sided"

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


def _check_centre(mu: Centre, columns: Sequence[str]) -> FloatArray:
    mu, width = in_column_order(mu, columns, "mu"), len(columns)
    try:
        values = read_numbers([mu] if np.isscalar(mu) else mu, "mu").values.ravel()
    except InputError:
        values = np.empty(0)
    if values.size not in (1, width) or not np.isfinite(values).all():
        raise InputError(
            f"mu must be a finite number, or one for each of the {width} columns, not {mu!r}."
        )
    return values.repeat(width // values.size)
