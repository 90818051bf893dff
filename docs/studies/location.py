"""Level, power and coverage of the location test, and the power of the kinds of rank.

python docs/studies/location.py [NAME ...]    each study writes location_<name>.csv
"""

import sys
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import mvperm
from mvperm import hotelling_test, location_test

REPLICATIONS = 4000
INTERVALS = 1000
RESAMPLES = 999


def rows(rng, law, n, d, correlation=0.3):
    """Outcomes with mean 0 and, but for the t law, variance 1 or so."""
    common, own = rng.normal(size=(n, 1)), rng.normal(size=(n, d))
    normal = correlation**0.5 * common + (1 - correlation) ** 0.5 * own
    return {
        "normal": lambda: normal,
        "heavy-tailed": lambda: normal / np.sqrt(rng.chisquare(3, size=(n, 1)) / 3),
        "rounded": lambda: np.rint(2 * normal) / 2,
        "skewed pairs": lambda: np.subtract(*rng.exponential(0.7, size=(2, n, d))),
        "one skewed sample": lambda: rng.exponential(size=(n, d)) - 1,
    }[law]()


def shifted(rng, law, moved=0, shift=0, units=1, n=20, d=4):
    return (rows(rng, law, n, d) + shift * (np.arange(d) < moved)) * units


def rates(generator, scenarios, tests):
    """A row for each named scenario, and a column for each test."""
    options = {"replications": REPLICATIONS, "n_resamples": RESAMPLES, "rng": 1, "workers": 1}
    study = mvperm.power_study(generator, scenarios.values(), tests, progress=False, **options)
    found = study["rate"].to_numpy().reshape(-1, len(tests))
    return pd.DataFrame(found, pd.Index(scenarios, name="data"), list(tests)).reset_index()


ANY_NUMBER = {
    "sum": partial(location_test, statistic="sum"),
    "max": partial(location_test, statistic="max"),
    "max, greater": partial(location_test, alternative="greater"),
}


def few_outcomes():
    laws = "normal", "heavy-tailed", "rounded", "skewed pairs", "one skewed sample"
    every, one = {"moved": 4, "shift": 0.5}, {"moved": 1, "shift": 0.7}
    scenarios = {f"no shift; {law}": {"law": law} for law in laws} | {
        "all shift by 0.5; normal": {"law": "normal", **every},
        "all shift by 0.5; heavy-tailed": {"law": "heavy-tailed", **every},
        "one shifts by 0.7; normal": {"law": "normal", **one},
        "the same, in units 1, 10, 10, 100": {"law": "normal", "units": (1, 10, 10, 100), **one},
    }
    quadratic = {
        "Hotelling": hotelling_test,
        "mean": location_test,
        "sign": partial(location_test, scores="sign"),
        "signed_rank": partial(location_test, scores="signed_rank"),
        "signed_rank, spatial": partial(location_test, scores="signed_rank", kind="spatial"),
    }
    return rates(shifted, scenarios, quadratic | ANY_NUMBER)


def many_outcomes():
    size = {"law": "normal", "n": 15, "d": 50}
    scenarios = {
        "no shift": size,
        "all shift by 0.4": size | {"moved": 50, "shift": 0.4},
        "one shifts by 1.2": size | {"moved": 1, "shift": 1.2},
    }
    sampled = {name: partial(test, method="monte_carlo") for name, test in ANY_NUMBER.items()}
    return rates(shifted, scenarios, sampled)


def three_groups(rng, law, shift, units=1, correlation=0.3):
    """The first of three responses moves in the first of three groups of 12."""
    values = rows(rng, law, 36, 3, correlation)
    values[:12, 0] += shift
    return values * units


def kinds():
    moved = {"law": "normal", "shift": 1.1}
    scenarios = {
        "no shift": {"law": "normal", "shift": 0},
        "like units": moved,
        "units 1, 10, 100": moved | {"units": (1, 10, 100)},
        "correlations of 0.9, half the shift": moved | {"shift": 0.55, "correlation": 0.9},
        "heavy-tailed": moved | {"law": "heavy-tailed"},
    }
    test = partial(mvperm.kruskal_test, groups=np.repeat(["a", "b", "c"], 12))
    names = "affine", "spatial", "componentwise"
    return rates(three_groups, scenarios, {kind: partial(test, kind=kind) for kind in names})


DIFFERENCES = {
    "normal": lambda rng, size: rng.normal(size=size),
    "heavy-tailed": lambda rng, size: rng.standard_t(3, size=size),
    "rounded": lambda rng, size: np.rint(rng.normal(0.3, 2, size=size)),
    "skewed pairs": lambda rng, size: np.subtract(*rng.exponential(size=(2, *size))),
    "skewed differences": lambda rng, size: rng.exponential(size=size),
}


def coverage():
    """Independent columns stand for replications, five to a call."""
    found = []
    for (law, draw), n in product(DIFFERENCES.items(), (10, 40)):
        rng = np.random.default_rng(n)
        samples, large = draw(rng, (INTERVALS // 5, n, 5)), draw(rng, (2, 1_000_000))
        test = partial(location_test, statistic="max", n_resamples=RESAMPLES, rng=rng, workers=1)
        row = {"differences": law, "n": n}
        for name, analyse, truth in [
            ("mean", test, large.mean()),
            ("Hodges-Lehmann", partial(test, scores="signed_rank"), np.median(large.mean(axis=0))),
            ("median", partial(test, scores="sign"), np.median(large)),
            ("Student", hotelling_test, large.mean()),
        ]:
            effects = pd.concat(analyse(sample).effects() for sample in samples)
            row[name] = np.mean((effects["conf_low"] <= truth) & (truth <= effects["conf_high"]))
        found.append(row)
    return pd.DataFrame(found)


if __name__ == "__main__":
    for study in few_outcomes, many_outcomes, kinds, coverage:
        if study.__name__ in sys.argv or len(sys.argv) == 1:
            path = Path(__file__).with_name(f"location_{study.__name__}.csv")
            study().to_csv(path, index=False, float_format="%.4g")
