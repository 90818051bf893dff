"""Hotelling's test and the one-sided tests of the mean, against plain linear algebra."""

import itertools

import numpy as np
import pytest
from scipy import optimize, stats

from mvperm import InputError, hotelling_test, orthant_mean_test


def projected(points, ridge=0.0):
    """Both statistics, with the projection found by non-negative least squares."""
    n = len(points)
    values, vectors = np.linalg.eigh((n - 1) * np.cov(points.T) + ridge * np.eye(2))
    root = np.sqrt(n / values)[:, None] * vectors.T
    nearest, distance = optimize.nnls(root, root @ points.mean(axis=0))
    inside = np.sum((root @ nearest) ** 2)
    return {"uit": inside, "lrt": inside / (1 + distance**2)}


def sample(seed, n=15):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n, 2)) @ rng.normal(size=(2, 2)) + rng.normal(size=2)


@pytest.mark.parametrize("statistic", ["lrt", "uit"])
def test_the_projection_in_every_region(statistic):
    for seed in range(150):
        result = orthant_mean_test(sample(seed), statistic=statistic, n_resamples=1)
        assert result.statistic == pytest.approx(projected(sample(seed))[statistic], rel=1e-8)


def test_perlmans_bound():
    result = orthant_mean_test(sample(1) + 1, method="bound")
    tails = stats.f.sf(result.statistic * 13 / np.array([1, 2]), [1, 2], 13)
    assert result.pvalue == pytest.approx(tails.mean(), rel=1e-12)


@pytest.mark.parametrize("statistic", ["lrt", "uit"])
def test_the_bootstrap_against_every_resample_singular_ones_included(statistic):
    points = np.array([[0.3, 1.1], [1.7, -0.6], [-0.8, 0.9], [0.95, 0.25], [0.1, -0.45]])
    centred, observed = points - points.mean(axis=0), projected(points)[statistic]
    share = sum(
        stats.multinomial.pmf(np.bincount(rows, minlength=5), 5, [0.2] * 5)
        for rows in itertools.combinations_with_replacement(range(5), 5)
        if projected(centred[list(rows)], ridge=1e-10)[statistic] >= observed
    )
    result = orthant_mean_test(points, statistic=statistic, n_resamples=400_000, rng=1)
    assert result.pvalue_interval[0] < share < result.pvalue_interval[1]


@pytest.mark.parametrize("method", ["bootstrap", "bound"])
def test_a_mean_that_points_the_wrong_way(method):
    result = orthant_mean_test(np.random.default_rng(0).normal(-3, size=(20, 2)), method=method)
    assert (result.statistic, result.pvalue) == (0, 1)


@pytest.mark.parametrize("unit", [1e-300, 1e-9, 1e9, 1e300])
def test_units_quadrant_and_centre_do_not_matter(unit):
    points = np.random.default_rng(5).normal(0.3, size=(25, 2))
    moved, mu = (points + 7) * [unit, -1], (7 * unit, -7)
    plain = orthant_mean_test(points, rng=1)
    result = orthant_mean_test(moved, mu=mu, alternative=("greater", "less"), rng=1)
    assert result.statistic == pytest.approx(plain.statistic, rel=1e-11)
    assert result.pvalue == plain.pvalue
    assert hotelling_test(moved, mu=mu).pvalue == pytest.approx(hotelling_test(points).pvalue)


def test_hotelling_in_four_columns():
    points = np.random.default_rng(6).normal(0.2, size=(19, 4))
    shift = points.mean(axis=0) - [0, 1, 0, 0.5]
    t2 = 19 * shift @ np.linalg.solve(np.cov(points.T), shift)
    result = hotelling_test(points, mu=[0, 1, 0, 0.5])
    assert result.statistic == pytest.approx(t2, rel=1e-12)
    assert result.df == (4, 15)
    assert result.pvalue == pytest.approx(stats.f.sf(t2 * 15 / (4 * 18), 4, 15), rel=1e-12)


def test_hotelling_in_one_column_is_students_test():
    x = sample(2)[:, 0]
    assert hotelling_test(x, mu=1).pvalue == pytest.approx(stats.ttest_1samp(x, 1).pvalue)


@pytest.mark.parametrize("test", [hotelling_test, orthant_mean_test])
@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ([1, 2], [3, 5], "at least 3 subjects"),
        ([1, 2, 4], [0.1, 0.1, 0.1], "'y' is constant"),
        ([0.1, 0.2, 0.4, 0.7], [1.3, 1.6, 2.2, 3.1], "linearly dependent"),
    ],
)
def test_a_singular_covariance_is_refused(test, x, y, message):
    with pytest.raises(InputError, match=message):
        test(x, y)
