"""``equal_covariances_test``."""

import itertools
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

from covariance import textbook
from covariance.textbook import GROWTH, M, sample
from interrupting import assert_interruptible
from mvperm import InputError, RStream, datasets, equal_covariances_test

TWO = np.vstack([M, [[2, 9, 1], [7, 3, 3], [4, 4, 8], [9, 1, 2], [1, 6, 6]]])
LABELS = np.repeat(["m", "other"], [6, 5])


def box_m(x, codes):
    parts = [x[codes == code] for code in np.unique(codes)]
    each = [(len(part) - 1, np.atleast_2d(np.cov(part.T))) for part in parts]
    pooled = sum(df * s for df, s in each) / (len(x) - len(parts))
    return sum(df * (np.linalg.slogdet(pooled)[1] - np.linalg.slogdet(s)[1]) for df, s in each)


def rows_to_permute(x, codes):
    y = textbook.residuals(x, codes[:, None] == np.unique(codes)[1:])
    y = y @ np.linalg.inv(linalg.sqrtm(textbook.cov(y)))
    parts = [y[codes == code] for code in np.unique(codes)]
    return np.vstack([textbook.robustly_centred(z) * (1 - 1 / len(z)) ** -0.5 for z in parts])


@pytest.mark.parametrize("x", [TWO, TWO * 1e-60, TWO * 1e60, TWO + 1e9, TWO * [1e-200, 1, 1e200]])
def test_box_in_any_unit(x):
    result = equal_covariances_test(x, LABELS, procedure="box")
    assert (result.statistic, result.df, result.pvalue) == pytest.approx(
        (11.6139698, 6, 0.07115596)
    )
    assert equal_covariances_test(x, LABELS).pvalue == equal_covariances_test(TWO, LABELS).pvalue


def test_the_growth_data_by_sex_wide_and_long():
    wide = datasets.growth()
    long = wide.melt(["subject", "sex"], var_name="age")
    for x, data in [(GROWTH, wide), ("value ~ sex * age | subject", long)]:
        box = equal_covariances_test(x, data=data, procedure="box")
        assert (box.statistic, box.df, box.pvalue) == pytest.approx((17.33533835, 10, 0.06726538))
        assert equal_covariances_test(x, data=data).statistic == pytest.approx(21.18083697)


def test_one_column_gives_bartletts_m():
    x, codes = sample(21, 1)[:, 0], np.arange(21) % 3
    bartlett = stats.bartlett(*(x[codes == code] for code in range(3))).statistic
    corrected = bartlett * (1 + (3 / 6 - 1 / 18) / 6)
    assert equal_covariances_test(x, codes, n_resamples=9).statistic == pytest.approx(corrected)


@pytest.mark.parametrize(("sizes", "p"), [((6, 9), 2), ((12, 20, 11, 13), 5), ((14, 12), 9)])
def test_draw_for_draw(sizes, p):
    codes, stream = np.repeat(range(len(sizes)), sizes), RStream(5)
    x = sample(len(codes), p)
    rows = rows_to_permute(x, codes)
    expected = [box_m(rows[stream.sample(len(x)) - 1], codes) for _ in range(19)]
    options = {"method": "monte_carlo", "n_resamples": 19, "rng": RStream(5), "keep_null": True}
    result = equal_covariances_test(x, codes, **options)
    assert result.statistic == pytest.approx(box_m(x, codes))
    assert result.null_distribution == pytest.approx(expected)


@pytest.mark.parametrize("first", [4, 5])
@pytest.mark.parametrize("gap", [1, 1e-4])
def test_a_listing_keeps_its_ties_and_sampling_finds_it(first, gap):
    x, codes = sample(10, 2).round(1), (np.arange(10) >= first).astype(int)
    x[:first, 1] = x[:first, 0] + gap * x[:first, 1]
    rows, observed = rows_to_permute(x, codes), box_m(x, codes)
    chosen = itertools.combinations(range(10), first)
    every = np.array([box_m(rows, np.isin(range(10), members)) for members in chosen])
    result = equal_covariances_test(x, codes)
    assert (result.method, result.n_resamples) == ("exact", len(every))
    assert result.n_extreme == max((every >= observed - 1e-4).sum(), 1)
    sampled = equal_covariances_test(x, codes, method="monte_carlo", n_resamples=50_000, rng=1)
    assert sampled.pvalue == pytest.approx(result.pvalue, abs=0.007)


def test_a_linear_map_and_the_groups_means_change_nothing():
    x, codes = sample(30, 3), np.arange(30) % 3
    moved = x @ [[1, 50, 0], [2, 1, 0], [0, -3, 0.01]] + 1000 * codes[:, None]
    first, second = (equal_covariances_test(one, codes, rng=1) for one in (x, moved))
    assert (second.statistic, second.pvalue) == pytest.approx((first.statistic, first.pvalue))
    assert pickle.loads(pickle.dumps(first)).effects().equals(first.effects())


def test_a_seed_gives_the_same_draws_on_every_path(on_every_path):
    x, options = sample(40, 5), {"n_resamples": 10_007, "rng": 7, "keep_null": True}
    nulls = on_every_path(
        lambda workers: (
            equal_covariances_test(
                x, np.arange(40) % 3, workers=workers, **options
            ).null_distribution
        )
    )
    assert all(np.array_equal(null, nulls[0]) for null in nulls)
    assert len(np.unique(nulls[0])) == 10_007


FRAME = pd.DataFrame(TWO, columns=["a", "b", "c"])


@pytest.mark.parametrize(
    ("x", "groups", "options", "message"),
    [
        (FRAME.assign(c=FRAME.a + FRAME.b), LABELS, {}, "'c' is a combination"),
        (
            FRAME.assign(b=FRAME.b.where(LABELS == "m", 2)),
            LABELS,
            {},
            "group 'other'.*'b' is const",
        ),
        (TWO[:9], LABELS[:9], {"procedure": "box"}, "group 'other'.*n = 3.*p = 3"),
        (TWO, ["m"] * 11, {}, "two groups|one level"),
        (TWO, None, {}, "Give groups"),
        (M, M + 1, {}, "all the samples in one table"),
        (TWO, LABELS, {"procedure": "bartlett"}, "'calibrated', 'box'"),
        (TWO, LABELS, {"method": "asymptotic"}, "procedure='box'"),
        (TWO, LABELS, {"procedure": "box", "method": "exact"}, "procedure='calibrated'"),
        (TWO, LABELS, {"method": "precise"}, "does not serve"),
        (np.zeros((1000, 300)), np.arange(1000) % 2, {}, "limited to 32,000,000"),
    ],
)
def test_refusals(x, groups, options, message):
    with pytest.raises(InputError, match=message):
        equal_covariances_test(x, groups, **options)


@pytest.mark.parametrize("procedure", ["calibrated", "box"])
def test_pairwise_tests_each_two_groups_alone(procedure):
    iris = datasets.iris()
    columns, options = list(iris)[:2], {"procedure": procedure, "n_resamples": 199, "rng": 3}
    table = equal_covariances_test(columns, "species", data=iris, **options).pairwise()
    assert len(table) == 3
    for row in table.to_dict("records"):
        two = iris[iris.species.isin([row["first"], row["second"]])]
        alone = equal_covariances_test(columns, "species", data=two, **options)
        assert (row["statistic"], row["pvalue"]) == pytest.approx((alone.statistic, alone.pvalue))
        sd = two.groupby("species", observed=True)[columns[0]].std()
        assert row[f"estimate_{columns[0]}"] == pytest.approx(sd[row["first"]] / sd[row["second"]])


def test_the_picture_shows_each_groups_sds_and_correlations():
    left, right = equal_covariances_test(TWO, LABELS).plot()
    assert left.lines[0].get_ydata() == pytest.approx(M.std(axis=0, ddof=1))
    assert right.lines[1].get_ydata() == pytest.approx(
        np.corrcoef(TWO[6:].T)[np.triu_indices(3, 1)]
    )
    plt.close("all")


def test_ctrl_c():
    x = sample(60, 4)
    assert_interruptible(lambda: equal_covariances_test(x, np.arange(60) % 3, n_resamples=10**10))
