"""A stack of paired data sets, as differences and sums."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from mvperm import _core
from mvperm.engine._errors import InputError
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import BoolArray, FloatArray


class Pairs:
    """``stack`` has the axes data set, subject and (x, y); the other arrays the first one or two.

    ``differences`` and ``sums`` are in ``difference_unit`` and ``sum_unit``, and are whole numbers
    where the data were typed decimals. The sums are measured from one subject's sum. ``noise`` is
    the relative error of the differences, and of their products with the sums. ``imbalance`` is
    the factor by which a few pairs dwarf the others.
    """

    mean_difference: FloatArray
    variance_difference: FloatArray
    difference_unit: FloatArray
    sum_unit: FloatArray
    noise: FloatArray
    imbalance: FloatArray
    _sum_total: FloatArray

    def __init__(self, stack: FloatArray, resampling: Resampling, *, least: int = 2) -> None:
        if stack.ndim != 3 or stack.shape[2] != 2:
            raise InputError(f"A paired test needs two columns; got shape {stack.shape[1:]}.")
        self.stack = stack
        self.n: int = stack.shape[1]
        if self.n < least:
            raise InputError(f"This test needs at least {least} complete pairs, not {self.n}.")
        self.resampling = resampling
        self.differences, self.sums, summary = resampling.run(
            _core.paired.differences_and_sums, stack
        )
        (
            self.mean_difference,
            self.variance_difference,
            self.difference_unit,
            self.sum_unit,
            self._sum_total,
            self.noise,
            self.imbalance,
        ) = summary

    @classmethod
    def of(cls, values: FloatArray) -> Pairs:
        """One data set, for work that draws nothing."""
        return cls(np.ascontiguousarray(values)[np.newaxis], Resampling())

    @cached_property
    def centred_sums(self) -> FloatArray:
        """n times the sums less their mean, which keeps whole numbers whole."""
        return self.n * self.sums - self._sum_total[:, np.newaxis]

    @cached_property
    def centred_ranks(self) -> FloatArray:
        return centred_ranks(self.stack, self.resampling)

    @cached_property
    def standardised(self) -> tuple[FloatArray, FloatArray]:
        return standardise(self.stack)

    @property
    def sd_ratio(self) -> FloatArray:
        """Of x to y: infinite if y alone is constant, and NaN if both are."""
        of_x, of_y = self.standardised[1].T
        with np.errstate(all="ignore"):
            return np.asarray(of_x / of_y)

    @property
    def shift_hides_spread(self) -> BoolArray:
        """Whether the means differ by enough to cost Ernst's scale component much of its power.

        Its null variance grows by about the squared mean difference over the differences' variance.
        Half as much again costs a quarter of the power or so; t = 3 keeps chance shifts out.
        """
        squared_mean = self.differences.mean(axis=1) ** 2
        variance = self.differences.var(axis=1, ddof=1)
        return np.asarray(squared_mean > variance * max(0.5, 3**2 / self.n))

    def estimate(self) -> dict[str, float]:
        """The first data set's entry for ``Result.estimate``."""
        return {
            "mean_difference": self.mean_difference.item(0),
            "variance_difference": self.variance_difference.item(0),
        }


def centred_ranks(stack: FloatArray, resampling: Resampling) -> FloatArray:
    """Twice the mid-ranks of all the values of a data set, less twice their mean."""
    _, subjects, columns = stack.shape
    return 2 * resampling.run(_core.midranks, stack) - float(subjects * columns + 1)


def standardise(stack: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each column with mean 0 and SD 1, or all 0; and the SDs, by data set and column."""
    values, units, _ = _core.rescale(stack)
    values = values - values[:, :1]
    # Dividing by the largest first keeps the squares within the range of floats.
    largest = np.abs(values).max(axis=1, keepdims=True)
    values /= np.where(largest > 0, largest, 1)
    values -= values.mean(axis=1, keepdims=True)
    sds = values.std(axis=1, ddof=1, keepdims=True)
    with np.errstate(over="ignore"):
        in_units = (sds * largest)[:, 0] * units[:, np.newaxis]
    return values / np.where(sds > 0, sds, 1), in_units
