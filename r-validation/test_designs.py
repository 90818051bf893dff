"""Terms of linear models against car, aov, model.matrix, lm and emmeans, in live R."""

import itertools

import numpy as np
import pandas as pd
import pytest

from mvperm import anova_table, term_test
from mvperm.designs._refusals import checked_layout
from mvperm.inputs._readers import read_model
from r_session import r_numbers, r_value

QUICK = {"method": "monte_carlo", "n_resamples": 19, "rng": 1}
FORMULAS = [
    "a",
    "x + a",
    "a * b",
    "x + a * b * c",
    "(a + b + c)^2",
    "a * b * c - a:b:c - b:c",
    "a / b",
    "a / x",
    "x * a + b",
    "x * z * a",
    "log(z) + factor(dose) * a",
    "poly(x, 2) * a + I(z^2)",
    "scale(x) + sqrt(z):b + b",
]


def factorial(kind):
    rng = np.random.default_rng(len(kind))
    cells = pd.DataFrame(itertools.product("pq", "uvw", "mn"), columns=["a", "b", "c"])
    sizes = 4 if kind == "balanced" else rng.integers(2, 8, size=len(cells))
    data = cells.loc[cells.index.repeat(sizes)].reset_index(drop=True)
    if kind == "empty cell":
        data = data[(data.a != "q") | (data.b != "w")]
    n = len(data)
    data = data.assign(
        x=rng.normal(5, 2, n), z=rng.uniform(1, 9, n), dose=rng.choice([1, 2, 10], n)
    )
    return data.assign(
        **{y: rng.normal(size=n) + data.x * (data.a == "p") for y in ("y", "y2", "y3")}
    )


def repeated(sizes):
    rng = np.random.default_rng(sum(sizes))
    rows = itertools.product(range(sum(sizes)), ["t1", "t2", "t3"], ["left", "right"])
    data = pd.DataFrame(rows, columns=["id", "time", "side"])
    data["arm"] = np.repeat(list("abc")[: len(sizes)], sizes)[data.id]
    return data.assign(y=rng.normal(size=len(data)) + rng.normal(size=sum(sizes))[data.id])


def in_r(code, data, read=r_numbers, **variables):
    start = "d <- read.csv(text = csv, stringsAsFactors = TRUE)\n"
    return read(start + code, csv=data.to_csv(index=False), **variables)


DESIGNS = pytest.mark.parametrize("kind", ["balanced", "unbalanced"])


@pytest.mark.parametrize("kind", ["balanced", "unbalanced", "empty cell"])
@pytest.mark.parametrize("right", FORMULAS)
def test_one_response_against_car(kind, right):
    data = factorial(kind)
    code = "a <- suppressMessages(car::Anova(lm(as.formula(f), d)))\n"
    squares, df = in_r(code + "t(a[1:2])", data, f=f"y ~ {right}")
    names = in_r(code + "rownames(a)", data, read=r_value, f=f"y ~ {right}")
    table = anova_table(f"y ~ {right}", data=data, **QUICK)
    assert list(table.term) == list(names)[:-1]
    assert (list(table.df), set(table.residual_df)) == (list(df[:-1]), {df[-1]})
    np.testing.assert_allclose(table.statistic, (squares / (squares + squares[-1]))[:-1], rtol=1e-8)


@DESIGNS
@pytest.mark.parametrize("right", FORMULAS)
def test_pillai_against_car(kind, right):
    data, formula = factorial(kind), f"cbind(y, y2, y3) ~ {right}"
    code = """a <- car::Anova(lm(as.formula(f), d))
    rbind(sapply(a$SSP, function(h) sum(diag(solve(h + a$SSPE, h)))), a$df)"""
    traces, df = in_r(code, data, f=formula)
    table = anova_table(formula, data=data, **QUICK)
    np.testing.assert_allclose(table.statistic, traces, rtol=1e-8)
    assert list(table.df) == list(df)


@pytest.mark.parametrize("kind", ["unbalanced", "empty cell"])
@pytest.mark.parametrize("right", [*FORMULAS, "a:b", "x:a", "x:z", "a:b + a:c", "x + a:b:x"])
def test_spans_against_model_matrix(kind, right):
    data = factorial(kind)
    matrix = in_r("model.matrix(as.formula(f), d)", data, f=f"y ~ {right}")
    basis = checked_layout(read_model(f"y ~ {right}", data)).as_written.basis
    assert basis.shape[1] == np.linalg.matrix_rank(matrix)
    np.testing.assert_allclose(basis @ (basis.T @ matrix), matrix, atol=1e-9)


@pytest.mark.parametrize("sizes", [(5, 5), (4, 9), (3, 5, 8)], ids=str)
@pytest.mark.parametrize("right", ["arm * time", "arm * time * side", "time + side + arm"])
def test_repeated_measures_against_aov(sizes, right):
    code = """strata <- summary(aov(as.formula(paste("y ~", right, "+ Error(factor(id))")), d))
    a <- do.call(rbind, unname(lapply(strata, function(s) {
        s <- s[[1]]; last <- nrow(s)
        data.frame(df = s$Df, left = s$Df[last], squares = s$"Sum Sq", error = s$"Sum Sq"[last],
                   row.names = trimws(rownames(s)))[-last, ]
    })))
    t(a[terms, ])"""
    data = repeated(sizes)
    table = anova_table(f"y ~ {right} | id", data=data, **QUICK)
    df, left, squares, error = in_r(code, data, right=right, terms=list(table.term))
    assert (list(table.df), list(table.residual_df)) == (list(df), list(left))
    np.testing.assert_allclose(table.partial_eta_squared, squares / (squares + error), rtol=1e-9)
    # Between subjects, the statistic's error holds both strata.
    error += (table.stratum == "between") * error[table.stratum == "within"][0]
    np.testing.assert_allclose(table.statistic, squares / (squares + error), rtol=1e-9)


@pytest.mark.parametrize("statistic", ["pillai", "sum"])
def test_the_effect_size_between_subjects_is_that_of_their_means(statistic):
    data = repeated((4, 5, 8))
    data["y2"] = np.random.default_rng(1).normal(size=len(data))
    code = """m <- aggregate(cbind(y, y2) ~ id + arm, d, mean)
    own <- sapply(c("y", "y2"), function(y) summary(lm(m[[y]] ~ m$arm))$r.squared)
    c(summary(manova(cbind(y, y2) ~ arm, m))$stats[1, "Pillai"] / 2, mean(own))"""
    table = anova_table("y + y2 ~ arm * time | id", data=data, statistic=statistic, **QUICK)
    expected = in_r(code, data)[int(statistic == "sum")]
    assert table.partial_eta_squared[0] == pytest.approx(expected, rel=1e-9)


def test_dropouts_against_a_model_with_an_effect_for_each_subject():
    data = repeated((6, 9)).query("side == 'left' and not (id % 3 == 0 and time == 't3')")
    code = """a <- suppressMessages(car::Anova(lm(y ~ factor(id) + arm * time, d)))
    a[c("time", "arm:time", "Residuals"), 1]"""
    *squares, error = in_r(code, data)
    table = anova_table("y ~ arm * time | id", data=data, nan_policy="available", **QUICK)
    np.testing.assert_allclose(table.statistic[1:], squares / (squares + error), rtol=1e-9)


@pytest.mark.parametrize("kind", ["balanced", "unbalanced", "empty cell"])
@pytest.mark.parametrize(
    ("right", "term"),
    [
        ("x + a", "a"),
        ("x + a + b", "b"),
        ("a * b + z", "b"),
        ("x * b + c", "b"),
        ("x + a * b + c", "a:b"),
    ],
)
def test_adjusted_means_against_emmeans(kind, right, term):
    data = factorial(kind)
    code = """terms <- strsplit(term, ":")[[1]]
    m <- summary(suppressMessages(emmeans::emmeans(lm(as.formula(f), d), terms, nesting = NULL)))
    m$emmean[match(cells, do.call(paste, c(m[terms], sep = ":")))]"""
    means = term_test(f"y ~ {right}", term, data=data, **QUICK).estimate["adjusted_means"]["y"]
    expected = in_r(code, data, f=f"y ~ {right}", term=term, cells=list(means))
    np.testing.assert_allclose(list(means.values()), expected, rtol=1e-9)


@DESIGNS
def test_pairwise_estimates_against_emmeans(kind):
    data = factorial(kind)
    expected = in_r('summary(pairs(emmeans::emmeans(lm(y ~ x + a + b, d), "b")))$estimate', data)
    pairs = term_test("y ~ x + a + b", "b", data=data, **QUICK).pairwise()
    np.testing.assert_allclose(pairs.estimate, expected, rtol=1e-9)


@DESIGNS
@pytest.mark.parametrize("right", FORMULAS)
def test_coefficients_of_the_last_term_against_lm(kind, right):
    data = factorial(kind)
    code = "fit <- lm(as.formula(f), d); coef(fit)[fit$assign == max(fit$assign)]"
    last = anova_table(f"y ~ {right}", data=data, **QUICK).term.iloc[-1]
    effects = term_test(f"y ~ {right}", last, data=data, **QUICK).effects()
    np.testing.assert_allclose(effects.estimate, in_r(code, data, f=f"y ~ {right}"), rtol=1e-8)


def test_intervals_approach_those_of_lm_on_normal_data():
    rng = np.random.default_rng(1)
    data = pd.DataFrame(
        {"x": rng.normal(size=400), "a": list("pq") * 200, "y": rng.normal(size=400)}
    )
    low, high = in_r('confint(lm(y ~ x + a, d))["aq", ]', data)
    for resampling in ("signs", "permutations"):
        result = term_test("y ~ x + a", "a", data=data, resampling=resampling, rng=1)
        assert result.confidence_interval() == pytest.approx((low, high), abs=0.02 * (high - low))
