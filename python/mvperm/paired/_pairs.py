"""A stack of paired data sets, as differences and sums."""

from __future__ import annotations

from functools import cached_property

from mvperm import _core
from mvperm.engine._errors import InputError
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray


class Pairs:
    """``stack`` has the axes data set, subject and (x, y); the other arrays the first one or two.

    ``differences`` and ``sums`` are whole numbers where the data were typed decimals. The sums
    are measured from one subject's sum.
    """

    def __init__(self, stack: FloatArray, resampling: Resampling, *, least: int = 2) -> None:
        if stack.ndim != 3 or stack.shape[2] != 2:
            raise InputError(f"A paired test needs two columns; got shape {stack.shape[1:]}.")
        self.stack = stack
        self.n: int = stack.shape[1]
        if self.n < least:
            raise InputError(f"This test needs at least {least} complete pairs, not {self.n}.")
        self.resampling = resampling
        self.differences, self.sums, self._summary = resampling.run(
            _core.paired.differences_and_sums, stack
        )

    @property
    def estimates(self) -> FloatArray:
        """The differences in mean and in variance, in the data's units."""
        return self._summary[:, :2]

    @property
    def difference_unit(self) -> FloatArray:
        return self._summary[:, 2]

    @property
    def sum_unit(self) -> FloatArray:
        return self._summary[:, 3]

    @property
    def noise(self) -> FloatArray:
        """The relative error of the differences, and of their products with the sums."""
        return self._summary[:, 5]

    @cached_property
    def centred_sums(self) -> FloatArray:
        """n times the sums less their mean, which keeps whole numbers whole."""
        return self.n * self.sums - self._summary[:, 4, None]

    @cached_property
    def centred_ranks(self) -> FloatArray:
        """Twice the mid-ranks of all 2n values, less twice their mean."""
        return 2 * self.resampling.run(_core.midranks, self.stack) - (2 * self.n + 1)

    def estimate(self) -> dict[str, float]:
        """The first data set's entry for ``Result.estimate``."""
        mean, variance = self._summary[0].tolist()[:2]
        return {"mean_difference": mean, "variance_difference": variance}
