"""The rows z = x - y - mu, and their scores."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mvperm._core import location as kernels
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray
from mvperm.scores._kinds import check_rows

# Signed ranks take time quadratic in the rows: these are some minutes' work.
_MOST_RANKED = {"spatial": 500_000, "affine": 100_000}


class Differences(NamedTuple):
    """The axes of ``values`` are data set, subject and outcome.

    Typed decimals are whole numbers here, and sizes that tie but for rounding are exactly equal.
    Times ``units``, one for each data set and outcome, they are in the data's own units.
    ``noise`` is each data set's relative error.
    """

    values: FloatArray
    units: FloatArray
    noise: FloatArray

    @classmethod
    def of(
        cls, x: FloatArray, y: FloatArray | None, mu: FloatArray, resampling: Resampling
    ) -> Differences:
        second = None if y is None else np.ascontiguousarray(y)
        fields = resampling.run(kernels.differences, np.ascontiguousarray(x), second, mu.tolist())
        return cls(*fields)

    def scores(self, score: str, kind: str, resampling: Resampling) -> FloatArray:
        """``score`` is "mean", "sign" or "signed_rank". Componentwise, those two are whole."""
        if score == "mean":
            return self.values
        ranked = score == "signed_rank"
        task, limits = ("signed ranks", _MOST_RANKED) if ranked else ("signs", {})
        check_rows(task, self.values.shape, kind, limits)
        return resampling.run(kernels.scores, self, ranked, kind)

    def in_own_units(self) -> FloatArray:
        """The first data set. A difference too large for a float is infinite."""
        with np.errstate(over="ignore"):
            return np.asarray(self.values[0] * self.units[0])
