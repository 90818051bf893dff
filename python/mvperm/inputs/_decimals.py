"""Single-precision numbers as the decimals that they print as."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvperm.engine._types import FloatArray

# The powers of ten that a double holds exactly, so that scaling by one rounds only once.
_POWERS = np.array([float(10**power) for power in range(23)])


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
