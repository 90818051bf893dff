"""The paired tests against coin and base R."""

import numpy as np
import pytest

import mvperm
from r_session import r_numbers

FIGURES = ["estimate", "conf_low", "conf_high", "pvalue"]
LONG = """
suppressMessages(library(coin))
n <- length(x)
long <- data.frame(value = c(x, y), time = gl(2, n), subject = factor(rep(1:n, 2)))
"""


@pytest.fixture(params=[(n, digits) for n in (8, 25, 120) for digits in (0, 9)], ids=str)
def pair(request):
    n, digits = request.param
    x, y = np.random.default_rng(n).standard_t(4, size=(2, n)) * 4
    return {"x": (x + y / 2 + 1).round(digits), "y": y.round(digits)}


@pytest.mark.parametrize(
    ("statistic", "scores"),
    [
        ("conditional", "a <- long$value; b <- a^2"),
        ("sen", "a <- rank(long$value); b <- (a - n - 0.5)^2"),
        ("sen_ansari", "a <- rank(long$value); b <- abs(a - n - 0.5)"),
    ],
)
def test_joint_statistics_against_coin(pair, statistic, scores):
    test = (
        'test <- symmetry_test(a + b ~ time | subject, cbind(long, a, b), teststat = "quadratic")'
    )
    theirs = r_numbers(f"{LONG}{scores}\n{test}\nc(statistic(test), pvalue(test))", **pair)
    ours = mvperm.interchangeability_test(**pair, statistic=statistic, method="asymptotic")
    assert [ours.statistic, ours.pvalue] == pytest.approx(theirs, rel=1e-9)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_exact_signed_ranks_against_coin(pair, alternative):
    code = 'pvalue(wilcoxsign_test(x ~ y, distribution = "exact", alternative = side))'
    (theirs,) = r_numbers(LONG + code, **pair, side=alternative.replace("-", "."))
    ours = mvperm.interchangeability_test(**pair, statistic="signed_rank", alternative=alternative)
    assert (ours.method, ours.pvalue) == ("exact", pytest.approx(theirs, rel=1e-9))


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize(("n", "level"), [(8, 0.9), (30, 0.95), (49, 0.99)])
def test_the_hodges_lehmann_effect_against_wilcox_test(n, level, alternative):
    x, y = np.random.default_rng(n).standard_t(3, size=(2, n))
    code = f"""with(
        wilcox.test(x, y, side, paired = TRUE, conf.int = TRUE, conf.level = {level}),
        c(estimate, conf.int, p.value)
    )"""
    theirs = r_numbers(code, x=x, y=y, side=alternative.replace("-", "."))
    result = mvperm.interchangeability_test(x, y, statistic="signed_rank", alternative=alternative)
    assert result.effects(level).loc[0, FIGURES].tolist() == pytest.approx(theirs, abs=1e-8)
    assert result.confidence_interval(level) == pytest.approx(theirs[1:3], abs=1e-8)


@pytest.mark.parametrize("n", [9, 14, 24])
def test_the_mean_differences_interval_ends_where_coins_exact_test_turns(n):
    """Whole numbers, and shifts by eighths of them, keep coin's count exact."""
    x, y = np.random.default_rng(n).integers(0, 12, size=(2, n)).astype(float)
    low, high = mvperm.interchangeability_test(x, y, statistic="location").confidence_interval()
    shifts = np.r_[np.ceil(8 * low) + np.array([-1, 0]), np.floor(8 * high) + np.array([0, 1])]
    code = """sapply(shifts, function(shift) {
        d <- 8 * (x - y) - shift
        long$value <- c(pmax(d, 0), pmax(-d, 0))
        pvalue(symmetry_test(value ~ time | subject, long, distribution = "exact"))
    })"""
    assert (r_numbers(LONG + code, x=x, y=y, shifts=shifts) > 0.05).tolist() == [0, 1, 1, 0]


def test_normal_theory_effects_against_lm(pair):
    level, spread = mvperm.bell_haller_test(**pair).effects(0.9)[FIGURES].to_numpy()
    code = "fit <- lm(x - y ~ 1); c(coef(fit), confint(fit, level = 0.9), coef(summary(fit))[4])"
    assert level == pytest.approx(r_numbers(code, **pair), rel=1e-9)
    code = """c(sd(x) / sd(y), sapply(ends, function(q) {
        coef(summary(lm(I(x / q - y) ~ I(x / q + y))))[2, 4]
    }))"""
    assert r_numbers(code, **pair, ends=spread[1:3]) == pytest.approx([spread[0], 0.1, 0.1])


TIMES = """
suppressMessages(library(coin))
v <- c(m)
long <- data.frame(time = factor(c(col(m))), subject = factor(c(row(m))))
"""


@pytest.mark.parametrize(
    ("statistic", "scores"),
    [
        ("conditional", "cbind(v, v^2)"),
        ("sen", "cbind(rank(v), (rank(v) - mean(rank(v)))^2)"),
        ("location", "v"),
        ("scale", "(v - mean(v))^2"),
    ],
)
@pytest.mark.parametrize(("n", "k", "digits"), [(6, 3, 0), (25, 4, 1), (60, 7, 9)])
def test_several_times_against_coin(n, k, digits, statistic, scores):
    m = (3 * np.random.default_rng(n).standard_t(4, size=(n, k)) + np.arange(k) / k).round(digits)
    code = f"""
    s <- as.matrix({scores})
    long$a <- s[, 1]; long$b <- s[, ncol(s)]
    test <- symmetry_test(a + b ~ time | subject, long, teststat = "quadratic")
    c(statistic(test), test@statistic@df, pvalue(test))"""
    ours = mvperm.interchangeability_test(m, statistic=statistic, method="asymptotic")
    expected = pytest.approx(r_numbers(TIMES + code, m=m), rel=1e-8)
    assert [ours.statistic, ours.df, ours.pvalue] == expected


def test_pairwise_times_against_t_test_and_p_adjust():
    m = np.random.default_rng(1).normal([0, 0.3, 1, 1], size=(14, 4))
    table = mvperm.interchangeability_test(m, statistic="location", rng=1).pairwise()
    code = """
    each <- combn(4, 2, function(two) {
        d <- m[, two[1]] - m[, two[2]]
        signs <- as.matrix(expand.grid(rep(list(c(-1, 1)), length(d))))
        c(t.test(d)$estimate, mean(abs(signs %*% d) >= abs(sum(d)) - 1e-12))
    })
    cbind(t(each), p.adjust(each[2, ]))"""
    ours = table[["estimate", "pvalue", "pvalue_adjusted"]]
    np.testing.assert_allclose(ours, r_numbers(code, m=m), rtol=1e-10)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_pitman_morgan_against_cor_test(pair, alternative):
    code = "with(cor.test(x - y, x + y, alternative = side), c(statistic, parameter, p.value))"
    ours = mvperm.pitman_morgan_test(**pair, alternative=alternative)
    theirs = r_numbers(code, **pair, side=alternative.replace("-", "."))
    assert [ours.statistic, ours.df, ours.pvalue] == pytest.approx(theirs, rel=1e-10)


def test_bradley_blackwood_against_lm(pair):
    code = "d <- x - y; s <- x + y; unlist(anova(lm(d ~ 0), lm(d ~ s))[2, c(5, 3, 1, 6)])"
    ours = mvperm.bradley_blackwood_test(**pair)
    expected = pytest.approx(r_numbers(code, **pair), rel=1e-10)
    assert [ours.statistic, *ours.df, ours.pvalue] == expected


def test_bell_haller_against_t_test_and_cor_test(pair):
    theirs = r_numbers("c(t.test(x - y)$p.value, cor.test(x - y, x + y)$p.value)", **pair)
    ours = mvperm.bell_haller_test(**pair)
    assert ours.parts["pvalue"].tolist() == pytest.approx(theirs, rel=1e-10)
    assert ours.pvalue == pytest.approx(1 - (1 - theirs.min()) ** 2, rel=1e-9)
