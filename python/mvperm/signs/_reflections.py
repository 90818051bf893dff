"""What the three sign tests share: each point is as likely to be reflected through the centre."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mvperm.engine._definition import Definition
from mvperm.engine._errors import InputError
from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling
from mvperm.engine._result import Result
from mvperm.engine._types import FloatArray
from mvperm.inputs._centre import ORIGIN, Centre
from mvperm.inputs._readers import Sample
from mvperm.signs._details import Signs
from mvperm.signs._hypothesis import UNNAMED_PAIR, Hypothesis


class Geometry(NamedTuple):
    """How the points of a data set lie about the centre."""

    n: int  # Away from the centre.
    m: int  # Changing sides as the direction turns.
    tied: int  # Of those, on a line with another.
    direction: float  # Of the largest count, in radians among the turned pairs.


@dataclass(frozen=True)
class SignTest(Definition):
    joins_x_and_y: ClassVar[bool] = True
    title: ClassVar[str]
    symbol: ClassVar[str]
    source: ClassVar[str]

    mu: Centre = ORIGIN

    def hypothesis(self, columns: Sequence[str]) -> Hypothesis:
        return Hypothesis.any_direction(self.mu, columns)

    @abstractmethod
    def reflect(
        self, stack: FloatArray, resampling: Resampling, hypothesis: Hypothesis
    ) -> tuple[Outcome, Geometry]:
        """The geometry is the first data set's."""

    def figures(self, geometry: Geometry, direction: float | None) -> dict[str, Any]:
        """The fields of the result that are the test's own."""
        return {}

    def direction(self, geometry: Geometry, hypothesis: Hypothesis) -> float | None:
        """The direction that attains the statistic, in degrees, if there is one."""
        return None

    def notes(self, geometry: Geometry, method: str, resampling: Resampling) -> Iterator[str]:
        yield from ()

    def run(self, stack: FloatArray, resampling: Resampling) -> Outcome:
        return self.reflect(stack, resampling, self.hypothesis(UNNAMED_PAIR))[0]

    def result(self, sample: Sample, resampling: Resampling) -> Result:
        hypothesis = self.hypothesis(sample.columns)
        outcome, geometry = self.reflect(sample.values[np.newaxis], resampling, hypothesis)
        follow_up = resampling._replace(r_stream=None)
        direction = self.direction(geometry, hypothesis)
        return report(
            outcome,
            resampling,
            sample,
            notes=(
                *_centre_notes(len(sample.values), geometry),
                *self.notes(geometry, outcome.method, resampling),
            ),
            title=self.title,
            statistic_name=self.symbol,
            n=geometry.n,
            alternative=hypothesis.alternative,
            _details=Signs(sample, hypothesis, self.source, follow_up, direction),
            **self.figures(geometry, direction),
        )


def _centre_notes(points: int, geometry: Geometry) -> tuple[str, ...]:
    if not geometry.n:
        raise InputError(
            f"This test needs a point away from mu, but all {points:,} points are at mu."
        )
    if not (at_centre := points - geometry.n):
        return ()
    counted = f"{at_centre:,} points at mu have" if at_centre > 1 else "1 point at mu has"
    return (f"{counted} no direction, and n leaves out such points.",)
