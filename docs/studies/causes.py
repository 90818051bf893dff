"""Tests the explanations in docs/validation.md: reruns whole tables with one thing changed.

python docs/studies/causes.py RESULTS
"""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy.linalg import eigh, toeplitz

import mvperm
from mvperm.simulate import _ernst, _larocque, _morris
from mvperm.simulate._copulas import cook_johnson_correlation
from mvperm.simulate._printed import Row, read_rows, z_score
from mvperm.simulate._study import Cell, Study

# Fitted to the nine cells of the F test, so the other 54 cells are a check on it.
COOK_JOHNSON_PARAMETER = 0.32
SIGN_TABLES = ("6.4.5", "6.4.6")


def cook_johnson():
    rho = cook_johnson_correlation(COOK_JOHNSON_PARAMETER)
    for row in read_rows("ernst1997", "E_C"):
        if (row.scenario["distribution"], row.scenario["rho"]) == ("cook_johnson", 0.8):
            changed = Row(row.scenario | {"rho": rho}, row.printed)
            for test, printed in row.printed.items():
                measure = partial(_ernst.measure, changed, test, _ernst.REPLICATIONS)
                yield Cell(row.scenario | {"test": test, "printed": printed}, measure)


class IndependentCauchy(_larocque.Model):
    def points(self, size, rng):
        return rng.standard_cauchy((size, self.n, 2))


def independent_cauchy():
    cells = _larocque.cells(_larocque.REPLICATIONS, IndependentCauchy)
    return (cell for cell in cells if cell.labels["distribution"] == "cauchy")


def lapack_signs():
    for row in _morris.rows():
        if row.scenario["table"] in SIGN_TABLES and "RT" in row.printed:
            labels = row.scenario | {"test": "RT", "printed": row.printed["RT"]}
            yield Cell(labels, partial(measure_with_lapack_signs, row))


def measure_with_lapack_signs(row, seed, workers):
    """Morris's test of AR(1) is that of sphericity on the data that the fit whitens."""
    trial = _morris.trial(row.scenario, _morris.OPTIONS["RT"], _morris.REPLICATIONS)

    def whitened(size, rng):
        return np.array([whiten_as_r_does(x) for x in trial.generate(size=size, rng=rng)])

    changed = replace(trial, generate=whitened, test=partial(trial.test, structure="sphericity"))
    rate = changed.rate(seed, workers)
    return rate, z_score(row.printed["RT"], trial.replications, rate, trial.replications)


def whiten_as_r_does(x):
    fit = mvperm.covariance_test(x, "ar1", **_morris.OPTIONS["RT"], n_resamples=1).estimate
    # R's eigen() calls the same LAPACK routine, and leaves the signs as they come.
    values, vectors = eigh(toeplitz(fit["rho"] ** np.arange(x.shape[1])), driver="evr")
    return x @ vectors / np.sqrt(values)


if __name__ == "__main__":
    for rerun, paper in [
        (cook_johnson, _ernst),
        (independent_cauchy, _larocque),
        (lapack_signs, _morris),
    ]:
        cells = list(rerun())
        study = Study(cells, paper.MEASURES, [cell.labels for cell in cells])
        study.run(rng=1, out=Path(sys.argv[1]) / f"{rerun.__name__}.csv")
