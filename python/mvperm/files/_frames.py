"""Typed columns as a data frame: their names, and dates that a program stored as counts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

SECONDS_A_DAY = 86_400
# pandas warns whoever adds a column to a frame that is held in more pieces than this.
_MOST_PIECES = 90
# About 250,000 years, which microseconds can count in 64 bits.
_MOST_SECONDS = 8e12


def distinct_names(names: Sequence[str]) -> list[str]:
    """Call nameless columns V1, V2 and so on, and repeats Pre.1, Pre.2, as R and pandas do."""
    filled = [name or f"V{number}" for number, name in enumerate(names, 1)]
    taken, seen = set(filled), set()
    repeats: Counter[str] = Counter()
    for position, name in enumerate(filled):
        if name in seen:
            while filled[position] in taken:
                repeats[name] += 1
                filled[position] = f"{name}.{repeats[name]}"
            taken.add(filled[position])
        seen.add(name)
    return filled


def build_frame(names: Sequence[str], columns: Sequence[Any]) -> pd.DataFrame:
    """A frame that takes over the columns."""
    import pandas as pd

    frame = pd.DataFrame(dict(enumerate(columns)), copy=len(columns) > _MOST_PIECES)
    frame.columns = pd.Index(distinct_names(names))
    return frame


def dates_from(seconds: Any, origin: str) -> Any:
    """The dates so many seconds after ``origin``, to the microsecond."""
    is_known = np.abs(seconds) < _MOST_SECONDS
    fraction, whole = np.modf(np.where(is_known, seconds, 0))
    counts = whole.astype(np.int64) * 10**6 + np.round(fraction * 1e6).astype(np.int64)
    dates = np.datetime64(origin, "us") + counts.astype("m8[us]")
    return np.where(is_known, dates, np.datetime64("NaT", "us"))
