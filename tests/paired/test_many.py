from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from interrupting import assert_interruptible
from mvperm import InputError, RStream, interchangeability_many, interchangeability_test


def columns(n, m, seed=1):
    x, y = np.random.default_rng(seed).normal(size=(2, n, m)).round(1)
    return x + np.linspace(0, 1.5, m), y


@pytest.mark.parametrize("method", ["exact", "monte_carlo"])
@pytest.mark.parametrize(
    ("statistic", "alternative"),
    [
        ("conditional", "two-sided"),
        ("normal", "two-sided"),
        ("kendall", "less"),
        ("location", "two-sided"),
    ],
)
def test_against_single_tests_and_the_step_down_definition(statistic, alternative, method):
    x, y = columns(12, 9)
    x[:, 3] = y[:, 3]
    options = {"statistic": statistic, "alternative": alternative, "method": method, "rng": 5}
    table = interchangeability_many(x, y, **options)
    singles = [
        interchangeability_test(x[:, j], y[:, j], keep_null=True, **options) for j in range(9)
    ]
    assert table["pvalue"].tolist() == [single.pvalue for single in singles]
    assert table["statistic"].tolist() == [single.statistic for single in singles]

    null = np.array([[single.statistic, *single.null_distribution] for single in singles])
    if singles[0].df is None:
        options["method"] = "exact"
        listed = (
            interchangeability_test(x[:, j], y[:, j], keep_null=True, **options) for j in range(9)
        )
        null /= [[one.null_distribution.std() or 1] for one in listed]
        null = -null if alternative == "less" else abs(null)
    observed, null = null[:, 0], null[:, 1:] if method == "exact" else null
    steps = [np.mean(null[observed <= own].max(axis=0) >= own - 1e-9) for own in observed]
    expected = [np.max(steps, where=observed >= own, initial=0) for own in observed]
    assert table["pvalue_maxt"].tolist() == pytest.approx(expected, abs=1e-12)
    assert table["pvalue_bh"].tolist() == stats.false_discovery_control(table["pvalue"]).tolist()


def test_the_family_wise_error_rate_holds_beside_false_nulls():
    rng, errors = np.random.default_rng(1), 0
    for seed in range(1000):
        x, y = rng.standard_t(3, size=(2, 15, 20)) + rng.normal(size=(2, 15, 1))
        x[:, :4] += 8
        table = interchangeability_many(x, y, method="monte_carlo", n_resamples=199, rng=seed)
        errors += table["pvalue_maxt"].to_numpy()[4:].min() <= 0.05
    assert 25 <= errors <= stats.binom.ppf(0.999, 1000, 0.05)


def test_every_path_and_an_executor_agree(on_every_path):
    x, y = columns(70, 40)
    first, *others = on_every_path(lambda w: interchangeability_many(x, y, rng=2, workers=w))
    with ThreadPoolExecutor(2) as pool:
        others.append(interchangeability_many(x, y, rng=2, executor=pool))
    for other in others:
        pd.testing.assert_frame_equal(first, other, check_exact=True)


def test_an_r_stream_draws_as_for_one_test():
    x, y = columns(70, 2)
    table = interchangeability_many(x, y, rng=RStream(1), n_resamples=1500)
    single = interchangeability_test(
        x[:, 0], y[:, 0], rng=RStream(1), n_resamples=1500, method="monte_carlo"
    )
    assert table["pvalue"][0] == single.pvalue


def test_labels_and_settings_are_kept():
    x, y = (pd.DataFrame(one, columns=["a", "b"]) for one in columns(8, 2))
    x.iloc[0, 0] = np.nan
    table = interchangeability_many(x, y[["b", "a"]], nan_policy="omit")
    assert table.loc["b", "pvalue"] == interchangeability_test(x["b"][1:], y["b"][1:]).pvalue
    assert table.attrs == {
        "method": "exact",
        "n": 7,
        "n_dropped": 1,
        "n_resamples": 128,
        "seed": None,
    }


def test_refusals():
    x, y = columns(70, 3)
    with pytest.raises(InputError, match="same shape"):
        interchangeability_many(x, y[:, :2])
    with pytest.raises(InputError, match="out of reach"):
        interchangeability_many(x, y, method="exact")
    with pytest.raises(InputError, match="choose one of"):
        interchangeability_many(x, y, statistic="plugin")


def test_ctrl_c():
    x, y = columns(30, 2000)
    assert_interruptible(lambda: interchangeability_many(x, y, n_resamples=10**9, rng=1))


def with_gaps(n, m, seed=1):
    x, y = columns(n, m, seed)
    rng = np.random.default_rng(seed)
    return (np.where(rng.random((n, m)) < 0.15, np.nan, one) for one in (x, y))


@pytest.mark.parametrize(
    "statistic", ["conditional", "invariant", "normal", "sen", "location", "kendall", "spread"]
)
def test_each_column_uses_its_own_complete_pairs(statistic):
    x, y = with_gaps(12, 8)
    table = interchangeability_many(x, y, statistic=statistic, nan_policy="available")
    assert table["n"].nunique() > 2
    for row, a, b in zip(table.itertuples(), x.T, y.T, strict=True):
        single = interchangeability_test(a, b, statistic=statistic, nan_policy="omit")
        assert (row.n, row.statistic, row.pvalue) == (single.n, single.statistic, single.pvalue)
        assert row.mean_difference == single.estimate["mean_difference"]


def test_the_adjustment_with_gaps_is_that_of_swapping_whole_subjects():
    x, y = with_gaps(9, 6)
    d = np.nan_to_num(x - y)
    signs = 1 - 2 * (np.arange(512)[:, None] >> np.arange(9) & 1)
    null = abs(signs @ d / np.linalg.norm(d, axis=0))
    steps = [np.mean(null[:, null[0] <= own].max(axis=1) >= own - 1e-9) for own in null[0]]
    expected = [np.max(steps, where=null[0] >= own, initial=0) for own in null[0]]
    table = interchangeability_many(x, y, statistic="location", nan_policy="available")
    assert table["pvalue_maxt"].tolist() == expected


@pytest.mark.parametrize("statistic", ["normal", "spread"])
def test_gaps_on_an_executor_and_columns_with_no_pairs(statistic):
    x, y = with_gaps(40, 5)
    x[1:, 2] = y[:, 4] = np.nan
    options = {"statistic": statistic, "nan_policy": "available", "rng": 1}
    with ThreadPoolExecutor(2) as pool, pytest.warns(UserWarning, match="fewer than 2"):
        local, shared = [interchangeability_many(x, y, executor=e, **options) for e in (None, pool)]
    pd.testing.assert_frame_equal(local, shared, check_exact=True)
    assert local["pvalue"][[2, 4]].tolist() == [1, 1]


def test_omit_warns_of_a_sparse_column():
    x, y = (pd.DataFrame(one, columns=["a", "b", "rare"]) for one in columns(285, 3))
    y.loc[15:, "rare"] = np.nan
    with pytest.warns(UserWarning, match="Only 15 of 285.*rare.* lacks 270.*available"):
        interchangeability_many(x, y, nan_policy="omit")


def test_columns_are_matched_by_name_or_refused():
    x, y = columns(8, 2)
    before = pd.DataFrame(x, columns=["a_pre", "b_pre"])
    after = pd.DataFrame(y[:, ::-1], columns=["b_post", "a_post"])
    expected = interchangeability_many(x, y)["pvalue"].tolist()
    assert interchangeability_many(before, after)["pvalue"].tolist() == expected
