"""Options, refusals, the comparison table, the picture and the commands."""

import json
import warnings
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

from covariance import textbook
from covariance.textbook import GROWTH, PATTERNS, M, sample
from mvperm import (
    InputError,
    compare_structures,
    covariance_test,
    datasets,
    equal_covariances_test,
    mauchly_test,
)
from mvperm.cli._main import main
from mvperm.datasets import growth

X = sample(12, 4)
FRAME = pd.DataFrame(X, columns=["a", "b", "c", "d"])
GIVEN = np.diag([1.0, 2, 3, 4]) + 0.5


@pytest.mark.parametrize(
    ("x", "structure", "options", "message"),
    [
        (X, "spherical", {}, "'sphericity', 'compound_symmetry'"),
        (X, None, {}, "'sphericity', 'compound_symmetry'"),
        (X, "ar1", {"procedure": "moris"}, "'morris'"),
        (X, "ar1", {"procedure": "john"}, "does not apply.*'morris_unbiased'"),
        (X, "type_h", {"procedure": "morris_unbiased"}, "does not apply.*'john'"),
        (X, "factor", {"n_factors": 1, "procedure": "calibrated"}, "'bollen_stine'"),
        (X, "ar1", {"statistic": "squared"}, "'trace', 'lrt'"),
        (X, "ar1", {"method": "asymptotic"}, "'lrt', 'corrected_lrt'"),
        (X, "ar1", {"procedure": "bollen_stine", "method": "exact"}, "'monte_carlo'"),
        (X, "ar1", {"method": "exact"}, "out of reach.*monte_carlo"),
        (X, "ar1", {"method": "precise"}, "'precise' does not serve.*monte_carlo"),
        (X, "toeplitz", {"procedure": "morris"}, "does not apply.*'calibrated'"),
        (X, "toeplitz", {"statistic": "lrt"}, "choose one of 'auto', 'trace'"),
        (X, "independence", {"procedure": "robust"}, "does not apply"),
        (np.zeros((3, 61)), "toeplitz", {}, "60 columns"),
        (np.zeros((3, 201)), "ar1", {"procedure": "robust"}, "200 columns"),
        (X, "ar1", {"sets": [[0], [1]]}, "only to structure='independence'"),
        (X, "ar1", {"n_factors": 1}, "only to structure='factor'"),
        (X, "factor", {}, "needs n_factors"),
        (X, "factor", {"n_factors": 2}, "at most 1"),
        (M, "factor", {"n_factors": 1}, "at least 4 columns"),
        (X[:4], "factor", {"n_factors": 1}, "n = 4 and p = 4"),
        (X, "independence", {"sets": [[0, 1], [1, 2]]}, "overlap"),
        (X, "independence", {"sets": [[0, 1]]}, "two sets"),
        (X[:2], "ar1", {}, "at least 3 subjects"),
        (X[:, :1], "ar1", {}, "at least 2 columns"),
        (X, np.eye(3), {}, "4 by 4"),
        (X, np.triu(GIVEN), {}, "not symmetric"),
        (X, np.ones((4, 4)), {}, "not positive definite"),
        (X, -GIVEN, {}, "not positive definite"),
        (X, GIVEN * np.nan, {}, "cannot be read"),
        (np.full((5, 3), 0.1), "sphericity", {}, "Every column is constant"),
        (X[:, :1] + [0, 0.1, 0.3], "type_h", {}, "contrasts are constant"),
        (X[:, :1] + [0, 0.1, 0.3], "compound_symmetry", {}, "differ only by constants"),
        (X[:, :1] * [1, -1, 1], "ar1", {}, "repeats the one before"),
        (X / X.sum(axis=1, keepdims=True), "compound_symmetry", {}, "same total"),
        (FRAME.assign(c=2), "independence", {}, "'c' is constant"),
        (FRAME.assign(c=FRAME.a + FRAME.b), "ar1", {"procedure": "lrt"}, "'c' is a combination"),
        (X[:3], "independence", {"sets": [[0], [1, 2, 3]], "procedure": "morris"}, "singular"),
        (sample(13, 12), "ar1", {"procedure": "bollen_stine", "rng": 1, "n_resamples": 9}, "Every"),
        (np.zeros((3, 2501)), "ar1", {"procedure": "morris"}, "2,500 columns"),
        (np.zeros((2001, 1000)), "ar1", {}, "2,000,000 values"),
    ],
)
def test_refusals_name_their_cause(x, structure, options, message):
    with pytest.raises(InputError, match=message):
        covariance_test(x, structure, **options)


def test_long_form_in_any_order_is_the_wide_table():
    long = FRAME.reset_index().melt("index").sample(frac=1, random_state=0)
    formula = "value ~ variable | index"
    assert mauchly_test(formula, data=long).pvalue == pytest.approx(mauchly_test(X).pvalue)
    result = covariance_test(formula, "ar1", data=long[1:], nan_policy="omit", n_resamples=9)
    assert (result.n, result.n_dropped) == (11, 1)


def test_a_labelled_matrix_is_matched_by_name():
    labelled = pd.DataFrame(GIVEN, FRAME.columns, FRAME.columns).iloc[::-1, ::-1]
    assert mauchly_test(FRAME, labelled).statistic == mauchly_test(X, GIVEN).statistic


def test_the_multiple_of_a_given_matrix():
    expected = np.trace(np.linalg.solve(GIVEN, textbook.cov(X))) / 4
    result = covariance_test(X, GIVEN, n_resamples=9)
    assert result.estimate == pytest.approx({"multiple": expected})


def test_sets_by_name_may_be_scattered_and_leave_columns_out():
    result = covariance_test(FRAME, "independence", sets=[["d", "a"], ["b"]], procedure="lrt")
    expected = 12 * textbook.statistic(X[:, [0, 3, 1]], "independence", "lrt", [[0, 1], [2]])
    assert (result.statistic, result.df) == (pytest.approx(expected), 2)
    assert result.notes == ("The sets hold 3 of the 4 columns; the rest were not used.",)


def test_independence_falls_back_on_the_trace_without_enough_subjects():
    names = [covariance_test(X[:n], "independence", n_resamples=9).statistic_name for n in (4, 5)]
    assert names == ["T", "-log L"]


def test_the_comparison_table():
    table = compare_structures(X, n_factors=1, n_resamples=99, rng=3).set_index("structure")
    assert table.n_parameters.tolist() == [1, 2, 5, 2, 4, 8]
    for name in PATTERNS:
        assert table.pvalue[name] == covariance_test(X, name, n_resamples=99, rng=3).pvalue
    saturated = stats.multivariate_normal(X.mean(axis=0), textbook.cov(X)).logpdf(X).sum()
    assert table.attrs["unstructured"]["log_likelihood"] == pytest.approx(saturated)
    for name, row in table.iterrows():
        factors = 1 if name == "factor" else None
        ratio = covariance_test(X, name, procedure="lrt", n_factors=factors).statistic
        assert row.aic == pytest.approx(ratio - 2 * saturated + 2 * (row.n_parameters + 4))
        assert row.bic - row.aic == pytest.approx((np.log(12) - 2) * (row.n_parameters + 4))


def test_the_comparison_table_with_more_columns_than_subjects():
    table = compare_structures(sample(5, 8), n_resamples=99, rng=3).set_index("structure")
    assert table.aic.isna().tolist() == [False, False, True, False, False]
    assert "no maximum" in table.notes["type_h"]


def test_all_structures_of_the_growth_data_by_sex():
    table = compare_structures(GROWTH, structures="all", data=growth(), n_resamples=99, rng=1)
    found = table.set_index("structure")
    # nlme::gls(method = "ML"), with a mean for each sex and age.
    expected = {
        "sphericity": -238.740915,
        "compound_symmetry": -213.316466,
        "heterogeneous_compound_symmetry": -212.244603,
        "ar1": -219.331328,
        "heterogeneous_ar1": -218.227387,
        "toeplitz": -210.908807,
    }
    assert dict(found.log_likelihood[list(expected)]) == pytest.approx(expected, abs=1e-6)
    assert table.attrs["unstructured"]["log_likelihood"] == pytest.approx(-208.254651, abs=1e-6)
    assert list(found.aic) == pytest.approx(
        list(2 * (found.n_parameters + 8 - found.log_likelihood))
    )
    assert (len(found), found.sas["heterogeneous_ar1"]) == (8, "TYPE=ARH(1)")
    for text in (repr(table), table._repr_html_()):
        assert all(word in text for word in ("452.51", "corARMA", "TYPE=TOEP", "unstructured"))


def test_a_list_of_structures_keeps_its_order_and_a_failed_row():
    x = sample(3, 8)
    table = compare_structures(x, structures=["toeplitz", "ar1", "unstructured"], n_resamples=9)
    assert list(table.structure) == ["toeplitz", "ar1", "unstructured"]
    assert table.pvalue.isna().tolist() == [True, False, True]
    assert "too few subjects" in table.notes[0]
    for wrong, message in [
        (["ar2"], "'toeplitz'"),
        ([], "none"),
        (3, "'all'"),
        ("toeplitz", "few"),
    ]:
        with pytest.raises(InputError, match=message):
            compare_structures(x, structures=wrong)


def test_a_better_unstructured_covariance_is_not_hidden():
    iris = datasets.iris().iloc[:, :4]
    with pytest.warns(UserWarning, match="unstructured covariance has a smaller AIC"):
        table = compare_structures(iris, n_resamples=9)
    assert "unstructured" not in set(table.structure)
    printed = command("compare-structures", "--resamples", "9", frame=iris).stdout
    row = next(line for line in printed.splitlines() if line.split()[:1] == ["unstructured"])
    assert f"{table.attrs['unstructured']['aic']:.2f}" in row
    with warnings.catch_warnings(action="error"):
        compare_structures(growth().filter(like="age"), n_resamples=9)
        compare_structures(iris, structures=["ar1", "unstructured"], n_resamples=9)


@pytest.mark.parametrize(
    ("structure", "procedure"), [("ar1", "auto"), ("compound_symmetry", "lrt"), (GIVEN, "morris")]
)
def test_the_picture_shows_the_matrices_and_the_null(structure, procedure):
    result = covariance_test(X, structure, procedure=procedure, n_resamples=50, rng=1)
    axes = result.plot()
    s, fit = textbook.sample_and_fit(X, structure)
    for one, expected in zip(axes, (s, fit, s - fit), strict=False):
        assert np.array(one.images[0].get_array()) == pytest.approx(expected)
    assert axes[3].lines[0].get_xdata()[0] == result.statistic
    plt.close("all")


def test_the_fitted_type_h_matrix_has_equal_variances_of_differences():
    _, own = plt.subplots(1, 4)
    mauchly_test(FRAME.rename(columns={"a": "$\\bad{$"}) * 1e100).plot(ax=own)
    own[0].figure.canvas.draw()
    fit = np.array(own[1].images[0].get_array())
    differences = (np.add.outer(np.diag(fit), np.diag(fit)) - 2 * fit)[np.triu_indices(4, 1)]
    assert differences == pytest.approx(np.full(6, differences[0]))
    assert "1e200" in own[0].get_title()
    plt.close("all")


def command(*arguments, frame=FRAME):
    name, *rest = arguments
    return CliRunner().invoke(main, [name, "-", *rest], input=frame.to_csv(index=False))


def test_the_covariance_command():
    sets = ["--set", "a,b", "--set", "c,d"]
    done = command("covariance", "--structure", "independence", *sets, "--seed", "4", "--json")
    expected = covariance_test(FRAME, "independence", sets=[[0, 1], [2, 3]], rng=4)
    assert json.loads(done.stdout)["pvalue"] == expected.pvalue


@pytest.mark.parametrize(
    ("arguments", "test"),
    [
        (
            ["covariance", "--structure", "toeplitz"],
            partial(covariance_test, structure="toeplitz", rng=4),
        ),
        (["mauchly"], mauchly_test),
        (["equal-covariances"], partial(equal_covariances_test, rng=4)),
    ],
)
def test_the_commands_take_groups_and_formulas(arguments, test):
    expected = test(GROWTH, data=growth()).pvalue
    for given in (["--group", "sex"], ["--formula", GROWTH]):
        done = command(*arguments, *given, "--seed", "4", "--json", frame=growth())
        assert json.loads(done.stdout)["pvalue"] == expected


def test_the_comparison_command_takes_a_design_and_structures():
    frame = FRAME.assign(base=sample(12, 1, seed=5)[:, 0])
    options = ["--structures", "ar1,toeplitz", "--design", "base", "--resamples", "9", "--json"]
    rows = json.loads(command("compare-structures", *options, frame=frame).stdout)["structures"]
    with pytest.warns(UserWarning, match="unstructured"):
        expected = compare_structures(FRAME, structures=["ar1", "toeplitz"], design=frame.base)
    assert [row["aic"] for row in rows] == pytest.approx(list(expected.aic))


def test_the_mauchly_command_with_a_matrix_file(tmp_path):
    pd.DataFrame(GIVEN, FRAME.columns, FRAME.columns).to_csv(tmp_path / "given.csv")
    done = command("mauchly", "--matrix", str(tmp_path / "given.csv"), "--json")
    assert json.loads(done.stdout)["pvalue"] == pytest.approx(mauchly_test(X, GIVEN).pvalue)


def test_the_comparison_command():
    options = ["compare-structures", "--seed", "4", "--resamples", "99", "--method", "monte_carlo"]
    assert "ar1: rho = " in command(*options).stdout
    rows = json.loads(command(*options, "--json", frame=FRAME[:4]).stdout)["structures"]
    assert [row["aic"] is None for row in rows] == [False, False, True, False, False]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [([], "Give --structure"), (["--structure", "ar1", "--procedure", "john"], "--procedure john")],
)
def test_the_command_refuses_in_its_own_terms(arguments, message):
    done = command("covariance", *arguments)
    assert done.exit_code == 2
    assert message in done.stderr
