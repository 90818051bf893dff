"""Level, power and coverage of the paired tests. Each study writes paired_<name>.csv.

python docs/studies/paired.py [NAME ...]
"""

import sys
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special, stats

import mvperm
from mvperm import interchangeability_test

REPLICATIONS = 4000
INTERVALS = 1000
SAMPLED = {"method": "monte_carlo", "n_resamples": 999}
LAWS = ("normal", "skewed", "heavy-tailed", "rounded")


def measurements(rng, law, n, means=(0, 0), sds=(1, 1), size=None):
    """Times with correlations of 0.5 before they are bent into the law, which has unit variance."""
    shape = (n,) if size is None else (size, n)
    normal = (rng.normal(size=(*shape, 1)) + rng.normal(size=(*shape, len(means)))) / 2**0.5

    def exponential():
        return -special.log_ndtr(normal) - 1

    def serial():
        """A correlation of 0.8 between neighbours, which fades with the lag."""
        lags = np.abs(np.subtract.outer(range(len(means)), range(len(means))))
        return rng.normal(size=normal.shape) @ np.linalg.cholesky(0.8**lags).T

    values = {
        "normal": lambda: normal,
        "rounded": lambda: normal,
        "skewed": exponential,
        "lognormal": lambda: (np.exp(normal) - np.e**0.5) / (np.e**2 - np.e) ** 0.5,
        "heavy-tailed": lambda: normal / np.sqrt(rng.chisquare(3, size=(*shape, 1))),
        "serial": serial,
        "x skewed, y normal": lambda: np.where([True, False], exponential(), normal),
    }[law]() * sds + means
    return np.rint(2 * values) / 2 if law == "rounded" else values


def rates(scenarios, tests):
    """A row for each scenario, and a column for each test."""
    options = {"replications": REPLICATIONS, "rng": 1, "workers": 1, "progress": False}
    study = mvperm.power_study(measurements, scenarios, tests, **options)
    found = study["rate"].to_numpy().reshape(-1, len(tests))
    return pd.DataFrame(scenarios).assign(**dict(zip(tests, found.T, strict=True)))


def spearman(pairs):
    """The rank correlation of the differences with the sums, by its t approximation."""
    x, y = pairs.T
    if np.ptp(x - y) * np.ptp(x + y) == 0:
        return 1.0
    r, df = np.corrcoef(stats.rankdata([x - y, x + y], axis=1))[0, 1], len(x) - 2
    return special.betainc(df / 2, 0.5, 1 - r * r)


SPREAD_TESTS = {
    "spread": partial(interchangeability_test, statistic="spread"),
    "scale": partial(interchangeability_test, statistic="scale"),
    "kendall": partial(interchangeability_test, statistic="kendall"),
    "Pitman-Morgan": mvperm.pitman_morgan_test,
}


def spread_level():
    laws = (*LAWS, "lognormal", "x skewed, y normal")
    scenarios = [
        {"law": law, "n": n, "means": (3, 0)} for law, n in product(laws, (6, 10, 25, 100))
    ]
    sides = {
        side: partial(SPREAD_TESTS["spread"], alternative=side) for side in ("greater", "less")
    }
    return rates(scenarios, SPREAD_TESTS | sides | {"Spearman": spearman})


def spread_power():
    scenarios = [
        {"law": law, "n": 25, "means": (gap, 0), "sds": (1.6, 1)}
        for law, gap in product(LAWS, (0, 2, 4))
    ]
    return rates(scenarios, SPREAD_TESTS | {"Spearman": spearman})


def times():
    changes = {"means": (0, 0, 0.3, 0.6)}, {"sds": (1, 1, 1.3, 1.8)}
    same = {"n": 20, "means": (0, 0, 0, 0), "sds": (1, 1, 1, 1)}
    scenarios = [{"law": law, **same, **change} for change in ({}, *changes) for law in LAWS]
    scenarios.append({"law": "serial", **same})
    names = "conditional", "sen", "location", "scale"
    tests = {name: partial(interchangeability_test, statistic=name) for name in names}
    return rates(scenarios, tests | {"Friedman": mvperm.friedman_test})


def ratio_coverage():
    """The intervals for a ratio of SDs of 1.6, with means 3 apart."""
    rows = []
    for law, n in product(LAWS, (10, 40)):
        rng = np.random.default_rng(n)
        draw = partial(measurements, rng, law, means=(3, 0), sds=(1.6, 1))
        # Rounding adds to both variances.
        truth = np.divide(*draw(2_000_000).std(axis=0)) if law == "rounded" else 1.6
        samples, row = draw(n, size=INTERVALS), {"law": law, "n": n}
        tests = {
            name: partial(SPREAD_TESTS[name], rng=rng, **SAMPLED) for name in ("spread", "scale")
        }
        for name, test in (tests | {"Pitman-Morgan": mvperm.pitman_morgan_test}).items():
            effects = pd.concat(test(sample).effects() for sample in samples)
            low, high = effects["conf_low"], effects["conf_high"]
            row[name] = np.mean((low <= truth) & (truth <= high))
            row[f"{name}, unbounded"] = np.mean((low == 0) | (high == np.inf))
        rows.append(row)
    return pd.DataFrame(rows)


def region_coverage():
    """The true line is x = 3 + 1.6 y. Rounding, or unlike shapes, leave no line exactly true."""
    rows = []
    for law, n in product((*LAWS, "x skewed, y normal"), (10, 40)):
        rng, found = np.random.default_rng(n), []
        for sample in measurements(rng, law, n, (3, 0), (1.6, 1), size=INTERVALS):
            shares = {}
            for name in "sen", "conditional":
                result = interchangeability_test(sample, statistic=name, rng=rng, **SAMPLED)
                line = result.confidence_region(method="inversion", at=0)
                shares |= {name: line.contains(3, 1.6), f"{name}, unbounded": not line.bounded}
            ellipse = result.confidence_region()
            found.append(shares | {"ellipse": ellipse.contains(3, 1.6**2 - 1)})
        rows.append({"law": law, "n": n, **pd.DataFrame(found).mean()})
    return pd.DataFrame(rows)


def many_with_gaps():
    """Of 20 correlated columns of 20 pairs, two move. How often is any other one declared to?"""
    rows = []
    for law, gaps in product(("normal", "skewed"), ("none", "at random", "high sums", "high x")):
        rng, found = np.random.default_rng(1), []
        for _ in range(INTERVALS):
            values = measurements(rng, law, 20, (0,) * 40, 1)
            x, y = values[:, :20] + np.r_[1.5, 1.5, np.zeros(18)], values[:, 20:]
            cause = {"high sums": x + y, "high x": x}.get(gaps, rng.random(x.shape))
            x[(cause > np.quantile(cause, 0.75, axis=0)) & (gaps != "none")] = np.nan
            table = mvperm.interchangeability_many(
                x, y, statistic="location", nan_policy="available", rng=rng, **SAMPLED
            )
            declared = table["pvalue_maxt"].to_numpy() <= 0.05
            found.append([declared[2:].any(), declared[:2].mean()])
        error, power = np.mean(found, axis=0)
        rows.append({"law": law, "gaps": gaps, "familywise error": error, "power": power})
    return pd.DataFrame(rows)


STUDIES = (
    spread_level,
    spread_power,
    times,
    many_with_gaps,
    region_coverage,
    ratio_coverage,
)

if __name__ == "__main__":
    for study in STUDIES:
        if study.__name__ in sys.argv or len(sys.argv) == 1:
            path = Path(__file__).with_name(f"paired_{study.__name__}.csv")
            study().to_csv(path, index=False, float_format="%.4g")
