"""Worked values, refusals and notes."""

import numpy as np
import pandas as pd
import pytest

import mvperm
from design_reference import independent_data, repeated_data
from mvperm import InputError, anova_table, term_test

TRIAL = pd.DataFrame(
    {
        "arm": list("aaaabbbbbb"),
        "base": [3, 5, 6, 9, 2, 4, 5, 7, 8, 10],
        "y1": [4, 7, 6, 11, 6, 7, 10, 10, 14, 13],
        "y2": [2, 1, 4, 3, 3, 6, 4, 8, 5, 9],
    }
)
GAP = {
    "a": list("aaaaaaaabbbbb"),
    "b": list("uuuvvwwwuuvvv"),
    "y": [3, 5, 4, 7, 9, 6, 10, 11, 6, 9, 12, 15, 13],
}
SQUARE = {"a": list("pppqqqrrr"), "b": list("uvwuvwuvw"), "y": [3, 5, 6, 4, 4, 8, 2, 5, 5]}
VISITS = pd.DataFrame(
    {
        "id": np.repeat(range(1, 8), 3),
        "arm": np.repeat(list("aaabbbb"), 3),
        "time": ["t1", "t2", "t3"] * 7,
        "y": [3, 5, 6, 4, 4, 8, 2, 5, 5, 5, 9, 12, 6, 8, 14, 4, 9, 10, 7, 10, 15],
    }
)


def long_growth():
    long = mvperm.datasets.growth().melt(["subject", "sex"], var_name="age", value_name="distance")
    return long.assign(age=long.age.str[4:].astype(int))


def statistics(formula, data, **options):
    table = anova_table(formula, data=data, method="monte_carlo", n_resamples=9, **options)
    return dict(zip(table.term, table.statistic, strict=True))


def notes(formula, data, **options):
    table = anova_table(formula, data=data, method="monte_carlo", n_resamples=9, **options)
    return " ".join(table.attrs["notes"])


@pytest.mark.parametrize(
    ("formula", "term", "statistic", "count"),
    [
        ("y1 ~ base + arm", "arm", 0.6276937185, 8),
        ("y1 ~ base + arm", "base", 0.8596491228, 18),
        ("y1 + y2 ~ base + arm", "arm", 0.9849204908, 2),
        ("cbind(y2, y1) ~ arm + base", "arm", 0.9849204908, 2),
    ],
)
def test_trial(formula, term, statistic, count):
    result = term_test(formula, term, data=TRIAL)
    assert result.statistic == pytest.approx(statistic, abs=1e-10)
    assert (result.method, result.n_extreme, result.n_resamples) == ("exact", count, 1024)
    assert result.pvalue == count / 1024
    assert "approximate" in str(result)


def test_intervals_and_their_gaps():
    interval = term_test("y1 ~ base + arm", "arm", data=TRIAL).confidence_interval()
    assert interval == pytest.approx((1.080, 4.517), abs=5e-4)
    # The accepted values are -10.16 to -6.78, and -5.01 to 5.28.
    tiny = {"y": [4, 9, 10, 5, 9, 6], "base": [8, 4, 4, 3, 8, 6], "arm": list("aaabbb")}
    result = term_test("y ~ base + arm", "arm", data=tiny)
    assert result.confidence_interval() == pytest.approx((-10.16, 5.28), abs=0.01)
    assert result.confidence_interval(0.99) == (-np.inf, np.inf)


def test_a_perfect_fit_has_an_interval_of_one_point():
    data = TRIAL.assign(y1=TRIAL.base + 3 * (TRIAL.arm == "b"))
    assert term_test("y1 ~ base + arm", "arm", data=data).confidence_interval() == pytest.approx(
        (3, 3)
    )


def test_growth():
    options = {"method": "monte_carlo", "n_resamples": 10**5, "rng": 1}
    wide = term_test(
        "age_12 + age_14 ~ age_8 + sex", "sex", data=mvperm.datasets.growth(), **options
    )
    assert wide.statistic == pytest.approx(0.2884706113, abs=1e-10)
    assert wide.pvalue == pytest.approx(0.020, abs=0.002)
    formula = "distance ~ sex * factor(age) | subject"
    table = anova_table(formula, data=long_growth(), **options)
    assert list(table.term) == ["sex", "factor(age)", "sex:factor(age)"]
    assert (list(table.df), list(table.residual_df)) == ([1, 3, 3], [25, 75, 75])
    assert list(table.statistic) == pytest.approx([0.2107476107, 0.6155718565, 0.0863095084])
    assert list(table.pvalue) == pytest.approx([0.005, 0, 0.029], abs=0.002)
    assert (wide.notes, table.attrs["notes"]) == ((), ())
    ranked = statistics(formula, long_growth(), ranks="componentwise")
    assert ranked["sex:factor(age)"] == pytest.approx(0.1020149314, abs=1e-10)


@pytest.mark.parametrize("formula", ["y ~ a * b", "y ~ b * a"])
def test_an_empty_cell_costs_a_degree_of_freedom(formula):
    table = anova_table(formula, data=GAP).sort_values("statistic")
    assert list(table.statistic) == pytest.approx([0.0691033695, 0.6328001802, 0.7457693208])
    assert list(table.df) == [1, 1, 2]
    assert all(part in notes(formula, GAP) for part in ("an empty cell", "a = 'b'", "b = 'w'"))


def test_an_empty_cell_leaves_blank_the_mean_that_needs_it():
    means = term_test("y ~ a * b", "a", data=GAP).adjusted_means()
    assert list(means.adjusted_mean) == pytest.approx([7, np.nan], nan_ok=True)


def test_one_row_a_cell():
    with pytest.raises(InputError, match=r"no residual degrees of freedom.*'a:b'.*a \+ b"):
        anova_table("y ~ a * b", data=SQUARE)
    assert statistics("y ~ a + b", SQUARE)["a"] == pytest.approx(4 / 11)


def test_a_dose_read_as_a_number():
    data = pd.DataFrame({"dose": np.repeat([1, 2, 3], 3), "y": [2, 3, 5, 8, 9, 11, 3, 4, 4]})
    assert statistics("y ~ dose", data) == {"dose": pytest.approx(0.0021306818)}
    assert "factor(dose)" in notes("y ~ dose", data)
    assert "number" not in notes("y ~ dose + I(dose^2)", data) + notes("y ~ factor(dose)", data)
    unused = data.assign(dose=pd.Categorical(data.dose, [0, 1, 2, 3]))
    for frame in (data, unused):
        assert statistics("y ~ factor(dose)", frame) == {
            "factor(dose)": pytest.approx(0.8721590909)
        }


def test_repeated_measures_and_their_ids():
    formula = "y ~ arm * time | id"
    expected = {"arm": 0.7752529899, "time": 0.8993103448, "arm:time": 0.5197368421}
    assert statistics(formula, VISITS) == pytest.approx(expected)
    assert "varies" not in notes(formula, VISITS)
    reused = VISITS.assign(id=np.repeat([1, 2, 3, 1, 2, 3, 4], 3))
    assert "'arm' varies within subjects, as in a crossover" in notes(formula, reused)
    assert "as in a crossover" in notes(formula, reused[:18])
    mistyped = VISITS.assign(arm=VISITS.arm.mask(VISITS.index == 4, "b"))
    assert "only where 'id' is '2'" in notes(formula, mistyped)


def test_a_true_crossover_has_no_note():
    rng = np.random.default_rng(1)
    data = {"id": np.repeat(range(12), 2), "period": ["p1", "p2"] * 12, "y": rng.normal(size=24)}
    data["treatment"] = list("abba") * 6
    assert "varies within" not in notes("y ~ period + treatment | id", data)


def test_tiny_cells():
    assert "(arm = 'a') has only 4 subjects" in notes("y1 ~ base + arm", TRIAL)
    assert 'resampling="permutations"' in notes("y1 ~ base + arm", TRIAL)
    assert notes("y1 ~ base + arm", TRIAL, resampling="permutations") == ""
    assert "only 3 subjects" in notes("y ~ arm * time | id", VISITS)
    assert "permutations" not in notes("y ~ arm * time | id", VISITS)


def test_missing_values():
    formula = "y ~ arm * time | id"
    gap, absent = VISITS.assign(y=VISITS.y.mask(VISITS.index == 20)), VISITS[:20]
    for data in (gap, absent):
        with pytest.raises(InputError, match="available"):
            anova_table(formula, data=data)
        assert statistics(formula, data, nan_policy="omit") == statistics(formula, VISITS[:18])
        result = term_test(formula, "time", data=data, nan_policy="available")
        assert (result.n, result.n_values, result.n_dropped) == (7, 20, 0)


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ 1", {}, "no term"),
        ("y ~ a - 1", {}, "intercept"),
        ("y ~ a + one", {}, "'one' has only one level"),
        ("y ~ a + zero", {}, "'zero' has the same value"),
        ("y ~ a + name", {}, "'name' has a different value for each row"),
        ("y ~ a + id", {}, r"'id' has a different value.*I\(id\)"),
        ("y ~ g + a + copy", {}, "'a' cannot be tested: it is aliased with 'copy',"),
        ("y ~ x + fahrenheit", {}, "'x' cannot be tested: it is aliased with 'fahrenheit'"),
        ("y ~ a + cell", {}, r"aliased with 'cell'.*'a / cell'"),
        ("y + zero ~ a", {}, "response 'zero' is constant"),
        ("fahrenheit ~ x + a", {}, "response 'fahrenheit'.*fitted exactly"),
        ("y + y2 + total ~ a", {}, "response 'total' can be worked out"),
        ("y + y2 + y3 ~ a", {"ranks": "oja"}, 'ranks="affine"'),
        ("y ~ a", {"ranks": True}, "'componentwise'"),
        ("y ~ a", {"statistic": "wilks"}, "'pillai'"),
        ("y ~ a", {"resampling": "bootstrap"}, "'permutations'"),
        ("y ~ a", {"method": "asymptotic"}, "'monte_carlo'"),
        ("y ~ a", {"studentise": "no"}, "True or False"),
        ("y ~ a", {"studentise": True, "resampling": "permutations"}, 'resampling="signs"'),
        ("y ~ a | cell", {"resampling": "permutations"}, "not exchangeable"),
        ("y ~ x + cell | cell", {}, "'cell'"),
        ("y ~ a * b | cell", {}, "no residual degrees of freedom between subjects"),
        ("y ~ a", {"method": "exact"}, "out of reach"),
    ],
)
def test_refusals(formula, options, message):
    data = independent_data(70, seed=1)
    data = data.assign(one="u", zero=0, id=range(70), copy=data.a, cell=data.a + data.b)
    data = data.assign(name="s" + data.id.astype(str), total=data.y + data.y2)
    with pytest.raises(InputError, match=message):
        anova_table(formula, data=data.assign(fahrenheit=1.8 * data.x + 32), **options)


def test_a_model_too_wide_is_refused_before_it_is_built():
    rows = np.arange(60_000)
    with pytest.raises(InputError, match=r"'factor\(site\)' has 29,999"):
        anova_table("y ~ factor(site)", data={"site": rows // 2, "y": np.sin(rows)})


def test_more_responses_than_subjects():
    rng = np.random.default_rng(1)
    data = {f"y{j}": rng.normal(size=12) for j in range(40)}
    formula = " + ".join(data) + " ~ arm"
    data["arm"] = list("ab") * 6
    result = term_test(formula, "arm", data=data)
    assert result.statistic == pytest.approx(result.parts.statistic.sum())
    with pytest.raises(InputError, match='statistic="sum"'):
        term_test(formula, "arm", data=data, statistic="pillai")


def test_a_subject_mean_that_the_user_gives_can_be_tested():
    data = repeated_data(9, seed=1)
    data["usual"] = data.groupby("id").w.transform("mean")
    given = statistics("y ~ w + usual + arm | id", data)
    assert given["arm"] == pytest.approx(statistics("y ~ w + arm | id", data)["arm"])


def test_only_permutations_with_no_nuisance_are_exact():
    exact = term_test("y1 ~ arm", "arm", data=TRIAL, resampling="permutations", ranks="spatial")
    assert not exact.approximate
    assert exact.pvalue == pytest.approx(mvperm.kruskal_test("y1 ~ arm", data=TRIAL).pvalue)
    assert term_test(
        "y1 ~ base + arm", "arm", data=TRIAL[1:9], resampling="permutations"
    ).approximate
