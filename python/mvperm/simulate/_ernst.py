"""Ernst's (1997) study of tests of bivariate interchangeability."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from mvperm.simulate._copulas import cook_johnson_correlation
from mvperm.simulate._draw import draw
from mvperm.simulate._printed import Row, read_rows, z_score
from mvperm.simulate._study import Cell
from mvperm.simulate._study_file import Measures
from mvperm.simulate._trial import Trial

REPLICATIONS = 10_000
MEASURES = ("reproduced", "z")
_RESAMPLES = 499
_STATISTICS = {
    "E_C": "conditional",
    "E_P": "plugin",
    "E_I": "invariant",
    "E_N": "normal",
    "K": "kepner_randles",
    "S": "sen",
}


def cells(replications: int) -> Iterator[Cell]:
    for row in read_rows("ernst1997", "E_C"):
        for test, printed in row.printed.items():
            labels = {**row.scenario, "test": test, "printed": printed}
            yield Cell(labels, partial(measure, row, test, replications))


def measure(row: Row, test: str, replications: int, seed: int, workers: int | None) -> Measures:
    trial = Trial(
        generator(row.scenario), row.scenario, _test(test), replications, 0.05, _RESAMPLES
    )
    rate = trial.rate(seed, workers)
    return rate, z_score(row.printed[test], REPLICATIONS, rate, replications)


def generator(scenario: dict[str, Any]) -> Callable[..., Any]:
    distribution, var2 = scenario["distribution"], scenario["var2"]
    rho = scenario["rho"]
    if distribution == "cook_johnson" and rho == 0.5:
        rho = cook_johnson_correlation(0.93)  # The parameter that the paper gives for 0.5.
    covariance = rho * math.sqrt(var2)
    # The paper says that its t variates have variance 1, but its formula for them gives 1/2.
    scale, shape = (0.5, 4) if distribution == "t" else (1.0, None)
    cov = [[scale, scale * covariance], [scale * covariance, scale * var2]]
    return partial(draw, distribution, scenario["n"], cov, mean=[0, scenario["mu2"]], shape=shape)


def _test(name: str) -> Callable[..., Any]:
    from mvperm.paired import bradley_blackwood_test, interchangeability_test

    if name == "F":
        return bradley_blackwood_test
    return partial(interchangeability_test, statistic=_STATISTICS[name], method="monte_carlo")
