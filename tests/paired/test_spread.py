"""The test of spread that ignores the levels, and its ratio of SDs."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mvperm
from mvperm import InputError, interchangeability_many, interchangeability_test
from paired_reference import count_extreme, signed_root, spread_squares

spread_test = partial(interchangeability_test, statistic="spread")
SIDES = ["two-sided", "greater", "less"]
tied_pairs = st.lists(st.tuples(st.integers(-3, 3), st.integers(-3, 3)), min_size=2, max_size=6)


def unequal(n, seed=1):
    x, y = np.random.default_rng(seed).normal(size=(2, n))
    return 1.4 * x + y / 2 + 3, y


def test_check_values():
    labour = spread_test("rate_1968", "rate_1972", data=mvperm.datasets.labour())
    assert (labour.statistic, labour.n_extreme) == (pytest.approx(-0.1798201321), 431198)
    sleep = spread_test("extra ~ group | ID", data=mvperm.datasets.sleep())
    assert (sleep.statistic, sleep.pvalue) == (pytest.approx(-0.8722046816), 418 / 1024)
    assert "approximate" in str(sleep)


@settings(max_examples=40)
@given(pairs=tied_pairs)
def test_tied_data_against_the_listing_whatever_the_levels_and_unit(pairs):
    null = spread_squares(*zip(*pairs, strict=True))
    for unit, levels in [(1, 0), (0.1, (1e9, -7.3)), (1 / 3, (100 / 7, 1)), (np.pi * 1e-140, 0)]:
        for side in SIDES:
            result = spread_test(np.array(pairs) * unit + levels, alternative=side)
            assert result.n_extreme == count_extreme(null, side), (unit, side)
            assert result.statistic == pytest.approx(signed_root(null[0]), abs=1e-9)


def test_the_kept_null_is_the_listed_one():
    x, y = unequal(7)
    listed = sorted(map(signed_root, spread_squares(x, y)))
    assert np.sort(spread_test(x, y, keep_null=True).null_distribution) == pytest.approx(listed)


@given(seed=st.integers(0, 10**6))
@settings(max_examples=10)
def test_exchanging_the_columns_exchanges_the_sides(seed):
    x, y = unequal(12, seed)
    assert spread_test(x, y, alternative="less").pvalue == (
        spread_test(y[::-1], x[::-1], alternative="greater").pvalue
    )


@pytest.mark.parametrize("side", SIDES)
def test_sampling_and_the_limit(side, on_every_path):
    x, y = np.random.default_rng(2).normal(size=(2, 2000))
    first, *others = on_every_path(
        lambda w: spread_test(x, y + 9, alternative=side, rng=1, workers=w)
    )
    assert all(first == other for other in others)
    limit = spread_test(x, y, alternative=side, method="asymptotic")
    assert first.pvalue == pytest.approx(limit.pvalue, abs=0.02)


@pytest.mark.parametrize(
    ("n", "method"),
    [(12, "exact"), (20, "exact"), (40, "auto"), (400, "auto"), (40, "asymptotic")],
)
@pytest.mark.parametrize("side", SIDES)
def test_the_interval_ends_where_the_test_starts_to_reject(n, method, side):
    x, y = unequal(n)
    test = partial(spread_test, alternative=side, method=method, rng=3)
    result = test(x, y)
    low, high = result.confidence_interval(0.9)
    assert low < result.estimate["sd_ratio"] < high
    assert result.estimate["sd_ratio"] == pytest.approx(x.std() / y.std())
    assert (low == 0, high == np.inf) == (side == "less", side == "greater")
    for end, outward in ((low, 1 - 1e-5), (high, 1 + 1e-5)):
        if 0 < end < np.inf:
            assert test(x / (end * outward), y).pvalue <= 0.1 < test(x / end * outward, y).pvalue


@pytest.mark.parametrize("seed", range(6))
def test_the_interval_is_the_hull_of_the_ratios_that_pass(seed):
    x, y = np.random.default_rng(seed).standard_t(2, size=(2, 9, 1))
    low, high = spread_test(x, y).confidence_interval(0.9)
    ratios = np.geomspace(1e-3, 1e3, 3000)
    table = interchangeability_many(x / ratios, y + 0 * ratios, statistic="spread")
    passing = ratios[table["pvalue"] > 0.1]
    assert low <= passing[0] < max(low, ratios[0]) * 1.01
    assert high >= passing[-1] > min(high, ratios[-1]) / 1.01


def test_few_pairs_and_constant_columns():
    assert spread_test([1, 2, 7], [3, 1, 4]).confidence_interval() == (0, np.inf)
    x = np.arange(12.0)
    assert spread_test(x, 0 * x).confidence_interval() == (np.inf, np.inf)
    assert spread_test(0 * x, x).confidence_interval() == (0, 0)
    assert spread_test(0 * x, 0 * x + 1).confidence_interval() == (0, np.inf)
    for shifted in (x + 0.1, x / 3 + 1 / 7):
        result = spread_test(shifted, shifted + np.pi)
        assert (result.statistic, result.pvalue) == (0, 1)


@pytest.mark.parametrize("method", ["exact", "monte_carlo"])
@pytest.mark.parametrize("side", SIDES)
def test_many_columns_agree_with_single_tests(side, method):
    x, y = np.random.default_rng(3).normal(size=(2, 11, 4)).round(1)
    options = {"statistic": "spread", "alternative": side, "method": method, "rng": 5}
    table = interchangeability_many(x * [1, 2, 3, 0.3], y, level=0.9, **options)
    for row, a, b in zip(table.itertuples(), (x * [1, 2, 3, 0.3]).T, y.T, strict=True):
        single = interchangeability_test(a, b, **options)
        assert (row.statistic, row.pvalue) == (single.statistic, single.pvalue)
        assert row.sd_ratio == pytest.approx(single.estimate["sd_ratio"])
        assert (row.conf_low, row.conf_high) == pytest.approx(single.confidence_interval(0.9))
    with pytest.raises(InputError, match="one effect"):
        interchangeability_many(x, y, level=0.9)


def test_a_shift_costs_scale_its_power_and_spread_none():
    def pairs(rng, n, ratio):
        x, y = rng.normal(size=(2, n))
        return np.column_stack([ratio * x + 6, y])

    tests = {name: partial(interchangeability_test, statistic=name) for name in ("scale", "spread")}
    study = mvperm.power_study(pairs, {"n": [25], "ratio": [1, 2]}, tests, replications=1000, rng=1)
    power = study.set_index(["test", "ratio"])["rate"]
    assert power["scale", 2] < 0.1 < 0.8 < power["spread", 2]
    assert stats.binom.cdf(1000 * power["spread", 1], 1000, 0.06) < 0.999


def test_scale_and_the_ellipse_say_when_a_shift_matters():
    x, y = np.random.default_rng(1).normal(size=(2, 25))
    labour = mvperm.datasets.labour()
    for a, b, matters in [
        (x + 4, y, True),
        (x, y, False),
        (labour["rate_1968"], labour["rate_1972"], False),
    ]:
        notes = interchangeability_test(a, b, statistic="scale", rng=1).notes
        assert any("statistic='spread'" in note for note in notes) == matters
        joint = interchangeability_test(a, b)
        assert (joint.notes, bool(joint.confidence_region().notes)) == ((), matters)
    (note,) = interchangeability_test(np.c_[x, y, x[::-1] + 4], statistic="scale", rng=1).notes
    assert "statistic='spread'" in note
    with pytest.warns(UserWarning, match="In 1 of 2 columns.*statistic='spread'"):
        interchangeability_many(np.c_[x, x + 4], np.c_[y, y], statistic="scale")


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize("n", [12, 17, 70, 600])
def test_the_screen_changes_no_count(n, alternative):
    """A kept null is added up in full, and so is not screened."""
    rng = np.random.default_rng(n)
    x, y = rng.normal(size=(2, n))
    samples = [
        (x + 3, y),
        (x.round(), y.round()),
        (np.sign(x), np.sign(y)),
        ((1e3 * x).round(2), (1e3 * y).round(2)),
        (np.exp(2 * x), np.exp(2 * y)),
        (np.r_[300, x[1:]], y),
        (x, rng.permutation(x)),
    ]
    options = {"statistic": "spread", "alternative": alternative, "method": "monte_carlo", "rng": 1}
    for sample in samples:
        kept = interchangeability_test(*sample, keep_null=True, **options)
        assert interchangeability_test(*sample, **options).n_extreme == kept.n_extreme
