"""The figures of a result, apart from the ways to show them."""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from mvperm.engine._details import Details
from mvperm.engine._types import FloatArray

if TYPE_CHECKING:
    import pandas as pd

SMALLEST_PVALUE = sys.float_info.min
_UNDERFLOW_NOTE = "The p-value underflows: it is below the figure shown, the smallest float."
_INTERVAL_TAIL = 0.005
_INTERVAL_Z = 2.576
_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Findings:
    """The fields of `Result`, which documents them."""

    statistic: float
    pvalue: float
    method: str
    title: str
    n: int
    statistic_name: str = "statistic"
    df: float | tuple[float, float] | None = None
    alternative: str | tuple[str, ...] = "two-sided"
    data_name: str = "x"
    n_dropped: int = 0
    n_resamples: int | None = None
    n_extreme: int | None = None
    seed: int | None = None
    estimate: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    null_distribution: FloatArray | None = None
    n_values: int | None = None
    approximate: bool = False
    pvalue_error: float | None = None
    # Columns by name, so that making a result does not load pandas.
    _parts: Mapping[str, Any] | None = None
    _details: Details = field(default_factory=Details)

    def __post_init__(self) -> None:
        least = 1 / self.n_resamples if self.n_resamples and self.method == "exact" else 0.0
        # The data's own arrangement is always among the extreme ones.
        if not least * (1 - _ROUNDING) <= self.pvalue <= 1:
            raise AssertionError(f"A bug in mvperm: {self.title} gave p = {self.pvalue}.")
        if self.pvalue < SMALLEST_PVALUE:
            object.__setattr__(self, "pvalue", SMALLEST_PVALUE)
            object.__setattr__(self, "notes", (*self.notes, _UNDERFLOW_NOTE))

    @property
    def pvalue_interval(self) -> tuple[float, float] | None:
        """A 99% interval for the p-value that was estimated: Clopper-Pearson for Monte Carlo."""
        if self.pvalue_error is not None:
            factor = math.exp(_INTERVAL_Z * self.pvalue_error)
            return self.pvalue / factor, min(1.0, self.pvalue * factor)
        if self.seed is None or self.n_extreme is None or self.n_resamples is None:
            return None
        from scipy.special import betaincinv

        hits, misses = self.n_extreme, self.n_resamples - self.n_extreme
        low = float(betaincinv(hits, misses + 1, _INTERVAL_TAIL)) if hits else 0.0
        high = float(betaincinv(hits + 1, misses, 1 - _INTERVAL_TAIL)) if misses else 1.0
        return low, high

    @property
    def pvalue_is_bound(self) -> bool:
        """No resample was as extreme as the data, so more would give a smaller p-value."""
        is_at_floor = self.seed is not None and self.n_extreme == 0 and self.pvalue_error is None
        return is_at_floor or self.pvalue == SMALLEST_PVALUE

    @property
    def parts(self) -> pd.DataFrame | None:
        """Figures for each set, group or component, where the test has them."""
        if (columns := self._part_columns()) is None:
            return None
        import pandas as pd

        return pd.DataFrame(dict(columns), copy=True)

    def _part_columns(self) -> Mapping[str, Any] | None:
        return self._details.parts() if self._parts is None else self._parts
