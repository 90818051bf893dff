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


@each_kind
@each_rounding
def test_strata_match_coin(kind, decimals):
    strata = np.repeat(np.arange(5), [1, 3, 9, 10, 13])
    result = mvperm.kruskal_test(
        sample(decimals), GROUPS, strata=strata, kind=kind, method="asymptotic"
    )
    # coin refuses a stratum of one subject, who here changes only the ranks.
    formula = "factor(g) | factor(s), subset = s > 0"
    assert_allclose(figures(result), coin(kind, decimals, formula, g=GROUPS, s=strata))


@each_rounding
def test_exact_and_sampled_pvalues_with_strata_match_coin(decimals):
    y, groups, strata = sample(decimals, 1)[:, 0], GROUPS // 2, BLOCKS // 3
    code = """r <- 2 * rank(y)
        coin::pvalue(coin::independence_test(r ~ factor(g) | factor(s), distribution = "exact"))"""
    expected = r_numbers(code, y=y, g=groups, s=strata).item()
    assert_allclose(mvperm.kruskal_test(y, groups, strata=strata).pvalue, expected)
    options = {"method": "monte_carlo", "n_resamples": 10**6, "rng": 1}
    sampled = mvperm.kruskal_test(y, groups, strata=strata, **options)
    assert sampled.pvalue == pytest.approx(expected, abs=4 * 0.5 / 1000)


@each_kind
@each_rounding
def test_incomplete_blocks_match_coin(kind, decimals):
    kept = np.setdiff1d(np.arange(36), [1, 6, 11, 12])
    y = np.rint(sample(decimals) * 10**decimals)[kept]
    weight = 1 if kind == "componentwise" else "m"
    code = f"""
        ranks <- {RANKS[kind]}
        for (rows in split(seq_along(b), b)) {{
            m <- length(rows); r <- ranks(y[rows, ])
            y[rows, ] <- scale(r, scale = FALSE) * {weight} / sqrt(m + 1)
        }}
        model <- y[, 1] + y[, 2] ~ factor(g) | factor(b)
        t <- coin::independence_test(model, teststat = "quadratic")
        {COIN_FIGURES}"""
    options = {"kind": kind, "method": "asymptotic", "nan_policy": "available"}
    result = mvperm.friedman_test(y, GROUPS[kept], BLOCKS[kept], **options)
    assert_allclose(figures(result), r_numbers(code, y=y, g=GROUPS[kept], b=BLOCKS[kept]))


@pytest.mark.parametrize("decimals", [0, 1])
def test_two_tied_groups_of_sixty_match_coins_exact_pvalue(decimals):
    groups = np.arange(120) % 2
    y = (np.random.default_rng(1).normal(size=120) + groups).round(decimals)
    code = 'coin::pvalue(coin::wilcox_test(y ~ factor(g), distribution = "exact"))'
    assert_allclose(mvperm.kruskal_test(y, groups).pvalue, r_numbers(code, y=y, g=groups), 1e-6)


def shift_figures(table):
    return table[["estimate", "conf_low", "conf_high"]].to_numpy()


@pytest.mark.parametrize("level", [0.8, 0.95, 0.99])
@pytest.mark.parametrize("sizes", [(5, 7), (18, 18), (25, 35)])
def test_the_shift_matches_wilcox_test_and_coin(sizes, level):
    groups = np.repeat([0, 1], sizes)
    y = np.random.default_rng(sizes).exponential(size=len(groups))
    ours = shift_figures(mvperm.kruskal_test(y, groups).effects(level))[0]
    for test in (
        "wilcox.test(y ~ g, conf.int = TRUE, conf.level = level, exact = TRUE)",
        """coin::confint(coin::wilcox_test(y ~ factor(g), conf.int = TRUE, conf.level = level,
                                           distribution = "exact"))""",
    ):
        code = f"t <- {test}; c(t$estimate, t$conf.int)"
        assert_allclose(ours, r_numbers(code, y=y, g=groups, level=level))


@each_rounding
def test_the_approximate_shift_matches_wilcox_test(decimals):
    y, groups = sample(decimals, 1)[:, 0], GROUPS // 2
    options = "conf.int = TRUE, exact = FALSE, correct = FALSE, tol.root = 1e-9"
    code = f"wilcox.test(y ~ g, {options})$conf.int"
    ours = shift_figures(mvperm.kruskal_test(y, groups, method="asymptotic").effects())[0, 1:]
    assert_allclose(ours, r_numbers(code, y=y, g=groups), atol=1e-7)


def test_pairwise_estimates_match_wilcox_test():
    y = sample(6, 1)[:, 0]
    code = """t(combn(0:3, 2, function(pair) {
        t <- wilcox.test(y[g == pair[1]], y[g == pair[2]], conf.int = TRUE)
        c(t$estimate, t$conf.int)
    }))"""
    ours = shift_figures(mvperm.kruskal_test(y, GROUPS, rng=1).pairwise())
    assert_allclose(ours, r_numbers(code, y=y, g=GROUPS))


@pytest.mark.parametrize("width", [1, 3])
def test_coefficients_are_near_those_of_lm_on_normal_data(width):
    rng = np.random.default_rng(width)
    x = rng.normal(size=(1000, width)) + rng.normal(size=(1000, 1))
    y = x.sum(axis=1) + rng.normal(size=1000)
    theirs = r_numbers("f <- lm(y ~ x); cbind(coef(f), confint(f))[-1, , drop = FALSE]", y=y, x=x)
    ours = shift_figures(mvperm.rank_regression_test(y, x, rng=1).effects())
    widths = np.diff(theirs[:, 1:])
    # With an efficiency of 3/pi, the two estimates differ by about a fifth of a standard error.
    assert (np.abs(ours - theirs) < 0.25 * widths).all()
    assert_allclose(np.diff(ours[:, 1:]) / widths, np.sqrt(np.pi / 3), rtol=0.1)
