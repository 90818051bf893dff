"""Normal theory against base R and nlme."""

import numpy as np
import pytest
from scipy.stats import chi2

from morris_listing import make_data
from mvperm import RStream, compare_structures, covariance_test, mauchly_test
from r_session import r_numbers

SHAPES = [(6, 3), (9, 4), (25, 6), (60, 10)]
MAUCHLY = "with(mauchly.test(lm(x ~ 1){}), c(statistic, p.value))"


@pytest.mark.parametrize(("n", "p"), SHAPES)
def test_mauchly_for_sphericity_and_a_given_matrix(n, p):
    x, given = make_data(n, p, 2), np.diag(np.linspace(1, 2, p)) + 0.2
    for structure, arguments in [("sphericity", ""), (given, ", Sigma = given")]:
        result = mauchly_test(x, structure)
        expected = r_numbers(MAUCHLY.format(arguments), x=x, given=given)
        assert [result.statistic, result.pvalue] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("n", "p"), [*SHAPES, (5, 5)])
def test_mauchly_for_contrasts(n, p):
    x = make_data(n, p, 2)
    result = mauchly_test(x)
    on_contrasts = "x <- x %*% contr.poly(ncol(x)); " + MAUCHLY.format("")
    assert [result.statistic, result.pvalue] == pytest.approx(r_numbers(on_contrasts, x=x), 1e-9)

    # Given X = ~1, R 4.2 has 3p where 3(p - 1) belongs in the second-order term; later versions
    # may not.
    q, df = p - 1, result.df
    c = n - 1 - (2 * q * q + q + 2) / (6 * q)
    z = -c * np.log(result.statistic)
    slip = 3 * (q + 2) * (q - 1) * (q - 2) / (288 * (q * c) ** 2)
    slip *= chi2.sf(z, df + 4) - chi2.sf(z, df)
    statistic, pvalue = r_numbers(MAUCHLY.format(", X = ~1"), x=x)
    assert statistic == pytest.approx(result.statistic, rel=1e-9)
    assert pvalue in (pytest.approx(result.pvalue + slip, 1e-9), pytest.approx(result.pvalue, 1e-9))


@pytest.mark.parametrize(("n", "p"), SHAPES)
@pytest.mark.parametrize("seed", [0, 4])
def test_the_epsilons_give_the_corrected_pvalues_of_anova_mlm(n, p, seed):
    x = make_data(n, p, seed)
    estimate = mauchly_test(x).estimate
    code = """
        row <- anova(lm(x ~ 1), X = ~1, test = "Spherical")[1, ]
        ours <- pf(row$F, e * row$`num Df`, e * row$`den Df`, lower.tail = FALSE)
        cbind(ours, c(row$`G-G Pr`, row$`H-F Pr`))
    """
    found = r_numbers(code, x=x, e=[estimate["greenhouse_geisser"], estimate["huynh_feldt"]])
    assert found[:, 0] == pytest.approx(found[:, 1], rel=1e-9)


@pytest.mark.parametrize(("n", "p", "m"), [(50, 5, 1), (80, 6, 2), (200, 9, 3), (30, 7, 2)])
@pytest.mark.parametrize("seed", range(3))
def test_factanal(n, p, m, seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, m)) @ rng.normal(size=(m, p)) + rng.normal(size=(n, p))
    code = """
        set.seed(1)
        fit <- factanal(x, m, control = list(nstart = 10, opt = list(factr = 1e3, maxit = 1000)))
        with(fit, c(STATISTIC, dof, PVAL, uniquenesses))
    """
    statistic, df, pvalue, *uniquenesses = r_numbers(code, x=x, m=m)
    result = covariance_test(x, "factor", n_factors=m, procedure="corrected_lrt")
    assert (result.statistic, result.df, result.pvalue) == pytest.approx((statistic, df, pvalue))
    assert list(result.parts.uniqueness) == pytest.approx(uniquenesses, abs=1e-3)


@pytest.mark.parametrize(("n", "p"), [*SHAPES[:3], (5, 8)])
@pytest.mark.parametrize(
    ("structure", "correlation"), [("ar1", "corAR1"), ("compound_symmetry", "corCompSymm")]
)
def test_the_fits_of_gls(n, p, structure, correlation):
    x = make_data(n, p, 4)
    code = f"""
        long <- data.frame(y = c(t(x)), time = factor(t(col(x))), id = c(t(row(x))))
        fit <- nlme::gls(y ~ time, long, nlme::{correlation}(form = ~ 1 | id), method = "ML")
        rho <- coef(fit$modelStruct$corStruct, unconstrained = FALSE)
        c(rho, fit$sigma^2, logLik(fit), AIC(fit))
    """
    rho, variance, likelihood, aic = r_numbers(code, x=x)
    row = compare_structures(x, structures=[structure, "unstructured"], n_resamples=1).iloc[0]
    expected = {"correlation": rho, "variance": variance}
    if structure == "ar1":
        expected = {"rho": rho, "innovation variance": variance * (1 - rho**2)}
    assert row.estimate == pytest.approx(expected, abs=1e-5)
    assert (row.log_likelihood, row.aic) == pytest.approx((likelihood, aic), rel=1e-9)


def test_independence_draws_as_an_r_loop_does():
    x = make_data(12, 4, 1)
    code = """
        set.seed(3)
        replicate(50, {
          y <- cbind(x[, 1:2], x[sample(12), 3], x[sample(12), 4])
          -log(det(cor(y)) / det(cor(y[, 1:2])))
        })
    """
    options = {"sets": [[0, 1], [2], [3]], "n_resamples": 50, "rng": RStream(3), "keep_null": True}
    null = covariance_test(x, "independence", **options).null_distribution
    assert null == pytest.approx(r_numbers(code, x=x), rel=1e-9)
