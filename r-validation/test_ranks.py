"""The rank tests against R's kruskal.test and friedman.test, and against coin."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mvperm
from r_session import r_numbers

GROUPS, BLOCKS = np.tile(np.arange(4), 9), np.repeat(np.arange(9), 4)
FIGURES = "c(t$statistic, t$parameter, t$p.value)"
COIN_FIGURES = "c(coin::statistic(t), t@statistic@df, coin::pvalue(t))"
each_rounding = pytest.mark.parametrize("decimals", [0, 1, 6])
each_kind = pytest.mark.parametrize("kind", ["oja", "spatial", "componentwise"])

# The definitions, for whole numbers.
RANKS = {
    "componentwise": "function(y) apply(y, 2, rank)",
    "spatial": """function(y) t(apply(y, 1, function(p) {
        z <- -sweep(y, 2, p); colMeans(z / pmax(sqrt(rowSums(z^2)), 0.5))
    }))""",
    "oja": """function(y) {
        pairs <- combn(nrow(y), 2); a <- y[pairs[1, ], ]; b <- y[pairs[2, ], ]
        normal <- cbind(a[, 2] - b[, 2], b[, 1] - a[, 1])
        t(apply(y, 1, function(p) colMeans(normal * -sign(rowSums(normal * sweep(a, 2, p))))))
    }""",
}


def sample(decimals, columns=2):
    noise = np.random.default_rng(decimals).standard_t(4, size=(36, columns))
    return (2 * noise + 0.4 * GROUPS[:, None]).round(decimals)


def figures(result):
    return [result.statistic, result.df, result.pvalue]


def coin(kind, decimals, formula, *, within="rep(1, 36)", **variables):
    code = f"""
        ranks <- {RANKS[kind]}
        q <- y
        for (rows in split(1:36, {within})) q[rows, ] <- ranks(y[rows, ])
        t <- coin::independence_test(q[, 1] + q[, 2] ~ {formula}, teststat = "quadratic")
        {COIN_FIGURES}"""
    return r_numbers(code, y=np.rint(sample(decimals) * 10**decimals), **variables)


@each_rounding
def test_one_response_matches_kruskal_test(decimals):
    y = sample(decimals, 1)[:-3, 0]
    expected = r_numbers(f"t <- kruskal.test(y, g); {FIGURES}", y=y, g=GROUPS[:-3])
    assert_allclose(figures(mvperm.kruskal_test(y, GROUPS[:-3], method="asymptotic")), expected)


@each_rounding
def test_one_response_matches_friedman_test(decimals):
    y = sample(decimals, 1)[:, 0]
    expected = r_numbers(f"t <- friedman.test(y, g, b); {FIGURES}", y=y, g=GROUPS, b=BLOCKS)
    assert_allclose(figures(mvperm.friedman_test(y, GROUPS, BLOCKS, method="asymptotic")), expected)


@each_kind
@each_rounding
def test_kruskal_matches_coin(kind, decimals):
    result = mvperm.kruskal_test(sample(decimals), GROUPS, kind=kind, method="asymptotic")
    assert_allclose(figures(result), coin(kind, decimals, "factor(g)", g=GROUPS))


@each_kind
@each_rounding
def test_friedman_matches_coin(kind, decimals):
    result = mvperm.friedman_test(sample(decimals), GROUPS, BLOCKS, kind=kind, method="asymptotic")
    expected = coin(kind, decimals, "factor(g) | factor(b)", within="b", g=GROUPS, b=BLOCKS)
    assert_allclose(figures(result), expected)


@each_kind
@each_rounding
def test_regression_matches_coin(kind, decimals):
    design = np.column_stack([GROUPS, np.sin(BLOCKS)])
    result = mvperm.rank_regression_test(sample(decimals), design, kind=kind, method="asymptotic")
    assert_allclose(figures(result), coin(kind, decimals, "x[, 1] + x[, 2]", x=design))


@each_rounding
def test_exact_pvalue_of_two_groups_matches_coin(decimals):
    y, groups = sample(decimals, 1)[:18, 0], GROUPS[:18] // 2
    code = 'coin::pvalue(coin::wilcox_test(y ~ factor(g), distribution = "exact"))'
    result = mvperm.kruskal_test(y, groups, method="exact")
    assert_allclose(result.pvalue, r_numbers(code, y=y, g=groups))


def test_pairwise_matches_pairwise_wilcox_test():
    y = sample(6, 1)[:, 0] + 2 * GROUPS
    expected = r_numbers("p <- pairwise.wilcox.test(y, g)$p.value; p[!is.na(p)]", y=y, g=GROUPS)
    assert_allclose(mvperm.kruskal_test(y, GROUPS).pairwise()["pvalue_holm"], expected)


def test_the_fit_to_two_groups_matches_wilcox_test():
    y, groups = sample(6, 1)[:, 0], GROUPS // 2
    code = "wilcox.test(y[g == 1], y[g == 0], conf.int = TRUE)$estimate"
    assert_allclose(
        mvperm.rank_regression(y, groups).coefficients[0], r_numbers(code, y=y, g=groups)
    )
