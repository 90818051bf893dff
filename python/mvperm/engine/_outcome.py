"""What an engine found for a stack of data sets."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mvperm.engine._types import FloatArray, IntArray


class Outcome(NamedTuple):
    """The arrays have an entry for each data set; the other fields are the first one's.

    ``group_size`` is the number of arrangements behind an exact p-value, up to 2**1000.
    ``is_count`` says that this p-value is one count divided by another. ``pvalue_error`` is the
    relative standard error under ``method="precise"``.
    """

    statistic: FloatArray
    pvalue: FloatArray
    df: IntArray
    n_extreme: IntArray
    n_failed: IntArray
    method: str
    null: FloatArray | None
    group_size: int | None = None
    is_count: bool = False
    pvalue_error: FloatArray | None = None

    @classmethod
    def from_formula(
        cls,
        statistic: FloatArray,
        pvalue: FloatArray,
        df: IntArray | int = 0,
        method: str = "asymptotic",
    ) -> Outcome:
        """The outcome of a test that resamples nothing."""
        zeros = np.zeros(len(statistic), dtype=np.int64)
        return cls(statistic, pvalue, zeros + df, zeros, zeros, method, None)

    @classmethod
    def joined(cls, outcomes: Sequence[Outcome]) -> Outcome:
        """The outcome of several kernels' stacks, one after another."""
        arrays = ("statistic", "pvalue", "df", "n_extreme", "n_failed", "pvalue_error")
        fields: dict[str, Any] = {
            name: np.concatenate([getattr(one, name) for one in outcomes]) for name in arrays
        }
        return outcomes[0]._replace(**fields)

    def scaled(self, factor: FloatArray) -> Outcome:
        """The same outcome with each statistic in another unit."""
        null = None if self.null is None else self.null * factor[0]
        return self._replace(statistic=self.statistic * factor, null=null)

    def with_tail(self, form: str) -> Outcome:
        """Fill in asymptotic p-values: chi-squared for a quadratic form, else standard normal."""
        if form == "quadratic" or self.method != "asymptotic":
            return self.with_chi_squared_tail()
        from scipy.special import ndtr

        z = self.statistic
        tail = 2 * ndtr(-np.abs(z)) if form == "two-sided" else ndtr(z if form == "less" else -z)
        return self._replace(pvalue=np.where(self.df > 0, tail, 1.0))

    def with_chi_squared_tail(self) -> Outcome:
        """Fill in the p-values if the method is asymptotic."""
        if self.method != "asymptotic":
            return self
        return self._replace(pvalue=chi_squared_tail(self.statistic, self.df))


def chi_squared_tail(statistic: FloatArray, df: IntArray | int) -> FloatArray:
    """The upper tail, which is 1 where there are no degrees of freedom."""
    from scipy.special import chdtrc

    tail = chdtrc(np.maximum(df, 1), np.maximum(statistic, 0.0))
    return np.where(np.asarray(df) > 0, tail, 1.0)
