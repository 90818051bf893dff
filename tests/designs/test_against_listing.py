"""Statistics, exact p-values and intervals against the definition, listed in full."""

import numpy as np
import pandas as pd
import pytest

from design_reference import Definition, independent_data, repeated_data, step_down
from mvperm import anova_table, term_test

MODELS = [["a"], ["x", "g"], ["x", "a", "b", "a:b"], ["a", "a:b"], ["x", "a", "x:a"], ["a", "a:x"]]
REPEATED = ["base", "w", "arm", "time", "arm:time"]
RESPONSES = ["y", "y2", "y3"]


def formula(responses, terms, subject=None):
    return f"{' + '.join(responses)} ~ {' + '.join(terms)}" + (f" | {subject}" if subject else "")


def assert_table_is_listed(data, responses, terms, subject=None, **options):
    statistic, studentise = options.get("statistic", "pillai"), options.get("studentise", False)
    listing = {name: options[name] for name in ("ranks", "resampling") if name in options}
    options |= {"statistic": statistic, "nan_policy": "available" if subject else "raise"}
    table = anova_table(formula(responses, terms, subject), data=data, method="exact", **options)
    for term, row in zip(terms, table.itertuples(), strict=True):
        definition = Definition(data, terms, term, subject, studentise=studentise)
        observed, pvalue = definition.test(data[responses], statistic, **listing)
        assert (row.df, row.method) == (definition.df, "exact")
        assert row.statistic == pytest.approx(observed, rel=1e-8, abs=1e-14)
        assert row.pvalue == pytest.approx(pvalue, rel=1e-12), term


@pytest.mark.parametrize("terms", MODELS, ids="+".join)
@pytest.mark.parametrize("studentise", [False, True])
@pytest.mark.parametrize(
    ("width", "statistic"), [(1, "pillai"), (3, "pillai"), (3, "sum"), (2, "max")]
)
def test_sign_flips(terms, studentise, width, statistic):
    data = independent_data(11, seed=width)
    assert_table_is_listed(
        data, RESPONSES[:width], terms, statistic=statistic, studentise=studentise
    )


@pytest.mark.parametrize("terms", [["a"], ["x", "g"], ["a", "b", "a:b"]], ids="+".join)
@pytest.mark.parametrize(
    ("width", "statistic"), [(1, "pillai"), (2, "pillai"), (3, "sum"), (3, "max")]
)
def test_permutations(terms, width, statistic):
    data = independent_data(7, seed=width)
    assert_table_is_listed(
        data, RESPONSES[:width], terms, statistic=statistic, resampling="permutations"
    )


@pytest.mark.parametrize("dropout", [False, True])
@pytest.mark.parametrize("studentise", [False, True])
@pytest.mark.parametrize("width", [1, 2])
def test_repeated_measures(dropout, studentise, width):
    data = repeated_data(9, seed=width, dropout=dropout)
    assert_table_is_listed(data, RESPONSES[:width], REPEATED, "id", studentise=studentise)


def test_subjects_with_more_rows_than_the_model_has_columns():
    assert_table_is_listed(repeated_data(8, seed=3), ["y"], ["arm"], "id")
    assert_table_is_listed(repeated_data(8, seed=3), ["y"], ["w", "base"], "id")


@pytest.mark.parametrize("ranks", ["componentwise", "spatial", "oja", "affine"])
def test_ranks(ranks):
    data = independent_data(10, seed=4).assign(y2=lambda data: data.y2 + data.x**2)
    assert_table_is_listed(data, ["y", "y2"], ["x", "a"], ranks=ranks)
    repeated = repeated_data(8, seed=5, dropout=True)
    assert_table_is_listed(repeated, ["y", "y2"], ["arm", "time", "arm:time"], "id", ranks=ranks)


@pytest.mark.parametrize("seed", [0, 3, 4, 5])
def test_coarse_data_whose_resamples_are_singular_or_tied(seed):
    data = independent_data(8, seed).assign(a=list("ppppqqqq"), b=list("uvuvuvuv"))
    data[["y", "y2"]] = np.random.default_rng(seed).permuted(
        np.tile([[0, 0], [1, 1]], (4, 1)), axis=0
    )
    assert_table_is_listed(data, ["y", "y2"], ["a", "b"])
    assert_table_is_listed(data, ["y"], ["a", "b"], ranks="componentwise")


def test_subjects_with_no_residual_do_not_shrink_the_least_pvalue():
    data = {"b": list("uuuuvvvw"), "x": [1, 2, 3, 4, 1, 2, 4, 9], "y": [1, 2, 4, 5, 3, 3, 3, 8]}
    # The last subject is alone in its level, and three more happen to have no residual.
    result = term_test("y ~ b + x", "x", data=data)
    assert result.pvalue == Definition(pd.DataFrame(data), ["b", "x"], "x").test(data["y"])[1]
    assert result.n_resamples <= 2**7
    data = {"b": list("uuvvvvvvvvvv"), "x": [0, 1, *[0, 1] * 5], "y": [1, 2, *[3] * 10]}
    data["y2"] = np.sin(np.arange(12)) / 9 + data["x"]
    assert term_test("y ~ b + x", "x", data=data).pvalue >= 2 / 2**2
    assert term_test("y + y2 ~ b + x", "x", data=data).parts.pvalue[0] >= 2 / 2**2


def test_a_subject_seen_once_adds_nothing_within_subjects():
    data = repeated_data(8, seed=1)
    once = pd.concat([data, data[:1].assign(id=99)])
    first, second = (
        term_test("y ~ arm * time | id", "arm:time", data=one, nan_policy="available")
        for one in (data, once)
    )
    assert (first.n_extreme, first.n_resamples) == (second.n_extreme, second.n_resamples)


def test_few_residuals_cannot_give_a_small_pvalue():
    data = {
        "b": list("uuvvvvvvww"),
        "x": [0, 9, 1, 1, 1, 1, 1, 1, 0, 1],
        "y": [0, 9, *[3] * 6, 0, 1],
    }
    data |= {"b": data["b"] + ["w"], "x": [*data["x"], 5], "y": [*data["y"], 5]}
    result = term_test("y ~ b + x", "x", data=data)
    assert (result.n_extreme, result.n_resamples) == (2, 2**5)


@pytest.mark.parametrize("resampling", ["signs", "permutations"])
def test_step_down(resampling):
    data = independent_data(10 if resampling == "signs" else 7, seed=6)
    result = term_test(
        "y + y2 + y3 ~ x + a", "a", data=data, statistic="max", resampling=resampling
    )
    observed, null = Definition(data, ["x", "a"], "a").listing(
        data[RESPONSES], "each", resampling=resampling
    )
    expected = np.column_stack([observed, *step_down(observed, null)])
    np.testing.assert_allclose(result.parts[["statistic", "pvalue", "pvalue_adjusted"]], expected)
    assert result.pvalue == result.parts.pvalue_adjusted.min()


def test_sampling_agrees_with_listing_and_counts_the_unflipped_pattern():
    data = {"arm": list("aaaabbbbbb"), "base": [3, 5, 6, 9, 2, 4, 5, 7, 8, 10]}
    data["y"] = [4, 7, 6, 11, 6, 7, 10, 10, 14, 13]
    sampled = term_test(
        "y ~ base + arm", "base", data=data, method="monte_carlo", n_resamples=10**6, rng=1
    )
    # Without the rule for all-plus and all-minus this would be 16/1024, fifteen errors away.
    assert sampled.pvalue == pytest.approx(18 / 1024, abs=5e-4)


def assert_is_hull(pvalue_at, estimate, low, high, alpha, step=1e-6):
    """The ends are accepted, and nothing beyond them is."""
    for end, side in ((low, -1), (high, 1)):
        if np.isinf(end):
            assert pvalue_at(estimate + side * 1e3) > alpha
            continue
        assert pvalue_at(end - side * step) > alpha
        assert all(pvalue_at(end + side * far) <= alpha for far in np.geomspace(step, 100, 25))


@pytest.mark.parametrize(
    "options",
    [{}, {"studentise": True}, {"resampling": "permutations"}, {"ranks": "componentwise"}],
    ids=str,
)
@pytest.mark.parametrize("term", ["x", "a"])
def test_intervals_hold_the_values_that_are_not_rejected(options, term):
    data = independent_data(6 if "resampling" in options else 9, seed=8)
    data["y"] += np.sin(np.arange(len(data))).round(2)
    (row,) = term_test("y ~ x + a", term, data=data, **options).effects(0.9).itertuples()
    column = data.x if term == "x" else 1.0 * (data.a == "q")
    listing = {name: value for name, value in options.items() if name != "studentise"}
    definition = Definition(data, ["x", "a"], term, studentise="studentise" in options)

    def pvalue_at(value):
        return definition.test(data.y - value * column, **listing)[1]

    assert_is_hull(pvalue_at, row.estimate, row.conf_low, row.conf_high, 0.1, step=1e-4)


@pytest.mark.parametrize(("subject", "term"), [(None, "g"), ("id", "time")])
def test_pairwise_leaves_the_other_contrasts_as_nuisance(subject, term):
    data = repeated_data(9, 1, dropout=True) if subject else independent_data(10, seed=9)
    terms = ["arm", "time", "arm:time"] if subject else ["x", "g"]
    policy = {"nan_policy": "available"} if subject else {}
    result = term_test(formula(["y"], terms, subject), term, data=data, **policy)
    levels = sorted(set(data[term]))
    for row in result.pairwise(level=0.9).itertuples():
        definition = Definition(data, terms, term, subject)
        first = levels.index(row.first)
        (third,) = set(range(3)) - {first, levels.index(row.second)}
        x, other = definition.x[:, first], definition.x[:, third]
        x = x - other * (other @ x) / (other @ other)
        definition.along(x)

        def pvalue_at(value, definition=definition, x=x):
            return definition.test(data.y - value * x)[1]

        assert row.estimate == pytest.approx(x @ data.y / (x @ x))
        assert row.pvalue == pytest.approx(pvalue_at(0))
        assert_is_hull(pvalue_at, row.estimate, row.conf_low, row.conf_high, 0.1)


@pytest.mark.parametrize("resampling", ["signs", "permutations"])
def test_a_sampled_interval_is_on_the_resamples_of_its_test(resampling):
    data = independent_data(80, seed=10)
    options = {"rng": 3, "n_resamples": 2999, "resampling": resampling}
    low, high = term_test("y ~ x + a", "a", data=data, **options).confidence_interval()

    def pvalue_at(value):
        moved = data.assign(y=data.y - value * (data.a == "q"))
        return term_test("y ~ x + a", "a", data=moved, **options).pvalue

    assert_is_hull(pvalue_at, 0, low, high, 0.05)
