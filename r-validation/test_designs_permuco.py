"""Freedman and Lane's test against figures recorded from R's permuco."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from mvperm import RStream, anova_table, term_test
from mvperm.designs._refusals import checked_layout
from mvperm.inputs._readers import read_model
from r_session import r_numbers

RECORDED = json.loads((Path(__file__).parent / "recorded" / "permuco.json").read_text())
IMMER, ORTHODONT = RECORDED["immer"], RECORDED["orthodont"]
FORMULA = "Y2 ~ Y1 + Loc + Var"
RESAMPLES = 100_000


def f_values(table):
    return table.statistic / (1 - table.statistic) * table.residual_df / table.df


def assert_agrees(formula, recorded, expected_f):
    options = {"resampling": "permutations", "n_resamples": RESAMPLES, "rng": 1}
    table = anova_table(formula, data=recorded["data"], **options)
    np.testing.assert_allclose(f_values(table), expected_f, rtol=1e-10)
    pvalues = np.array(recorded["pvalue"])
    assert (abs(table.pvalue - pvalues) < 4 * np.sqrt(2 * pvalues / RESAMPLES)).all()


def test_aovperm():
    assert_agrees(FORMULA, IMMER, IMMER["F"])


def test_lmperm():
    assert_agrees("d14 ~ d8 + d10 + Sex", ORTHODONT, np.square(ORTHODONT["t"]))


def test_f_of_each_listed_permutation():
    model = read_model(FORMULA, IMMER["data"])
    layout = checked_layout(model)
    for position, term in enumerate(model.terms):
        residuals = layout.hypothesis(term).residuals(model.sample.values)[:, 0]
        for order, expected in zip(IMMER["permutations"], IMMER["F_by_permutation"], strict=True):
            data = IMMER["data"] | {"Y2": residuals[np.array(order) - 1]}
            table = anova_table(FORMULA, data=data, n_resamples=1, method="monte_carlo")
            np.testing.assert_allclose(f_values(table)[position], expected[position], rtol=1e-8)


def test_the_kernel_repeats_a_loop_in_r():
    code = """d <- read.csv(text = csv); e <- resid(lm(Y2 ~ Y1 + Loc, d)); set.seed(5)
    replicate(20, {
        r <- e[sample(30)]
        1 - deviance(lm(r ~ Y1 + Loc + Var, d)) / deviance(lm(r ~ Y1 + Loc, d))
    })"""
    expected = r_numbers(code, csv=pd.DataFrame(IMMER["data"]).to_csv(index=False))
    options = {"resampling": "permutations", "n_resamples": 20, "keep_null": True}
    result = term_test(FORMULA, "Var", data=IMMER["data"], rng=RStream(5), **options)
    np.testing.assert_allclose(result.null_distribution, expected, rtol=1e-9)
