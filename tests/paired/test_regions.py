"""Intervals, regions and the picture."""

from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest

import mvperm
from mvperm import InputError, interchangeability_test

X, Y = np.random.default_rng(2).normal(size=(2, 11))


@pytest.mark.parametrize(("x", "y"), [(X, Y), (X.round(1), Y.round(1))])
def test_the_location_interval_is_hartigans_subsample_means(x, y):
    means = sorted(np.mean(some) for k in range(1, 12) for some in combinations(x - y, k))
    both, lower = (
        interchangeability_test(x, y, statistic="location", alternative=side).confidence_interval()
        for side in ("two-sided", "greater")
    )
    assert both == pytest.approx((means[50], means[-51]), abs=1e-8)
    assert lower == pytest.approx((means[101], np.inf), abs=1e-8)


def test_the_signed_rank_interval_is_between_walsh_averages():
    walsh = sorted(np.mean(two) for two in combinations_with_replacement(X - Y, 2))
    interval = interchangeability_test(X, Y, statistic="signed_rank").confidence_interval()
    assert interval == pytest.approx((walsh[10], walsh[-11]), abs=1e-8)


@pytest.mark.parametrize("method", ["monte_carlo", "asymptotic"])
@pytest.mark.parametrize("statistic", ["location", "signed_rank"])
def test_the_ends_are_where_the_test_starts_to_reject(statistic, method):
    def test(shift):
        return interchangeability_test(X - shift, Y, statistic=statistic, method=method, rng=3)

    low, high = test(0).confidence_interval(0.9)
    rejected = [test(s).pvalue <= 0.1 for s in (low - 1e-6, low + 1e-6, high - 1e-6, high + 1e-6)]
    assert rejected == [True, False, False, True]


def test_too_few_pairs_reject_no_shift():
    result = interchangeability_test([1, 2, 4], [0, 0, 0], statistic="location")
    assert result.confidence_interval() == (-np.inf, np.inf)


def test_an_interval_that_cannot_be_exact_warns():
    x, y = np.random.default_rng(1).integers(0, 9, size=(2, 80))
    with pytest.warns(UserWarning, match="out of reach"):
        low, high = interchangeability_test(x, y, statistic="location").confidence_interval()
    assert low < np.mean(x - y) < high


@pytest.mark.parametrize("method", ["exact", "monte_carlo", "asymptotic"])
@pytest.mark.parametrize("statistic", ["conditional", "plugin", "invariant", "normal"])
def test_the_region_leaves_out_zero_just_when_the_test_rejects(statistic, method):
    result = interchangeability_test(3 * X + 1, Y, statistic=statistic, method=method, rng=1)
    assert result.confidence_region(1 - result.pvalue + 1e-6).contains(0, 0)
    region = result.confidence_region(1 - result.pvalue - 1e-6)
    assert not region.contains(0, 0)
    outward = region.boundary(9) - region.center
    assert all(region.contains(*point) for point in region.center + 0.999 * outward)
    assert not any(region.contains(*point) for point in region.center + 1.001 * outward)


def test_other_statistics_say_what_has_an_interval():
    result = interchangeability_test(X, Y, statistic="sen")
    with pytest.raises(InputError, match=r"'location'.*'signed_rank'"):
        result.confidence_interval()
    with pytest.raises(InputError, match="'conditional'"):
        result.confidence_region()
    with pytest.raises(InputError, match="between 0 and 1"):
        result.confidence_region(95)


def test_the_picture_marks_the_observed_point_and_keeps_names_literal():
    import matplotlib.pyplot as plt

    data = {r"$\nope$": X, "b": Y}
    for result in (
        interchangeability_test(*data, data=data),
        interchangeability_test(X, -X, statistic="sen"),
        mvperm.bell_haller_test(X, Y),
    ):
        cloud, _ = result.plot()
        cloud.figure.canvas.draw()
        assert cloud.lines[-1].get_xydata()[0].tolist() == list(result.estimate.values())
    given = plt.figure().subplots()
    assert result.plot(ax=given) is given
    plt.close("all")
