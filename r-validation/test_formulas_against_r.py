"""Terms, their names and their columns, against R's terms() and model.matrix()."""

import random

import numpy as np
import pytest
from rpy2.robjects import r

from mvperm import InputError
from mvperm.inputs._readers import read_design, read_model
from r_session import r_numbers, r_value

DATA = r("""local({
  set.seed(1)
  d <- expand.grid(a = c("u", "v"), b = c("p", "q", "r"), c = c("s", "t"), k = 1:4)[-c(1, 8), 1:3]
  cbind(d, y = rnorm(46), x = runif(46, 1, 9), `my dose` = sample(3, 46, TRUE))
})""")
VARIABLES = ["a", "b", "c", "x", "log(x)", "factor(`my dose`)"]
SPELLINGS = [
    "I(x^2)",
    "I( x*2+1-x/3 )",
    "I(-x**2)",
    "I((x+.50)*1e3 - 100000 + 1e-4 + 0.00012 + 123456.7 + 2L)",
    "poly(x,3)",
    "poly(x,degree=2,raw=TRUE)",
    "log(x+1,base=2)",
    "log10(x) + log2(x^2 + 1) + log1p(x) + sqrt(x) + exp(-x) + abs(x - 5)",
    "scale(x)",
    "scale(x,center=FALSE)",
    "scale(x,TRUE,F)",
    "`my dose`*`x`",
]
DESIGNS = [
    "a*b*x",
    "a/b",
    "a/x",
    "a:b",
    "a/b/c",
    "(a + b)/x",
    "(a + b + c)^2 - a:c",
    ".",
    "a*poly(x, 2)",
]


def random_side(rng, depth):
    """Without brackets as often as with, so that precedence is tried too."""
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(VARIABLES)
    if rng.random() < 0.15:
        return f"({random_side(rng, depth - 1)})^{rng.choice([2, 3])}"
    sign = rng.choice(["+", "+", "*", ":", "/", "-", "%in%"])
    text = f"{random_side(rng, depth - 1)} {sign} {random_side(rng, depth - 1)}"
    return f"({text})" if rng.random() < 0.5 else text


def rs_terms(formula):
    code = "attr(terms(as.formula(text), data = data), 'term.labels')"
    return list(r_value(code, text=formula, data=DATA))


def test_random_formulas_have_rs_terms_in_rs_order():
    rng, refusals = random.Random(1), []
    for _ in range(400):
        formula = f"y ~ {random_side(rng, 3)}"
        try:
            ours = [term.name for term in read_model(formula, DATA).terms]
        except InputError as error:
            refusals.append(str(error))
        else:
            assert ours == rs_terms(formula), formula
    assert len(refusals) < 30
    assert all("has no terms left" in refusal for refusal in refusals)


@pytest.mark.parametrize("right", SPELLINGS)
def test_variables_have_rs_names_and_values(right):
    design = read_design(f"y ~ {right}", data=DATA)[1]
    assert list(design.terms) == rs_terms(f"y ~ {right}")
    theirs = r_numbers(f"model.matrix(y ~ {right}, data)", data=DATA)
    np.testing.assert_allclose(design.matrix, theirs[:, 1:], rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize("right", DESIGNS)
def test_designs_have_the_columns_that_lm_keeps(right):
    code = f"fit <- lm(y ~ {right}, data); model.matrix(fit)[, !is.na(coef(fit))]"
    ours = read_design(f"y ~ {right}", data=DATA)[1].matrix
    np.testing.assert_allclose(ours, r_numbers(code, data=DATA)[:, 1:], atol=1e-13)
