"""The note for spatial scores of responses that are measured in unlike units."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mvperm.engine._types import FloatArray

# Responses in one unit seldom differ by this much: the four of the iris data differ by 4.
_UNLIKE_SPREADS = 8
# The range between these quantiles ignores an outlier, yet is steady in a small sample.
_SPREAD_QUANTILES = (0.1, 0.9)


def unit_notes(
    values: FloatArray, columns: Sequence[str], kind: str, option: str = "kind"
) -> tuple[str, ...]:
    """A note, or none, for the rows that were scored. ``option`` is the caller's word for kind."""
    if kind != "spatial" or values.shape[1] < 2:
        return ()
    ordered = np.sort(values, axis=0)
    low, high = (ordered[round(share * (len(values) - 1))] for share in _SPREAD_QUANTILES)
    # Halves cannot overflow.
    spreads = high / 2 - low / 2
    wide, narrow = int(spreads.argmax()), int(np.where(spreads > 0, spreads, np.inf).argmin())
    if spreads[wide] / _UNLIKE_SPREADS <= spreads[narrow] or spreads[narrow] == 0:
        return ()
    ratio = float(spreads[wide]) / float(spreads[narrow])
    times = f"{ratio:,.0f}" if ratio < 1e6 else "over a million"
    return (
        f"Spatial scores depend on the responses' units, and {columns[wide]} varies {times} times "
        f"as widely as {columns[narrow]}, which therefore counts for little; "
        f'{option}="affine" gives the same answer in any units.',
    )
