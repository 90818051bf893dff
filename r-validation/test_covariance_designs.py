"""Covariance tests with groups and covariates, against base R, car and nlme."""

import numpy as np
import pandas as pd
import pytest

from morris_listing import make_data
from mvperm import compare_structures, covariance_test, equal_covariances_test, mauchly_test
from r_session import r_numbers

# Subjects in each arm, and times.
SHAPES = [((8, 8), 3), ((7, 16), 4), ((6, 11, 19), 5)]
DESIGNS = ["arm", "age", "arm + age", "arm * age", "arm + site", "arm * site + log(age)"]
FRAME = "d <- data.frame(arm = factor(arm), site = factor(site), age = age)\n"


def study(sizes, p, design):
    """Return a formula, its frame, and the same data as variables for R."""
    n, rng = sum(sizes), np.random.default_rng(p)
    arm = np.repeat(["a", "b", "c"][: len(sizes)], sizes)
    factors = {"arm": arm, "site": np.resize(["x", "y"], n), "age": rng.uniform(20, 70, n).round()}
    trend = np.outer((arm == "b") + factors["age"] / 30, np.arange(p))
    y = make_data(n, p, 4) * np.linspace(1, 1.5, p) + trend
    order = rng.permutation(n)
    y, factors = y[order], {name: values[order] for name, values in factors.items()}
    times = [f"t{j}" for j in range(p)]
    frame = pd.DataFrame(y, columns=times).assign(**factors)
    return f"cbind({', '.join(times)}) ~ {design}", frame, {"y": y, **factors}


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(("sizes", "p"), SHAPES)
def test_mauchly_of_a_linear_model(sizes, p, design):
    formula, frame, variables = study(sizes, p, design)
    given = np.diag(np.linspace(1, 2, p)) + 0.2
    # R 4.2 has a slip in its second-order term for X = ~1, so it is handed the contrasts.
    for structure, response, arguments in [
        ("sphericity", "y", ""),
        (given, "y", ", Sigma = given"),
        ("type_h", "y %*% contr.poly(ncol(y))", ""),
    ]:
        test = f"mauchly.test(lm({response} ~ {design}, d){arguments})"
        expected = r_numbers(
            f"{FRAME} with({test}, c(statistic, p.value))", given=given, **variables
        )
        result = mauchly_test(formula, structure, data=frame)
        assert [result.statistic, result.pvalue] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(("sizes", "p"), SHAPES)
def test_the_epsilons_of_car(sizes, p, design):
    formula, frame, variables = study(sizes, p, design)
    code = f"""
        {FRAME}
        times <- data.frame(time = factor(seq_len(ncol(y))))
        table <- car::Anova(lm(y ~ {design}, d), idata = times, idesign = ~time)
        found <- suppressWarnings(summary(table, multivariate = FALSE))
        c(found$sphericity.tests["time", 1], found$pval.adjustments["time", c("GG eps", "HF eps")])
    """
    w, greenhouse_geisser, huynh_feldt = r_numbers(code, **variables)
    result = mauchly_test(formula, data=frame)
    found = result.statistic, result.estimate["greenhouse_geisser"], result.estimate["huynh_feldt"]
    assert found == pytest.approx((w, greenhouse_geisser, min(huynh_feldt, 1)), rel=1e-9)


def gls(design, arguments, variables):
    """The log-likelihood, the AIC, and one subject's fitted covariance."""
    code = f"""
        library(nlme)
        {FRAME}
        long <- cbind(d[c(t(row(y))), ], subject = c(t(row(y))), time = factor(t(col(y))))
        long$value <- c(t(y))
        fit <- gls(value ~ time * ({design}), long, {arguments}, method = "ML",
                   control = glsControl(apVar = FALSE, msTol = 1e-12))
        c(logLik(fit), AIC(fit), if (!is.null(fit$modelStruct$corStruct)) getVarCov(fit))
    """
    likelihood, aic, *covariance = r_numbers(code, **variables)
    return likelihood, aic, np.array(covariance)


@pytest.mark.parametrize("design", ["arm", "arm + age", "arm * site + log(age)"])
@pytest.mark.parametrize(("sizes", "p"), SHAPES)
def test_the_printed_nlme_arguments_give_the_same_fits(sizes, p, design):
    formula, frame, variables = study(sizes, p, design)
    # nlme has no type H.
    names = ["sphericity", "compound_symmetry", "ar1", "independence", "toeplitz", "unstructured"]
    names += ["heterogeneous_compound_symmetry", "heterogeneous_ar1"]
    table = compare_structures(formula, structures=names, data=frame, n_resamples=1)
    for row in table.itertuples():
        likelihood, aic, covariance = gls(design, row.nlme, variables)
        assert (row.log_likelihood, row.aic) == pytest.approx((likelihood, aic), rel=1e-8)
        fitted = list(row.estimate.values())
        if row.structure == "toeplitz":
            expected = [covariance[0], *covariance[1:p] / covariance[0]]
            assert fitted == pytest.approx(expected, abs=1e-3)
        if row.structure.startswith("heterogeneous"):
            variances = covariance[:: p + 1]
            expected = [covariance[1] / np.sqrt(variances[0] * variances[1]), *variances]
            assert fitted == pytest.approx(expected, rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("structure", ["ar1", "toeplitz", "heterogeneous_compound_symmetry"])
def test_the_likelihood_ratio_is_that_of_anova_gls(structure):
    formula, frame, variables = study((7, 16), 4, "arm + age")
    names = [structure, "unstructured"]
    table = compare_structures(formula, structures=names, data=frame, n_resamples=1)
    (small, small_aic, _), (full, full_aic, _) = (
        gls("arm + age", one, variables) for one in table.nlme
    )
    result = covariance_test(formula, structure, procedure="lrt", data=frame)
    assert result.statistic == pytest.approx(2 * (full - small), abs=1e-5)
    assert result.df == round((full_aic - small_aic) / 2 + full - small)


@pytest.mark.parametrize(("sizes", "p"), SHAPES)
def test_box_m_from_determinants_and_of_one_column_from_bartlett(sizes, p):
    formula, frame, variables = study(sizes, p, "arm")
    code = """
        fit <- lm(y ~ arm)
        own <- sapply(split(data.frame(y), arm), function(g) (nrow(g) - 1) * log(det(cov(g))))
        m <- fit$df.residual * log(det(estVar(fit))) - sum(own)
        one <- bartlett.test(y[, 1], arm)
        df <- c(table(arm)) - 1
        c(m, one$statistic * (1 + (sum(1 / df) - 1 / sum(df)) / (3 * one$parameter)))
    """
    found = [
        equal_covariances_test(one, data=frame, n_resamples=1).statistic
        for one in (formula, "t0 ~ arm")
    ]
    assert found == pytest.approx(r_numbers(code, **variables), rel=1e-9)
