"""Level, power and coverage of the covariance tests: the tables of docs/covariance-accuracy.md.

python docs/studies/covariance.py              every study, into the CSV files beside this script
python docs/studies/covariance.py equal        one of them
python docs/studies/covariance.py tables       the page's tables, from those files
"""

import sys
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from page_tables import span, write_page
from scipy.linalg import sqrtm, toeplitz

import mvperm
from mvperm import covariance_test, equal_covariances_test, mauchly_test

HERE = Path(__file__).parent
RESAMPLES = 199
# The goal is a level of at most 0.07. A rate above this is too near it to tell, and is run longer.
CLOSE_TO_GOAL = 0.065
# Each structure, and what is true where its power is measured.
RIVALS = {
    "sphericity": "weak_ar1",
    "compound_symmetry": "ar1",
    "type_h": "ar1",
    "ar1": "compound_symmetry",
    "independence": "weak_ar1",
    "toeplitz": "heterogeneous_ar1",
    "heterogeneous_compound_symmetry": "heterogeneous_ar1",
    "heterogeneous_ar1": "heterogeneous_compound_symmetry",
}
LAWS = ("normal", "exponential", "t5")
HARD_LAWS = ("lognormal", "t3")
# The arms' shares of the subjects, and whether there is a covariate too.
DESIGNS = {"two arms": ((1, 1), False), "three arms and a covariate": ((1, 2, 3), True)}


def covariance_of(truth, p):
    sd, common = np.linspace(1, 2, p), (np.eye(p) + 1) / 2
    serial = toeplitz(0.6 ** np.arange(p))
    return {
        "sphericity": np.eye(p),
        "compound_symmetry": common,
        "type_h": np.eye(p) + np.add.outer(sd, sd) / 2,
        "ar1": serial,
        "weak_ar1": toeplitz(0.3 ** np.arange(p)),
        "independence": np.diag(sd**2),
        "toeplitz": (serial + common) / 2,
        "heterogeneous_compound_symmetry": common * np.outer(sd, sd),
        "heterogeneous_ar1": serial * np.outer(sd, sd),
    }[truth]


def noise(law, shape, rng):
    """Independent values with variance 1."""
    if law.startswith("t"):
        df = int(law[1:])
        return rng.standard_t(df, shape) * np.sqrt((df - 2) / df)
    if law == "exponential":
        return rng.exponential(size=shape)
    values = rng.normal(size=shape)
    columns = {"lognormal": slice(None), "one lognormal": shape[-1] // 2}.get(law, slice(0))
    values[..., columns] = np.exp(values[..., columns]) / np.sqrt(np.e * (np.e - 1))
    return values


def design_of(name, n):
    shares, has_covariate = DESIGNS[name]
    arms = np.repeat(range(len(shares)), np.array(shares) * n // sum(shares))
    covariate = np.random.default_rng(n).exponential(size=n)
    return {"groups": arms, **({"design": covariate} if has_covariate else {})}


def draw(law, truth, n, p, design, rng, size):
    """The arms diverge by 2 units over the times, and so does a unit of the covariate."""
    slopes = sum(design_of(design, n).values()) if design else np.zeros(n)
    means = np.outer(slopes, np.linspace(0, 2, p))
    return noise(law, (size, n, p), rng) @ sqrtm(covariance_of(truth, p)) + means


def rates(generator, scenario, tests, replications):
    options = {"n_resamples": RESAMPLES, "rng": 1, "workers": 1, "progress": False}
    study = mvperm.power_study(generator, [scenario], tests, replications=replications, **options)
    return study.drop(columns=["se", "alpha"])


def structures():
    laws, shapes = (*LAWS, *HARD_LAWS), [(12, 3), (30, 3), (30, 6), (90, 4)]
    for (structure, rival), design, law, (n, p) in product(RIVALS.items(), DESIGNS, laws, shapes):
        test = partial(covariance_test, structure=structure, **design_of(design, n))
        tests = {"calibrated": partial(test, method="monte_carlo")}
        if (n, p) == (30, 6):
            tests["corrected_lrt"] = partial(test, procedure="corrected_lrt")
        elif law in HARD_LAWS:
            continue
        for truth, replications in ((structure, 4000), (rival, 400)):
            scenario = {"law": law, "truth": truth, "n": n, "p": p, "design": design}
            found = rates(draw, scenario, tests, replications)
            if truth == structure and law in LAWS and found.rate[0] > CLOSE_TO_GOAL:
                found = rates(draw, scenario, tests, 10 * replications)
            yield found.assign(structure=structure)


def tails():
    for structure, law, n in product(
        ("sphericity", "compound_symmetry", "type_h", "ar1", "heterogeneous_compound_symmetry"),
        ("one lognormal", *LAWS),
        (25, 200, 2000),
    ):
        if n == 2000 and law != "one lognormal":
            continue
        test = partial(covariance_test, structure=structure)
        tests = {"calibrated": test, "robust": partial(test, procedure="robust")}
        for truth, replications in ((structure, 1000), (RIVALS[structure], 400))[: 2 - (n > 200)]:
            scenario = {"law": law, "truth": truth, "n": n, "p": 5, "design": ""}
            yield rates(draw, scenario, tests, replications).assign(structure=structure)


def draw_groups(law, sizes, p, ratio, rng, size):
    """The first group's standard deviations are `ratio` times the others'."""
    codes = np.repeat(range(len(sizes)), sizes)
    values = noise(law, (size, len(codes), p), rng) @ sqrtm(covariance_of("ar1", p))
    return values * np.where(codes == 0, ratio, 1)[:, None] + codes[:, None]


def equal():
    shapes = [((8, 8), 3), ((15, 15), 3), ((10, 40), 3), ((12, 20, 30), 5), ((60, 60), 5)]
    for law, (sizes, p) in product((*LAWS, *HARD_LAWS), shapes):
        test = partial(equal_covariances_test, groups=np.repeat(range(len(sizes)), sizes))
        tests = {
            "calibrated": partial(test, method="monte_carlo"),
            "box": partial(test, procedure="box"),
        }
        for ratio, replications in ((1, 4000), (2, 500), (0.5, 500)):
            scenario = {"law": law, "sizes": sizes, "p": p, "ratio": ratio}
            yield rates(draw_groups, scenario, tests, replications)


def population_epsilon(covariance):
    centring = np.eye(len(covariance)) - 1 / len(covariance)
    roots = np.linalg.eigvalsh(centring @ covariance @ centring)
    return roots.sum() ** 2 / (roots**2).sum() / (len(roots) - 1)


def fitted(name, x, groups):
    """A result whose effects are those of `name`, with no resampling."""
    if name == "epsilon":
        return mauchly_test(x, groups=groups)
    if name == "sd_ratio":
        return equal_covariances_test(x, groups, procedure="box")
    return covariance_test(x, name, groups=groups, procedure="lrt")


def coverage(replications=400, p=4):
    """Rounding to whole numbers adds 1/12 to each variance, which the data are drawn without."""
    serial, rng = covariance_of("ar1", p), np.random.default_rng(1)
    truths = {
        "compound_symmetry": [1, 0.5],
        "ar1": [0.6, 0.64],
        "toeplitz": [1, *covariance_of("toeplitz", p)[0, 1:]],
        "heterogeneous_ar1": [0.6, *np.linspace(1, 2, p) ** 2],
        "independence": [0] * (p * (p - 1) // 2),
        "epsilon": [population_epsilon(serial)],
        "sd_ratio": [1] * p,
    }
    laws = ("normal", "exponential", "rounded")
    for (name, values), law, n in product(truths.items(), laws, (20, 80)):
        covariance = covariance_of(name, p) if name in RIVALS else serial
        root, rows = sqrtm(covariance - (law == "rounded") * np.eye(p) / 12), []
        for _ in range(replications):
            x = noise(law, (n, p), rng) @ root
            result = fitted(name, x.round() if law == "rounded" else x, np.arange(n) % 2)
            for row, value in zip(result.effects().itertuples(), values, strict=False):
                rows.append((row.effect, row.conf_low <= value <= row.conf_high))
        found = pd.DataFrame(rows, columns=["effect", "rate"]).groupby("effect", sort=False).mean()
        yield found.reset_index().assign(test=name, law=law, n=n, replications=replications)


STUDIES = {"structures": structures, "tails": tails, "equal": equal, "coverage": coverage}


def path_of(name):
    return HERE / f"covariance_{name}.csv"


def beside(cells, is_null, rows, columns):
    """Levels, each with the mean power of the same cells in brackets."""
    levels = cells[is_null].pivot_table("rate", rows, columns, span, sort=False)
    powers = cells[~is_null].pivot_table("rate", rows, columns, "mean", sort=False)
    powers = powers.reindex_like(levels).map(lambda rate: "" if pd.isna(rate) else f" ({rate:.2f})")
    return levels + powers


def tables():
    main, tailed, groups, covered = (pd.read_csv(path_of(name)) for name in STUDIES)
    usual = main[(main.test == "calibrated") & main.law.isin(LAWS)]
    shared = main[(main.n == 30) & (main.p == 6)]
    sizes = usual.assign(shape="n = " + usual.n.astype(str) + ", p = " + usual.p.astype(str))
    return {
        "structures": beside(usual, usual.truth == usual.structure, "structure", "law"),
        "sizes": beside(sizes, sizes.truth == sizes.structure, "shape", "design"),
        "rivals": beside(shared, shared.truth == shared.structure, "law", "test"),
        "tails": beside(tailed, tailed.truth == tailed.structure, ["law", "n"], "test"),
        "equal": beside(groups, groups.ratio == 1, "law", "test"),
        "coverage": covered.pivot_table("rate", ["test", "effect"], "law", span, sort=False),
    }


if __name__ == "__main__":
    for name in sys.argv[1:] or (*STUDIES, "tables"):
        if name == "tables":
            write_page("covariance-accuracy.md", {k: v.reset_index() for k, v in tables().items()})
        else:
            pd.concat(STUDIES[name]()).round(4).to_csv(path_of(name), index=False)
