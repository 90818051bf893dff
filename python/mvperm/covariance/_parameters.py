"""A fitted quantity, and the scale on which its estimate is nearest to normal."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mvperm.engine._types import FloatArray

# A value on the edge of its range, as an epsilon of 1 is, is moved this far inside.
_EDGE = 1e-15


class Range(NamedTuple):
    """The values that a quantity can take. Intervals are made on a scale that has no ends."""

    low: float
    high: float

    def stretch(self, values: FloatArray) -> FloatArray:
        """The logarithm for a variance; for a correlation, twice Fisher's z."""
        if math.isinf(self.high):
            return np.log(np.maximum(values, np.finfo(float).tiny))
        share = np.clip((values - self.low) / (self.high - self.low), _EDGE, 1 - _EDGE)
        return np.asarray(np.log(share / (1 - share)))

    def restore(self, values: FloatArray) -> FloatArray:
        if math.isinf(self.high):
            with np.errstate(over="ignore"):
                return np.exp(values)
        return np.asarray(self.low + (self.high - self.low) * (1 + np.tanh(values / 2)) / 2)


POSITIVE = Range(0, math.inf)
CORRELATION = Range(-1, 1)


class Parameter(NamedTuple):
    """A value for each data set. Times both ``units``, the first is in the user's units.

    An interval is cut off at ``bounds``, which an estimate can reach.
    """

    name: str
    values: FloatArray
    range: Range
    units: tuple[float, float] = (1.0, 1.0)
    column: str = ""
    term: str = ""
    bounds: tuple[float, float] = (-math.inf, math.inf)

    @property
    def label(self) -> str:
        """The key in ``Result.estimate``."""
        return (
            self.name
            + f" of {self.column}" * bool(self.column)
            + f" at {self.term}" * bool(self.term)
        )

    @property
    def estimate(self) -> float:
        return self.in_units(self.values[0])

    def in_units(self, value: float) -> float:
        return float(value) * self.units[0] * self.units[1]


def variance(name: str, values: FloatArray, unit: float, column: str = "") -> Parameter:
    """A variance of data that are in this ``unit``."""
    return Parameter(name, values, POSITIVE, (unit, unit), column)
