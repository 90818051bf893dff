"""What an engine found for a stack of data sets."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mvperm.engine._types import FloatArray, IntArray


class Outcome(NamedTuple):
    """The arrays have an entry for each data set; ``method`` and ``null`` are the first one's."""

    statistic: FloatArray
    pvalue: FloatArray
    df: IntArray
    n_extreme: IntArray
    n_failed: IntArray
    method: str
    null: FloatArray | None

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

    def scaled(self, factor: FloatArray) -> Outcome:
        """The same outcome with each statistic in another unit."""
        null = None if self.null is None else self.null * factor[0]
        return self._replace(statistic=self.statistic * factor, null=null)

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
