"""Numbers as the decimals that were typed, so that ties survive conversion and arithmetic."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvperm.engine._types import FloatArray

# The powers of ten that a double holds exactly, so that scaling by one rounds only once.
_POWERS = np.array([float(10**power) for power in range(23)])
_MOST_PLACES = 9
# Whole numbers below this are recovered from their decimals, and added, without rounding.
_LARGEST_SCALED = 2.0**49
_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}


def widen(narrow: NDArray[Any]) -> FloatArray:
    """Convert float32 or float16 to float64, so that 0.1 stays 0.1 and typed ties survive."""
    flat = narrow.ravel()
    with np.errstate(invalid="ignore"):
        wide = flat.astype(np.float64)
    pending = np.flatnonzero(np.isfinite(wide) & (wide != 0))
    if flat.itemsize == 4:
        magnitude = np.abs(wide[pending])
        in_range = (magnitude > 1e-13) & (magnitude < 1e7)
        unsettled = _round_to_shortest(wide, pending[in_range])
        pending = np.concatenate([pending[~in_range], unsettled])
    wide[pending] = flat[pending].astype(str).astype(np.float64)
    return wide.reshape(narrow.shape)


def _round_to_shortest(wide: FloatArray, pending: NDArray[np.intp]) -> NDArray[np.intp]:
    """Round in place to the fewest digits that keep the float32; return what is left."""
    exponent = np.floor(np.log10(np.abs(wide[pending]))).astype(np.intp)
    # Any decimal of six digits survives float32, so shorter ones need no pass of their own.
    for digits in range(6, 10):
        values = wide[pending]
        scale = _POWERS[np.maximum(digits - 1 - exponent, 0)]
        rounded = np.rint(values * scale) / scale
        kept = rounded.astype(np.float32) == values
        wide[pending[kept]] = rounded[kept]
        pending, exponent = pending[~kept], exponent[~kept]
    return pending


def decimal_arithmetic(sign: str, left: FloatArray, right: FloatArray) -> FloatArray:
    """Typed decimals are combined as whole numbers, so that 10.3 - 10.2 ties with 0.3 - 0.2."""
    result: FloatArray = _OPERATIONS[sign](left, right)
    if sign == "^":
        return result
    # Row by row, so that one long decimal does not cost the others their ties.
    pending = np.flatnonzero(np.isfinite(result))
    for scale in _POWERS[: _MOST_PLACES + 1]:
        pairs = np.stack([left[pending], right[pending]])
        whole = np.rint(pairs * scale)
        fits = ((whole / scale == pairs) & (np.abs(whole) < _LARGEST_SCALED)).all(axis=0)
        divisor = {"*": scale * scale, "/": 1.0}.get(sign, scale)
        result[pending[fits]] = _OPERATIONS[sign](*whole[:, fits]) / divisor
        pending = pending[~fits]
    return result
