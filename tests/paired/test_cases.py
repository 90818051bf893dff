"""Inputs that have broken other packages."""

import numpy as np
import pandas as pd
import pytest

import mvperm
from mvperm import InputError, interchangeability_test
from paired_reference import STATISTICS

NORMAL_THEORY = [mvperm.pitman_morgan_test, mvperm.bradley_blackwood_test, mvperm.bell_haller_test]


def of_differences(d, statistic="location", **options):
    return interchangeability_test(d, np.zeros(len(d)), statistic=statistic, **options)


@pytest.mark.parametrize("unit", [1, 1e12, 1e-12, 1e300, 1e-300, np.pi])
def test_typed_decimals_tie(unit):
    assert of_differences(np.array([0.1, 0.2, -0.3, 0.4]) * unit).pvalue == 10 / 16


def test_equal_typed_differences_share_a_rank():
    x, y = np.array([0.3, 1.3, 2.3, 10.3]), np.array([0.2, 1.2, 2.2, 10.2])
    for result in (
        interchangeability_test(x, y, statistic="signed_rank", keep_null=True),
        of_differences(x - y, "signed_rank", keep_null=True),
    ):
        assert set(result.null_distribution) == {-10, -5, 0, 5, 10}


def test_pvalues_stay_above_zero_and_at_most_one():
    assert of_differences([1, 2, 3, 4, 5]).pvalue == 2 / 32
    assert of_differences([1, 2, -3]).pvalue == 1
    assert of_differences(range(1, 41), method="monte_carlo", n_resamples=99, rng=1).pvalue == 0.01
    result = of_differences(range(1, 61), "signed_rank", method="exact")
    assert (result.pvalue, result.n_extreme, result.n_resamples) == (2.0**-59, 2, 2**60)


def test_a_tail_that_underflows_says_so():
    result = of_differences(np.ones(3000))
    assert 0 < result.pvalue < 1e-307
    assert "underflows" in result.notes[-1]


@pytest.mark.parametrize("n", [5, 300])
def test_equal_columns(n):
    x = np.random.default_rng(1).normal(size=n)
    results = [test(x, x) for test in NORMAL_THEORY] + [
        interchangeability_test(x, x, statistic=statistic, method=method)
        for statistic in STATISTICS
        for method in ("auto", "exact", "monte_carlo", "asymptotic")
        if (statistic, method) != ("hollander", "asymptotic")
    ]
    for result in results:
        assert (result.statistic, result.pvalue) == (0, 1)
        assert "Every pair is equal" in result.notes[0]


@pytest.mark.parametrize("unit", [1, 1 / 3])
def test_a_singular_covariance_loses_a_degree_of_freedom(unit):
    x = np.array([1, 2, 4, 8, 9, 7]) * unit
    constant_sum = interchangeability_test(x, 9 * unit - x)
    assert constant_sum.pvalue == of_differences(2 * x - 9 * unit).pvalue
    for result in (constant_sum, interchangeability_test(x, [0, *x[1:]])):
        assert result.df == 1
        assert "singular" in result.notes[0]
    assert mvperm.bradley_blackwood_test(x, 9 * unit - x).df == (1, 5)


def test_a_constant_shift():
    x = np.array([0.1, 0.5, 0.7, 1.3, 2.9, 3.3])
    result = interchangeability_test(x + 0.2, x, statistic="plugin")
    assert (result.statistic, result.pvalue) == (np.inf, 2 / 64)
    assert mvperm.pitman_morgan_test(x + 0.2, x).pvalue == 1


def test_missing_values():
    x, y = [1, 2, np.nan, 4, 7], [0, np.nan, 1, 2, 3]
    with pytest.raises(InputError, match="Missing values in rows 1, 2"):
        interchangeability_test(x, y)
    result = interchangeability_test(x, y, nan_policy="omit")
    assert (result.n, result.n_dropped) == (3, 2)
    assert result.statistic == interchangeability_test([1, 4, 7], [0, 2, 3]).statistic


def test_small_integer_types_do_not_wrap():
    x = np.arange(1, 6, dtype=np.uint8)
    assert interchangeability_test(x, 2 * x) == interchangeability_test(x * 1.0, x * 2.0)


def test_long_form_in_any_order():
    sleep = mvperm.datasets.sleep()
    shuffled = sleep.sample(frac=1, random_state=1)
    result = interchangeability_test("extra ~ group | ID", data=shuffled, statistic="location")
    assert (result.statistic, result.pvalue) == (pytest.approx(-1.58), 4 / 1024)


def test_series_are_matched_by_index():
    x, y = pd.Series([1.0, 5, 2, 9]), pd.Series([0.0, 1, 7, 3])
    assert interchangeability_test(x, y[::-1]) == interchangeability_test(x, y)


@pytest.mark.parametrize("n", [63, 64, 65, 70])
@pytest.mark.parametrize("statistic", ["conditional", "plugin", "location", "hollander"])
def test_around_the_size_of_a_word(n, statistic):
    x, y = np.random.default_rng(n).normal(size=(2, n))
    assert interchangeability_test(x, y, statistic=statistic).method == "monte_carlo"
    with pytest.raises(InputError, match=r"out of reach.*monte_carlo"):
        interchangeability_test(x, y, statistic=statistic, method="exact")


def test_auto_is_exact_well_past_listing():
    x, y = np.random.default_rng(1).normal(size=(2, 36))
    assert interchangeability_test(x, y).method == "exact"


@pytest.mark.parametrize("statistic", ["conditional", "plugin", "location", "hollander"])
def test_a_seed_gives_one_answer_on_every_path(statistic, on_every_path):
    x, y = np.random.default_rng(1).normal(size=(2, 333))
    options = {"statistic": statistic, "n_resamples": 10_007, "rng": 7, "keep_null": True}
    first, *others = on_every_path(
        lambda workers: interchangeability_test(x, y, workers=workers, **options).null_distribution
    )
    assert all(np.array_equal(first, other) for other in others)
    # Hollander's statistic is discrete, so look for repeated runs, not repeated values.
    runs = np.lib.stride_tricks.sliding_window_view(first, 4)
    assert len(np.unique(runs, axis=0)) == len(runs)


@pytest.mark.parametrize("statistic", ["conditional", "sen"])
def test_exact_counts_are_the_same_on_every_path(statistic, on_every_path):
    x, y = np.random.default_rng(1).normal(size=(2, 30))
    counts = on_every_path(
        lambda workers: (
            interchangeability_test(x, y, statistic=statistic, workers=workers).n_extreme
        )
    )
    assert len(set(counts)) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"statistic": "conditonal"}, "'conditional', 'plugin'"),
        ({"method": "exakt"}, "'auto', 'exact'"),
        ({"alternative": "bigger"}, "'two-sided', 'greater'"),
        ({"alternative": "less"}, "no direction.*'location'"),
        ({"statistic": "hollander", "method": "asymptotic"}, "no asymptotic form"),
        ({"n_resamples": 0}, "n_resamples"),
        ({"n_resamples": 2.5}, "n_resamples"),
        ({"n_resamples": 10**9, "keep_null": True}, "limited"),
        ({"rng": -1}, "rng"),
        ({"rng": "seven"}, "rng"),
        ({"workers": 0}, "workers"),
        ({"keep_null": "no"}, "True or False"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        interchangeability_test([1, 2, 4], [3, 1, 9], **options)


def test_no_value_is_lost_to_underflow():
    assert of_differences([1e100, 2e-100, -1e-100], "signed_rank").statistic == 4
    with pytest.raises(InputError, match="differ in size"):
        of_differences([1e300, 2e-300, -1e-300], "signed_rank")


def test_too_few_pairs():
    with pytest.raises(InputError, match="at least 2 complete pairs"):
        interchangeability_test([1], [2])
    with pytest.raises(InputError, match="at least 3 complete pairs"):
        mvperm.pitman_morgan_test([1, 2], [2, 5])
