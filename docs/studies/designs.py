"""The level and power of `term_test`, and the coverage of its intervals.

python docs/studies/designs.py            run every part, into designs_*.csv beside this script
python docs/studies/designs.py tables     only write the tables of docs/designs-level.md from those

A design is drawn once for many responses, so the study runs the test's definition on stacks.
"""

import itertools
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from page_tables import span, write_page
from scipy import stats

import mvperm
from mvperm.designs._analysis import Analysis
from mvperm.engine._resampling import Resampling
from mvperm.inputs._readers import read_model

HERE = Path(__file__).parent
DESIGNS_PER_CELL, RESPONSES_PER_DESIGN, RESAMPLES = 6, 500, 199
INTERVALS, INTERVALS_PER_CALL = 2000, 25
ALPHA = 0.05
TIED = 1e-9
TIMES = 4

# Each law has mean 0 and variance 1.
LAWS = {
    "normal": lambda rng, size: rng.normal(size=size),
    "heavy tails": lambda rng, size: rng.standard_t(3, size) / np.sqrt(3),
    "skewed": lambda rng, size: rng.exponential(size=size) - 1,
}
TESTS = {
    "signs": {},
    "studentised": {"studentise": True},
    "ranks": {"ranks": "componentwise"},
    "Freedman-Lane": {"resampling": "permutations"},
}
# The SDs of the cells, from the smallest cell to the largest.
SPREADS = {"equal": (1, 1), "wider in the smallest": (3, 1), "wider in the largest": (1, 3)}
SIZES = {
    "10 each": (10, 10),
    "10 to 40": (10, 40),
    "30 to 120": (30, 120),
    "4 to 16": (4, 16),
}
# The number of cells, the right side of the formula, and the term.
INDEPENDENT = {
    "two arms and a baseline": (2, "x + cell", "cell"),
    "four groups": (4, "cell", "cell"),
    "main effect": (4, "x + a * b", "a"),
    "interaction": (4, "x + a * b", "a:b"),
}
REPEATED = {"group": "cell", "time": "time", "group by time": "cell:time"}


def cells_of(count, sizes, spread):
    """Each subject's cell and SD. Both change by equal factors from cell to cell."""
    cell = np.repeat(np.arange(count), np.geomspace(*SIZES[sizes], count).round().astype(int))
    return cell, np.geomspace(*SPREADS[spread], count)[cell]


def independent(rng, design, sizes, spread, law, responses, effect=0.0):
    """A frame of covariates, the formula's right side, the term, and a stack of responses."""
    count, terms, term = INDEPENDENT[design]
    cell, sd = cells_of(count, sizes, spread)
    frame = pd.DataFrame({"cell": cell, "a": cell // 2, "b": cell % 2}).astype(str)
    frame["x"] = rng.normal(size=len(cell))
    errors = LAWS[law](rng, (RESPONSES_PER_DESIGN, len(cell), responses)) * sd[:, None]
    return frame, terms, term, errors + effect * (cell == 0)[:, None]


def repeated(rng, design, sizes, spread, law, dropout, effect=0.0):
    """Errors are AR(1) with correlation 0.6, and their SD rises threefold over the times."""
    cell, sd = cells_of(2, sizes, spread)
    lags = np.abs(np.subtract.outer(range(TIMES), range(TIMES)))
    root = np.linalg.cholesky(0.6**lags).T * np.linspace(1, 3, TIMES)
    errors = LAWS[law](rng, (RESPONSES_PER_DESIGN, len(cell), TIMES)) @ root * sd[:, None]
    errors += effect * np.outer(cell == 0, np.linspace(0, 1, TIMES))
    visits = np.where(rng.random(len(cell)) < dropout, rng.integers(1, TIMES, len(cell)), TIMES)
    subject, time = np.nonzero(np.arange(TIMES) < visits[:, None])
    frame = pd.DataFrame({"id": subject, "cell": cell[subject], "time": time}).astype("category")
    return frame, "cell * time | id", REPEATED[design], errors[:, subject, time, None]


def classical_pvalues(hypothesis, stack, cell):
    """The F test, with Pillai's trace for several responses, and in the strata of R's aov."""
    df, left, responses = hypothesis.df, hypothesis.residual_df, stack.shape[2]
    subjects = hypothesis.subjects
    if not (subjects.are_rows or hypothesis.is_within):
        means, group = subjects.means(stack)[:, subjects.starts, 0], cell[subjects.starts]
        return stats.f_oneway(means[:, group == 0], means[:, group == 1], axis=1).pvalue
    residuals = np.linalg.qr(hypothesis.residuals(stack))[0]
    trace, rank = np.square(hypothesis.tested.T @ residuals).sum(axis=(1, 2)), min(df, responses)
    upper, lower = df * responses, rank * (left - responses + rank)
    return stats.f.sf(trace / (rank - trace) * lower / upper, upper, lower)


def rejection_rates(draw, seed, **scenario):
    rng, rejected = np.random.default_rng(seed), {}
    for _ in range(DESIGNS_PER_CELL):
        frame, terms, name, stack = draw(rng, **scenario)
        responses = {f"y{j}": column for j, column in enumerate(stack[0].T)}
        formula = f"{' + '.join(responses)} ~ {terms}"
        model = read_model(
            formula, frame.assign(**responses), "available" if "|" in terms else "raise"
        )
        resampling = Resampling.from_keywords(
            method="monte_carlo", n_resamples=RESAMPLES, rng=rng, workers=1, progress=False
        )
        for label, options in TESTS.items():
            is_slow = "ranks" in options and (len(responses) > 1 or scenario["sizes"] != "10 to 40")
            if not (is_slow or ("resampling" in options and model.subject)):
                test = Analysis(formula, model, resampling, **options).definition(
                    model.find_term(name)
                )
                rejected.setdefault(label, []).append(test.run(stack, resampling).pvalue <= ALPHA)
        classical = classical_pvalues(test.hypothesis, stack, frame["cell"].astype(int).to_numpy())
        rejected.setdefault("F", []).append(classical <= ALPHA)
    return {label: np.mean(found) for label, found in rejected.items()}


def coverage(seed, sizes, spread, law):
    """Of the interval for two arms that differ by 2, and of the first arm's adjusted mean."""
    rng, covered = np.random.default_rng(seed), {}
    cell, sd = cells_of(2, sizes, spread)
    names = [f"y{j}" for j in range(INTERVALS_PER_CALL)]
    formula = f"{' + '.join(names)} ~ x + arm"
    for _ in range(INTERVALS // INTERVALS_PER_CALL):
        x = rng.integers(-3, 4, len(cell))
        errors = LAWS["normal" if law == "rounded" else law](rng, (len(names), len(cell))) * sd
        y = x + 2 * cell + (errors.round() if law == "rounded" else errors)
        data = {"x": x, "arm": cell.astype(str)}
        data |= dict(zip(names, y, strict=True))
        shared = {"method": "monte_carlo", "n_resamples": RESAMPLES, "rng": rng, "workers": 1}
        for label, options in TESTS.items():
            if "ranks" in options and (spread != "equal" or sizes != "10 each"):
                continue
            result = mvperm.term_test(
                formula, "arm", data=data, statistic="sum", **shared, **options
            )
            found = [(label, result.effects(), 2)]
            if not options:
                found.append(
                    ("adjusted mean", result.adjusted_means().query("arm == '0'"), x.mean())
                )
            for name, table, truth in found:
                holds = (table["conf_low"] <= truth + TIED) & (truth - TIED <= table["conf_high"])
                covered.setdefault(name, []).append(holds)
    return {label: np.mean(found) for label, found in covered.items()}


def study(measure, **choices):
    grid = (dict(zip(choices, one, strict=True)) for one in itertools.product(*choices.values()))
    return pd.DataFrame(one | measure(seed, **one) for seed, one in enumerate(grid))


def levels():
    choices = {"sizes": ["10 each", "10 to 40", "4 to 16"], "spread": SPREADS, "law": LAWS}
    large = choices | {"design": ["two arms and a baseline"], "sizes": ["30 to 120"]}
    between, within = partial(rejection_rates, independent), partial(rejection_rates, repeated)
    parts = [
        study(between, design=INDEPENDENT, **choices, responses=[1, 3]).assign(dropout=0.0),
        study(between, **large, responses=[1, 3]).assign(dropout=0.0),
        study(within, design=REPEATED, **choices, dropout=[0, 0.3]).assign(responses=1),
    ]
    return pd.concat(parts)


def powers():
    choices = {"spread": ["equal"], "law": LAWS, "sizes": ["10 to 40", "4 to 16"]}
    arms = {"design": ["two arms and a baseline"], "responses": [1], "effect": [1.0]}
    visits = {"design": ["group by time"], "dropout": [0.3], "effect": [2.5]}
    return pd.concat(
        [
            study(partial(rejection_rates, independent), **arms, **choices),
            study(partial(rejection_rates, repeated), **visits, **choices),
        ]
    )


def coverages():
    laws = ["normal", "skewed", "rounded"]
    return study(coverage, sizes=["10 each", "10 to 40"], spread=list(SPREADS)[:2], law=laws)


PARTS = {"levels": levels, "powers": powers, "coverages": coverages}


def tables():
    level, power, covered = (pd.read_csv(HERE / f"designs_{part}.csv") for part in PARTS)
    tests, is_tiny = [*TESTS, "F"], level["sizes"] == "4 to 16"
    is_repeated = level["design"].isin(REPEATED)

    def spans(cells, by=("law", "spread")):
        found = cells.groupby(list(by), sort=False)[tests].agg(span).sort_index()
        return found.loc[:, (found != "").any()].reset_index()

    def figures(table, decimals):
        return table.map(
            lambda one: f"{one:.{decimals}f}".replace("nan", "") if isinstance(one, float) else one
        )

    usual = level.loc[~is_tiny, tests]
    within_goal = (
        ((usual >= 0.035) & (usual <= 0.065)).sum().astype(str) + " of " + usual.count().astype(str)
    )
    return {
        "goal": within_goal.to_frame().T,
        "independent": spans(level[~is_tiny & ~is_repeated]),
        "repeated": spans(level[~is_tiny & is_repeated]),
        "tiny": spans(level[is_tiny], ["spread"]),
        "power": figures(power[["design", "sizes", "law", *tests]], 2),
        "coverage": figures(covered, 3),
    }


if __name__ == "__main__":
    for part in sys.argv[1:] or (*PARTS, "tables"):
        if part == "tables":
            write_page("designs-level.md", tables())
        else:
            PARTS[part]().round(4).to_csv(HERE / f"designs_{part}.csv", index=False)
