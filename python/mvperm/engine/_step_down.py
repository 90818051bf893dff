"""Several statistics counted on the same arrangements, and their adjusted p-values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mvperm.engine._types import FloatArray, IntArray


class StepDown(NamedTuple):
    """The arrays have an entry for each statistic.

    ``own`` counts the arrangements at least as extreme in that statistic. ``of_maximum`` counts
    those at least as extreme in it or in any before it in ``ascending``, the order of the observed
    evidence (Westfall and Young 1993). Under ``method="precise"``, ``refined`` holds the
    statistics' own p-values, and ``pvalue_error`` their relative standard errors.
    """

    statistic: FloatArray
    ascending: IntArray
    own: IntArray
    of_maximum: IntArray
    listed: bool
    n_resamples: int
    refined: FloatArray | None = None
    pvalue_error: FloatArray | None = None

    @classmethod
    def joined(cls, parts: Sequence[StepDown]) -> StepDown:
        """The counts of the whole, from those of its parts."""
        own, of_maximum = np.sum([(part.own, part.of_maximum) for part in parts], axis=0)
        return parts[0]._replace(own=own, of_maximum=of_maximum)

    @property
    def method(self) -> str:
        if self.refined is not None:
            return "precise"
        return "exact" if self.listed else "monte_carlo"

    @property
    def pvalue(self) -> FloatArray:
        return self._share(self.own) if self.refined is None else self.refined

    @property
    def pvalue_adjusted(self) -> FloatArray:
        """These bound the familywise error. The least is the p-value of the maximum."""
        descending = self.ascending[::-1]
        counts = np.empty_like(self.of_maximum)
        counts[descending] = np.maximum.accumulate(self.of_maximum[descending])
        return np.maximum(self._share(counts), self.pvalue)

    def _share(self, counts: IntArray) -> FloatArray:
        observed = 0 if self.listed else 1
        return (counts + observed) / (self.n_resamples + observed)
