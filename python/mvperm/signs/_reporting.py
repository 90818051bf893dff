"""What the results of this family share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from mvperm._core import signs as kernels
from mvperm.engine._details import Details
from mvperm.engine._errors import InputError
from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import group_size, report
from mvperm.engine._resampling import Resampling
from mvperm.engine._result import Result
from mvperm.engine._types import FloatArray, IntArray
from mvperm.inputs._readers import Sample
from mvperm.signs._hypothesis import Hypothesis


class Geometry(NamedTuple):
    """How the points of a data set lie about the centre."""

    n: int  # Away from the centre.
    m: int  # Changing sides as the direction turns.
    tied: int  # Of those, on a line with another.
    direction: float  # Of the largest count, in radians among the turned pairs.


@dataclass(frozen=True)
class Points(Details):
    """The data behind the picture of a sign test."""

    sample: Sample
    hypothesis: Hypothesis

    def sweep(self) -> tuple[FloatArray, IntArray]:
        """The directions, among the turned pairs, at which the count changes; and the counts."""
        points, centre = self.hypothesis.turn(self.sample.values[None])
        return Resampling().run(kernels.sweep, points, centre, self.hypothesis.sides is None)

    def plot(self, result: Result, ax: Any, **options: Any) -> Any:
        from mvperm.plots._signs import plot_signs

        return plot_signs(result, self, ax, **options)


class MeanPoints(Points):
    """The data behind the picture of a test of the mean."""

    def plot(self, result: Result, ax: Any, **options: Any) -> Any:
        from mvperm.plots._signs import plot_mean

        return plot_mean(result, self, ax, **options)


def report_signs(
    outcome: Outcome,
    resampling: Resampling,
    points: Points,
    geometry: Geometry,
    *,
    notes: tuple[str, ...] = (),
    **fields: Any,
) -> Result:
    """The result of a test that leaves out the points at the centre."""
    at_centre = len(points.sample.values) - geometry.n
    if not geometry.n:
        raise InputError(
            f"This test needs a point away from mu, but all {at_centre:,} points are at mu."
        )
    if at_centre:
        counted = f"{at_centre:,} points at mu have" if at_centre > 1 else "1 point at mu has"
        notes = (f"{counted} no direction, and n leaves out such points.", *notes)
    return report(
        outcome,
        resampling,
        points.sample,
        group_size=group_size(2, geometry.n),
        notes=notes,
        n=geometry.n,
        alternative=points.hypothesis.alternative,
        _details=points,
        **fields,
    )


def mean_estimates(sample: Sample) -> dict[str, float]:
    """Each column's mean, under R's names. Dividing first keeps huge values finite."""
    means = (sample.values / len(sample.values)).sum(axis=0)
    return {f"mean of {name}": float(x) for name, x in zip(sample.columns, means, strict=True)}
