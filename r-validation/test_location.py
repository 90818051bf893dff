"""The location test, its effects and its step-down p-values, against coin and base R."""

import numpy as np
import pytest

from mvperm import location_test
from r_session import r_numbers

# Each subject holds its scores at one time and zeros at the other, so a swap is a flip.
SYMMETRY = """
suppressMessages(library(coin))
s <- apply(z, 2, score)
n <- nrow(s)
long <- data.frame(rbind(s, 0 * s), time = gl(2, n), subject = factor(rep(1:n, 2)))
symmetry <- function(...) symmetry_test(X1 + X2 + X3 ~ time | subject, long, ...)
"""
SCORES = {"mean": "identity", "sign": "sign", "signed_rank": "function(v) sign(v) * rank(abs(v))"}


@pytest.fixture(params=[(n, digits) for n in (9, 25, 120) for digits in (0, 9)], ids=str)
def z(request):
    n, digits = request.param
    rng = np.random.default_rng(n)
    mixed = rng.standard_t(4, size=(n, 3)) @ (np.eye(3) + 0.5) * 3
    return (mixed + np.array([6, 2, -3]) / n**0.5).round(digits)


def in_coin(code, scores, z):
    return r_numbers(f"score <- {SCORES[scores]}{SYMMETRY}{code}", z=z)


@pytest.mark.parametrize("scores", SCORES)
def test_statistics_against_coin(z, scores):
    code = """
    quadratic <- symmetry(teststat = "quadratic")
    c(statistic(quadratic), pvalue(quadratic), statistic(symmetry(), "standardized"))
    """
    statistic, pvalue, *each = in_coin(code, scores, z)
    options = {"scores": scores, "kind": "componentwise"}
    ours = location_test(z, method="asymptotic", **options)
    assert (ours.statistic, ours.pvalue) == pytest.approx((statistic, pvalue), rel=1e-9)
    assert ours.parts.statistic.tolist() == pytest.approx(each, rel=1e-9)
    options |= {"method": "monte_carlo", "n_resamples": 1}
    total, largest = (location_test(z, statistic=name, **options) for name in ("sum", "max"))
    assert total.statistic == pytest.approx(np.sum(np.square(each)), rel=1e-9)
    assert largest.statistic == pytest.approx(np.max(np.square(each)), rel=1e-9)


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
def test_step_down_pvalues_against_coin(alternative):
    z = np.random.default_rng(1).normal([0.5, 0.3, 0.1], size=(30, 3)) @ (np.eye(3) + 0.2)
    code = f"""
    set.seed(1)
    test <- symmetry(
        alternative = "{alternative.replace("-", ".")}", distribution = approximate(40000)
    )
    as.numeric(pvalue(test, method = "step-down"))
    """
    theirs = in_coin(code, "mean", z)
    options = {"method": "monte_carlo", "n_resamples": 10**6, "rng": 1}
    ours = location_test(z, statistic="max", alternative=alternative, **options).parts
    errors = np.sqrt(ours.pvalue_adjusted * (1 - ours.pvalue_adjusted) / 40_000)
    assert (np.abs(ours.pvalue_adjusted - theirs) < 4 * errors).all()


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize("n", [9, 20, 45])
def test_each_outcomes_effect_against_wilcox_test(n, alternative):
    z = np.random.default_rng(n).standard_t(3, size=(n, 3)) + 0.4
    code = f"""
    t(apply(z, 2, function(v) with(
        wilcox.test(v, alternative = "{alternative.replace("-", ".")}", conf.int = TRUE),
        c(estimate, conf.int, p.value)
    )))
    """
    effects = location_test(z, scores="signed_rank", alternative=alternative).effects()
    ours = effects[["estimate", "conf_low", "conf_high", "pvalue"]]
    np.testing.assert_allclose(ours, r_numbers(code, z=z), rtol=1e-9)
