"""The paired tests against coin and base R."""

import numpy as np
import pytest

import mvperm
from r_session import r_numbers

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


def test_the_signed_rank_interval_against_wilcox_test():
    x, y = np.random.default_rng(1).normal(size=(2, 30))
    theirs = r_numbers("wilcox.test(x, y, paired = TRUE, conf.int = TRUE)$conf.int", x=x, y=y)
    ours = mvperm.interchangeability_test(x, y, statistic="signed_rank").confidence_interval()
    assert ours == pytest.approx(theirs, abs=1e-8)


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
