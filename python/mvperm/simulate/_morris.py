"""Morris's (2007) study of tests for the structure of a covariance matrix."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from mvperm.engine._types import FloatArray
from mvperm.simulate import _patterns
from mvperm.simulate._draw import draw
from mvperm.simulate._printed import Row, read_rows, z_score
from mvperm.simulate._study import Cell
from mvperm.simulate._study_file import Measures
from mvperm.simulate._trial import Trial

REPLICATIONS = 1_000
MEASURES = ("reproduced", "z")
# (b + 1)/1001 <= 0.05 is Morris's own rule, b < 50.
RESAMPLES = 1_000
OPTIONS = {
    "RT": {"procedure": "morris", "method": "monte_carlo"},
    "PT": {"procedure": "morris", "method": "exact"},
    "URT": {"procedure": "morris_unbiased", "method": "monte_carlo"},
    "LRT": {"procedure": "lrt"},
    "CLRT": {"procedure": "corrected_lrt"},
}


def rows() -> Iterator[Row]:
    return read_rows("morris2007", "RT")


def cells(replications: int) -> Iterator[Cell]:
    for row in rows():
        for test, printed in row.printed.items():
            labels = {**row.scenario, "test": test, "printed": printed}
            yield Cell(labels, partial(measure, row, test, replications))


def measure(row: Row, test: str, replications: int, seed: int, workers: int | None) -> Measures:
    if divides_by_zero(row.scenario):
        return math.nan, math.nan
    rate = trial(row.scenario, OPTIONS[test], replications).rate(seed, workers)
    return rate, z_score(row.printed[test], REPLICATIONS, rate, replications)


def divides_by_zero(scenario: dict[str, Any]) -> bool:
    """With a set as large as the sample, the published test divides by an eigenvalue of zero.

    Morris kept the samples in which rounding made it positive. Ours refuses them all.
    """
    return bool(scenario["sets"] and max(_set_sizes(scenario)) >= scenario["n"])


def trial(scenario: dict[str, Any], options: dict[str, Any], replications: int) -> Trial:
    generate = partial(draw, scenario["distribution"], scenario["n"], true_covariance(scenario))
    return Trial(generate, scenario, _test(scenario, options), replications, 0.05, RESAMPLES)


def true_covariance(scenario: dict[str, Any]) -> FloatArray:
    p, variance, rho, d = (scenario[name] for name in ("p", "variance", "rho", "d"))
    match scenario["true_structure"]:
        case "sphericity":
            return _patterns.sphericity(p, variance)
        case "unequal_variances":
            return _patterns.unequal_variances(p, d)
        case "compound_symmetry":
            return _patterns.compound_symmetry(p, rho, variance)
        case "type_h":
            return _patterns.type_h(p, scenario["gamma"], d)
        case "ar1":
            return _patterns.ar1(p, rho, variance)
    return _patterns.correlated_sets(_set_sizes(scenario), rho, scenario["theta"] or 0.0)


def _set_sizes(scenario: dict[str, Any]) -> list[int]:
    return [int(size) for size in scenario["sets"].split("+")]


def _test(scenario: dict[str, Any], options: dict[str, Any]) -> Callable[..., Any]:
    from mvperm.covariance import covariance_test

    if scenario["sets"]:
        edges = itertools.accumulate(_set_sizes(scenario), initial=0)
        options = options | {"sets": [list(range(*ends)) for ends in itertools.pairwise(edges)]}
    return partial(covariance_test, structure=scenario["hypothesis"], **options)
