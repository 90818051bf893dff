"""The formula language. r-validation/test_formulas_against_r.py holds it to R's terms()."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import mvperm
from mvperm import InputError
from mvperm.inputs._formula._syntax import deparse, parse_formula
from mvperm.inputs._readers import read_columns, read_design, read_groups, read_model

seeded = settings(derandomize=True, deadline=None, max_examples=100)
FRAME = pd.DataFrame(
    {
        "y": [1.0, 2, 4, 8, 16, 32],
        "a": list("uuuvvv"),
        "b": list("pqrpqr"),
        "c": [3.0, 1, 4, 1, 5, 9],
    }
)
WIDE = pd.DataFrame(np.arange(120.0).reshape(3, 40)).add_prefix("x").assign(y=1.0)


def terms(formula, data=FRAME):
    return [term.name for term in read_model(formula, data).terms]


@pytest.mark.parametrize(
    ("right", "expected"),
    [
        ("a*b", "a b a:b"),
        ("b:a + a", "a b:a"),
        ("a*b*c - a:b:c", "a b c a:b a:c b:c"),
        ("(a + b + c)^2", "a b c a:b a:c b:c"),
        ("(a + b)**9999999", "a b a:b"),
        (".^2 - b:a", "a b c a:c b:c"),
        (". - c", "a b"),
        (". + factor(c)", "a b factor(c)"),
        ("a/b/c", "a a:b a:b:c"),
        ("(a + b)/c", "a b a:b:c"),
        ("a + b %in% a", "a a:b"),
        ("A + `a` + I( C^2 )", "a I(c^2)"),
    ],
)
def test_terms(right, expected):
    assert terms(f"y ~ {right}") == expected.split()


@pytest.mark.parametrize(
    ("right", "intercept"),
    [("a", True), ("a - 1", False), ("0 + a", False), ("-1 + a", False), ("a - 1 + 1", True)],
)
def test_the_intercept(right, intercept):
    assert read_model(f"y ~ {right}", FRAME).intercept is intercept


@pytest.mark.parametrize(
    ("left", "expected"),
    [
        ("log(y)", np.log(FRAME.y)),
        ("log(y, base = 2)", range(6)),
        ("log2(y)", range(6)),
        ("log10(y + 1)", np.log10(FRAME.y + 1)),
        ("log1p(y)", np.log(FRAME.y + 1)),
        ("sqrt(exp(c))", np.exp(FRAME.c / 2)),
        ("scale(y)", (FRAME.y - 10.5) / FRAME.y.std()),
        ("scale(y, scale = FALSE)", FRAME.y - 10.5),
        ("I(-y^2 + 2*(c - 1)/4 - 1e-1)", -(FRAME.y**2) + (FRAME.c - 1) / 2 - 0.1),
        ("I(2^-c^2)", 2 ** -(FRAME.c**2)),
        ("y - c", FRAME.y - FRAME.c),
        ("y + 1", FRAME.y + 1),
    ],
)
def test_transformations(left, expected):
    assert_allclose(read_groups(f"{left} ~ a", data=FRAME)[0].values[:, 0], expected, rtol=1e-14)


def test_transformations_reach_the_tests():
    logged = mvperm.pitman_morgan_test(np.log(FRAME.y), np.log(FRAME.c))
    for arguments in [("log(y) + log(c)",), ("log(y)", "log(c)"), ("cbind(log(y), log(c)) ~ 1",)]:
        assert mvperm.pitman_morgan_test(*arguments, data=FRAME).pvalue == logged.pvalue


def test_arithmetic_keeps_the_ties_that_were_typed():
    data = {"x": [0.3, 1.3, 2.3, 10.3, np.pi], "y": [0.2, 1.2, 2.2, 10.2, 1]}
    sample = read_columns("cbind(gain = x - y, (x - y)/0.1, x*0.1)", data=data)
    assert sample.columns[:2] == ("gain", "(x - y)/0.1")
    assert sample.values[:4].T.tolist() == [[0.1] * 4, [1.0] * 4, [0.03, 0.13, 0.23, 1.03]]


def test_a_missing_value_stays_missing():
    data = FRAME.assign(c=[np.nan, 1, 4, 1, 5, 9])
    for right in ("I(c^0)", "scale(c)", "poly(c, 2)"):
        assert read_design(f"y ~ {right}", data=data, nan_policy="omit")[0].n_dropped == 1


def test_names_that_look_like_numbers_or_code():
    data = FRAME.rename(columns={"y": 8, "c": 10, "a": "diet (type)", "b": "n$%"})
    assert read_groups("8 + log(10) ~ n$%", data=data)[0].columns == ("8", "log(`10`)")
    assert terms("8 ~ 10 * `diet (type)`", data) == ["`10`", "`diet (type)`", "`10`:`diet (type)`"]
    with pytest.raises(InputError, match=r"backticks: `diet \(type\)`"):
        read_groups("8 ~ diet (type)", data=data)


def test_removing_what_is_not_there_is_noted():
    assert "I(a - b)" in read_model("y ~ a - c", FRAME).sample.notes[0]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("log(c - 1) ~ a", r"'log\(c - 1\)' has no finite value in rows 1, 3, where it is given 0"),
        ("sqrt(2 - c) ~ a", "no finite value in rows 0, 2, 4, 5"),
        ("log(a) ~ b", "'a' must hold numbers"),
        ("y ~ poly(c, 5)", "more than 5 distinct"),
        ("y ~ poly(c, 2, 3)", "takes a variable"),
        ("poly(y, 2) ~ a", "only on the right"),
        ("y ~ log(factor(c))", "must stand alone"),
        ("y ~ a + (1 | b)", r"time \| subject"),
        ("y ~ a + Error(b)", r"\| subject"),
        ("y ~ a + b | b", "cannot also be a term"),
        ("y ~ a | b + c", "one column"),
        ("y ~ c^0.5", r"I\(x\^0.5\)"),
        ("y ~ a:1", "0 and 1"),
        ("y + c - c ~ a", "one response or several"),
        ("y ~ eval(c)", r"cannot use 'eval\(\)'"),
        ("y ~ " + "(" * 31 + "a" + ")" * 31, "30 deep"),
        ("y ~ " + "-" * 5000 + "a", "30 deep"),
        ("y ~ " + "a + " * 25_000 + "a", "100,000 characters"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_formulas(formula, message):
    with pytest.raises(InputError, match=message):
        read_model(formula, FRAME)


@pytest.mark.parametrize("right", [".^4", "*".join(WIDE.columns[:40]), " + ".join([".^2"] * 2000)])
def test_an_expansion_is_limited(right):
    with pytest.raises(InputError, match="limited to 10,000 terms"):
        read_model(f"y ~ {right}", WIDE)


def test_a_long_sum_needs_no_recursion():
    assert terms("y ~ " + "a + " * 5000 + "b") == ["a", "b"]


VARIABLES = st.sampled_from(["a", "b", "c", "log(c)", "I(c*2 + .5)"])
SIDES = st.recursive(
    VARIABLES,
    lambda inner: st.tuples(inner, st.sampled_from("+*:/"), inner).map(lambda p: f"({''.join(p)})"),
    max_leaves=5,
)


def term_sets(right):
    return {frozenset(term.variables) for term in read_model(f"y ~ {right}", FRAME).terms}


@seeded
@given(SIDES, SIDES, SIDES)
def test_the_algebra_of_terms(p, q, r):
    assert term_sets(f"{p}*{q}") == term_sets(f"{q}:{p} + {q} + {p}")
    assert term_sets(f"{p}:({q} + {r})") == term_sets(f"{p}:{q} + {r}:{p}")
    assert term_sets(f"{p} - {q}") == term_sets(p) - term_sets(q)


@seeded
@given(SIDES)
def test_printed_names_read_back(right):
    printed = deparse(parse_formula(right).left)
    assert deparse(parse_formula(printed).left) == printed
    model = read_model(f"y ~ {right}", FRAME)
    assert [model.find_term(term.name.replace(" ", "")) for term in model.terms] == [*model.terms]


PIECES = [
    *"yabc++-*/:^()),.|10=2",
    "%in%",
    "I(",
    "log(",
    "poly(",
    "scale(",
    "factor(",
    "T",
    "1e999",
]


@settings(seeded, max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join), st.booleans())
def test_any_text_gives_clean_values_or_an_input_error(text, on_the_left):
    with contextlib.suppress(InputError):
        model = read_model(f"{text} ~ a" if on_the_left else f"y ~ {text}", FRAME)
        matrices = [getattr(one, "matrix", 0) for one in model.variables.values()]
        assert all(np.isfinite(one).all() for one in [model.sample.values, *matrices])


def test_polynomials_are_orthonormal_whatever_the_offset():
    basis = read_design("y ~ poly(c, 3)", data=FRAME.assign(c=FRAME.c + 1e9))[1].matrix
    assert_allclose(basis.T @ basis, np.eye(3), atol=1e-12)
    raw = read_design("y ~ poly(c, 2, raw = TRUE)", data=FRAME)[1].matrix
    assert_array_equal(raw, np.c_[FRAME.c, FRAME.c**2])
