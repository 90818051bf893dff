"""The rank test against coin, and against a plain R loop on the same random numbers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mvperm import RStream, datasets, restricted_interchangeability_test, votaw_test
from r_session import r_numbers

# Each of the matrix's sets becomes one response in long form.
COIN = """
n <- nrow(x)
y <- apply(matrix(x, n * p), 2, {transformation})
long <- data.frame(y, visit = gl(p, n), subject = gl(n, 1, n * p))
formula <- paste(paste(head(names(long), -2), collapse = "+"), "~ visit | subject")
set.seed(1)
test <- coin::symmetry_test(as.formula(formula), long, teststat = "quadratic",
                            distribution = {distribution})
c(coin::statistic(test), coin::pvalue(test), test@statistic@df)
"""
TRANSFORMATIONS = {
    "normal": "coin::normal_trafo",
    "wilcoxon": "coin::rank_trafo",
    "mood": "coin::mood_trafo",
    "ansari": "coin::ansari_trafo",
    "klotz": "coin::klotz_trafo",
    "sign": "function(v) sign(rank(v) - (length(v) + 1) / 2)",
}


def coin(x, p, transformation, distribution="'asymptotic'"):
    code = COIN.format(transformation=transformation, distribution=distribution)
    return r_numbers(code, x=x, p=p)


def draw(n, columns):
    rng = np.random.default_rng([n, columns])
    return rng.normal(size=(n, columns)) + rng.normal(size=(n, 1)) + np.arange(columns) / 8


def assert_agrees(result, theirs):
    assert_allclose([result.statistic, result.pvalue, result.df], theirs, rtol=1e-8, atol=1e-14)


@pytest.mark.parametrize("scores", TRANSFORMATIONS)
@pytest.mark.parametrize(("p", "count"), [(2, 1), (4, 1), (2, 3), (3, 2)])
def test_one_set_and_joint_coupling_match_coin(scores, p, count):
    x, sets = np.round(draw(23, p * count), 1), np.arange(p * count).reshape(count, p)
    options = {"scores": scores, "coupling": "joint", "method": "asymptotic"}
    result = restricted_interchangeability_test(x, sets, **options)
    assert_agrees(result, coin(x, p, TRANSFORMATIONS[scores]))


def test_savage_scores_match_coin_without_ties():
    result = restricted_interchangeability_test(draw(20, 3), scores="savage", method="asymptotic")
    assert_agrees(result, coin(draw(20, 3), 3, "coin::savage_trafo"))


def test_growth_data_match_coin_on_nlme_s_copy():
    x = r_numbers("matrix(nlme::Orthodont$distance, ncol = 4, byrow = TRUE)")
    result = restricted_interchangeability_test(datasets.growth().iloc[:, 2:], method="asymptotic")
    assert_agrees(result, coin(x, 4, "coin::normal_trafo"))


@pytest.mark.parametrize(("p", "sets"), [(3, [[0, 1, 2]]), (2, [[0, 1], [2, 3]])])
def test_exact_pvalue_matches_coin_s_resampling(p, sets):
    x = np.round(draw(12, p * len(sets)), 1)
    ours = restricted_interchangeability_test(x, sets, coupling="joint", method="exact").pvalue
    theirs = coin(x, p, "coin::normal_trafo", "coin::approximate(1e5)")[1]
    assert abs(ours - theirs) < 4 * (ours * (1 - ours) / 1e5) ** 0.5


def test_r_stream_repeats_an_r_loop():
    loop = """
    W <- function(b) (ncol(b) - 1) * sum(colSums(b - rowMeans(b))^2) / sum((b - rowMeans(b))^2)
    scored <- lapply(list(1:3, 4:5), function(s) {
      matrix(qnorm(rank(x[, s]) / (nrow(x) * length(s) + 1)), nrow(x))
    })
    set.seed(11)
    replicate(200, sum(sapply(scored, function(b) W(t(apply(b, 1, sample))))))
    """
    options = {"method": "monte_carlo", "n_resamples": 200, "rng": RStream(11), "keep_null": True}
    result = restricted_interchangeability_test(draw(9, 5), [[0, 1, 2], [3, 4]], **options)
    assert_allclose(result.null_distribution, r_numbers(loop, x=draw(9, 5)), atol=1e-10)


def test_votaw_matches_nlme_s_likelihood_ratio():
    ratio = """
    long <- data.frame(y = c(x), visit = factor(col(x)), subject = factor(row(x)))
    fit <- function(f) nlme::gls(f, long, nlme::corCompSymm(form = ~ 1 | subject), method = "ML")
    2 * c(logLik(fit(y ~ visit)) - logLik(fit(y ~ 1)))
    """
    assert_allclose(votaw_test(draw(20, 4)).statistic, r_numbers(ratio, x=draw(20, 4)), rtol=1e-6)


@pytest.mark.parametrize("scores", ["normal", "wilcoxon", "mood"])
def test_incomplete_subjects_match_coin(scores):
    x = draw(15, 4).round(1)
    x[[0, 1, 1, 2, 7], [0, 1, 2, 3, 3]] = np.nan
    code = f"""
        long <- na.omit(data.frame(y = c(x), visit = factor(col(x)), subject = factor(row(x))))
        long$score <- {TRANSFORMATIONS[scores]}(long$y)
        test <- coin::independence_test(score ~ visit | subject, long, teststat = "quadratic")
        c(coin::statistic(test), coin::pvalue(test), test@statistic@df)"""
    options = {"scores": scores, "method": "asymptotic", "nan_policy": "available"}
    result = restricted_interchangeability_test(x, **options)
    assert_allclose([result.statistic, result.pvalue, result.df], r_numbers(code, x=x))


def test_votaws_effects_match_lm():
    x = draw(12, 3)
    code = """
        full <- lm(c(x) ~ factor(row(x)) + factor(col(x))); null <- lm(c(x) ~ factor(row(x)))
        c(1 - deviance(full) / deviance(null), -coef(full)[13:14])"""
    result = votaw_test(x)
    ours = [result.effects()["estimate"][0], *result.pairwise()["estimate"][:2]]
    assert_allclose(ours, r_numbers(code, x=x))
