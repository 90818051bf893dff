"""Larocque and Labarre's (2002) study of one-sided tests of a bivariate centre.

The paper does not print its shifts. Each is recovered as the one at which the sign test S has its
printed power, so the shifted cells of S check that search alone; the other tests are the evidence.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from statistics import NormalDist
from typing import Any

import numpy as np

from mvperm.engine._types import FloatArray
from mvperm.simulate._draw import draw
from mvperm.simulate._printed import Row, read_rows, z_score
from mvperm.simulate._study import Cell
from mvperm.simulate._study_file import Measures
from mvperm.simulate._trial import Trial

REPLICATIONS = 10_000
MEASURES = ("shift", "reproduced", "z")
_RESAMPLES = 499
_DESIGN = ("distribution", "n", "rho", "direction")
_ANGLES = {"none": 0.0, "x_axis": 0.0, "pi_over_8": math.pi / 8, "diagonal": math.pi / 4}
_MIXING = {
    0: ((1.0, 0.0), (0.0, 1.0)),
    0.4: ((0.97891, 0.20431), (0.20431, 0.97891)),
    -0.4: ((-0.97891, 0.20431), (0.20431, -0.97891)),
}
_SHIFT_TOLERANCE = 1e-3
_NORMAL = NormalDist()


@dataclass(frozen=True)
class Model:
    """A scenario without the size of its shift, and the power of S that decides that size."""

    distribution: str
    n: int
    rho: float
    direction: str
    sign_power: float

    @classmethod
    def of(cls, row: Row) -> Model:
        distribution, n, rho, direction = (row.scenario[name] for name in _DESIGN)
        return cls(distribution, n, rho, direction, row.printed["S"])

    def points(self, size: int, rng: np.random.Generator) -> FloatArray:
        name, weight = self.distribution, None
        if name.startswith("contaminated_"):
            # The weight is that of the wide part; the paper's text has it the other way round.
            name, weight = "contaminated", float(name.removeprefix("contaminated_"))
        return draw(name, self.n, shape=weight, size=size, rng=rng)

    def draw(self, shift: float, *, size: int, rng: np.random.Generator) -> FloatArray:
        points, angle = self.points(size, rng), _ANGLES[self.direction]
        mixed = (points.reshape(-1, 2) @ np.array(_MIXING[self.rho])).reshape(points.shape)
        mixed += [shift * math.cos(angle), shift * math.sin(angle)]
        return np.asarray(mixed)

    def trial(self, shift: float, test: str, replications: int) -> Trial:
        return Trial(partial(self.draw, shift), self, _test(test), replications, 0.05, _RESAMPLES)


def cells(replications: int, kind: type[Model] = Model) -> Iterator[Cell]:
    rows = list(read_rows("larocque2002", "S"))
    null = rows[0]
    for previous, row in zip([null, *rows], rows, strict=False):
        level = row.scenario["shift_level"]
        null = row if level == 0 else null
        weaker = previous if level > 1 else null
        for test, printed in row.printed.items():
            labels = {**row.scenario, "test": test, "printed": printed}
            yield Cell(labels, partial(measure, kind.of(row), row, weaker, test, replications))


def measure(
    model: Model,
    row: Row,
    weaker: Row,
    test: str,
    replications: int,
    seed: int,
    workers: int | None,
) -> Measures:
    shift, shift_variance = 0.0, 0.0
    if model.direction != "none":
        shift = find_shift(model, replications, seed, workers)
        # The printed power of S errs, and so does ours in the search; for S only ours counts.
        errors = 1 / replications + (0 if test == "S" else 1 / REPLICATIONS)
        power = model.sign_power
        shift_variance = _relative_slope(row, weaker, test) ** 2 * power * (1 - power) * errors
    rate = model.trial(shift, test, replications).rate(seed, workers)
    return shift, rate, z_score(row.printed[test], REPLICATIONS, rate, replications, shift_variance)


@lru_cache(maxsize=256)
def find_shift(model: Model, replications: int, seed: int, workers: int | None) -> float:
    """The shift at which S has its printed power, on data sets kept apart for this search."""
    from scipy.optimize import brentq

    @cache
    def excess(shift: float) -> float:
        trial = replace(model.trial(shift, "S", replications), key=(model, "search"))
        return trial.rate(seed, workers) - model.sign_power

    low, high = 0.0, 0.5
    if excess(low) >= 0:
        return low
    while excess(high) < 0:
        low, high = high, 2 * high
    return float(brentq(excess, low, high, rtol=_SHIFT_TOLERANCE))


def _relative_slope(row: Row, weaker: Row, test: str) -> float:
    """How fast a test's power moves with that of S, both being near linear on the probit scale."""

    def slope(name: str) -> float:
        here, before = (_NORMAL.inv_cdf(min(r.printed[name], 0.9995)) for r in (row, weaker))
        return _NORMAL.pdf(here) * (here - before)

    return slope(test) / slope("S")


def _test(name: str) -> Callable[..., Any]:
    from mvperm.signs import blumen_test, hotelling_test, orthant_mean_test, orthant_sign_test

    tests: dict[str, Callable[..., Any]] = {
        "S": partial(orthant_sign_test, method="exact"),
        "blumen": partial(blumen_test, method="asymptotic"),
        "lrt": partial(orthant_mean_test, statistic="lrt", method="bound"),
        "bootstrap_lrt": partial(orthant_mean_test, statistic="lrt", method="bootstrap"),
        "bootstrap_uit": partial(orthant_mean_test, statistic="uit", method="bootstrap"),
        "hotelling": hotelling_test,
    }
    return tests[name]
