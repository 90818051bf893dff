"""Runs the calibrated covariance test over Morris's grid, with t and exponential data added.

    python docs/studies/calibrated_grid.py RESULTS/calibrated.csv

The published test and the corrected likelihood ratio test run here on the added distributions only.
For the others, `mvperm reproduce morris2007 --seed 1` applies them to these very data sets.
"""

import math
import sys
from dataclasses import replace
from functools import partial

from scipy.linalg import sqrtm

from mvperm import simulate
from mvperm.simulate import _morris
from mvperm.simulate._study import Cell, Study

ADDED = ("t", "exponential")
RESAMPLES = 199
OPTIONS = _morris.OPTIONS | {"calibrated": {"procedure": "calibrated", "method": "monte_carlo"}}


def mixed(distribution, n, cov, size, rng):
    """Independent draws times the root of cov, which reaches every covariance matrix."""
    values = simulate.draw(distribution, n * len(cov), [[1.0]], size=size, rng=rng)
    return (values.reshape(-1, len(cov)) @ sqrtm(cov)).reshape(size, n, -1)


def measure(scenario, test, seed, workers):
    if test == "RT" and _morris.divides_by_zero(scenario):
        return (math.nan,)
    trial = _morris.trial(scenario, OPTIONS[test], _morris.REPLICATIONS)
    trial = replace(trial, n_resamples=RESAMPLES)
    name = scenario["distribution"]
    # Uncorrelated sets of an elliptical t are not independent, so they would be no null case.
    if name == "exponential" or (name == "t" and scenario["hypothesis"] == "independence"):
        generate = partial(mixed, name, scenario["n"], _morris.true_covariance(scenario))
        trial = replace(trial, generate=generate)
    return (trial.rate(seed, workers),)


def cells():
    # Table A.3.2 repeats scenarios of Table 6.4.1.
    for scenario in (row.scenario for row in _morris.rows() if row.scenario["table"] != "A.3.2"):
        yield scenario, "calibrated"
        for name in ADDED if scenario["distribution"] == "normal" else ():
            added = scenario | {"distribution": name}
            yield added, "calibrated"
            yield added, "RT"
            if scenario["n"] > scenario["p"]:
                yield added, "CLRT"


if __name__ == "__main__":
    grid = [Cell(one | {"test": test}, partial(measure, one, test)) for one, test in cells()]
    Study(grid, ["rate"], [cell.labels for cell in grid]).run(rng=1, out=sys.argv[1])
