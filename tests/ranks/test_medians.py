from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import rank_definitions as slow
from interrupting import assert_interruptible
from mvperm import multivariate_median
from rank_definitions import KINDS, POINTS, RECORDED

seeds = st.integers(0, 10**6)


def test_medians_match_the_r_packages():
    assert_array_equal(multivariate_median(POINTS), RECORDED["oja_median_exact_OjaNP_2.0"])
    assert slow.oja_objective(POINTS, multivariate_median(POINTS)) == pytest.approx(475.2262)
    expected = RECORDED["spatial_median_ICSNP_1.1.2"]
    assert_allclose(multivariate_median(POINTS, "spatial"), expected, atol=1e-8)
    assert_allclose(multivariate_median(POINTS, "componentwise"), np.median(POINTS, axis=0))


@pytest.mark.parametrize("decimals", [0, 1, 15])
@pytest.mark.parametrize("n", [5, 18, 61])
def test_oja_median_reaches_the_minimum_of_the_linear_programme(n, decimals):
    rng = np.random.default_rng(n + decimals)
    for _ in range(4):
        points = (rng.standard_t(2, size=(n, 2)) @ [[2, 1], [0, 1]]).round(decimals)
        lines = slow.pair_lines(points)
        least = slow.least_absolute_sum(lines[:, :2], lines[:, 2])
        found = slow.oja_objective(points, multivariate_median(points))
        assert found == pytest.approx(least, rel=1e-11)


def test_oja_median_is_the_centroid_of_the_minimisers():
    rng = np.random.default_rng(4)
    dimensions = Counter()
    for _ in range(300):
        whole = rng.integers(rng.integers(3, 9), size=(rng.integers(3, 8), 2))
        if np.linalg.matrix_rank(whole - whole[0]) == 2:
            centroid, dimension = slow.hull_centroid(slow.oja_minimisers(whole))
            dimensions[dimension] += 1
            assert_allclose(multivariate_median(whole / 10), centroid / 10, atol=1e-13)
            matrix = rng.normal(size=(2, 2))
            assert_allclose(multivariate_median(whole @ matrix), centroid @ matrix, atol=1e-9)
    assert min(dimensions[dimension] for dimension in (0, 1, 2)) >= 5


@given(seeds, st.integers(3, 60))
def test_oja_median_follows_any_affine_map(seed, n):
    rng = np.random.default_rng(seed)
    points, matrix = rng.standard_cauchy(size=(n, 2)), rng.normal(size=(2, 2))
    expected = multivariate_median(points) @ matrix + 5
    assert_allclose(multivariate_median(points @ matrix + 5), expected, atol=1e-9)


def test_oja_median_of_a_large_symmetric_sample_is_its_centre():
    half = np.random.default_rng(5).exponential(size=(10_000, 2))
    assert_allclose(multivariate_median(np.vstack([half, -half]) + 2), [2, 2], atol=1e-10)


@given(seeds, st.integers(3, 30), st.integers(2, 5), st.sampled_from([0, 1, 15]))
def test_unit_vectors_balance_at_the_spatial_median(seed, n, columns, decimals):
    rng = np.random.default_rng(seed)
    points = (rng.standard_t(2, (n, columns)) * rng.lognormal(0, 1.5, columns)).round(decimals)
    gaps = points - multivariate_median(points, "spatial")
    lengths = np.linalg.norm(gaps, axis=1)
    pull = (gaps[lengths > 0] / lengths[lengths > 0, None]).sum(axis=0)
    assert np.linalg.norm(pull) <= np.sum(lengths == 0) + 1e-9


@pytest.mark.parametrize("degrees", [119, 119.999, 120, 120.001, 150])
def test_spatial_median_of_a_triangle_is_fermats_point(degrees):
    half = np.radians(degrees / 2)
    points = [[0, 0], [np.cos(half), np.sin(half)], [np.cos(half), -np.sin(half)]]
    expected = max(0, np.cos(half) - np.sin(half) / np.sqrt(3))
    assert_allclose(multivariate_median(points, "spatial"), [expected, 0], atol=1e-13)


@given(seeds)
def test_spatial_median_follows_rotations(seed):
    points = np.random.default_rng(seed).integers(5, size=(12, 3))
    turn = stats.ortho_group.rvs(3, random_state=seed)
    expected = multivariate_median(points) @ turn
    assert_allclose(multivariate_median(points @ turn), expected, atol=1e-11)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("steps", [[3], [1, 2], [4, 4, 4], [0, 1, 2, 7], [0, 1, 5, 6, 90]])
@pytest.mark.parametrize("direction", [[0.1, -0.3], [0, 1], [np.pi, 1 / 3]])
def test_points_on_a_line_give_the_median_along_it(kind, steps, direction):
    expected = 10 + np.median(steps) * np.array(direction)
    assert_allclose(multivariate_median(10 + np.outer(steps, direction), kind), expected)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("unit", [1e-300, 1e-12, np.pi, 1e12, 1e307])
def test_units_do_not_matter(kind, unit):
    expected = multivariate_median(POINTS, kind)
    assert_allclose(multivariate_median(POINTS * unit, kind) / unit, expected, atol=1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_the_distance_of_an_outlier_does_not_matter(kind):
    near, far = (multivariate_median([*POINTS, [size, 2.3 * size]], kind) for size in (1e7, 1e11))
    assert_allclose(near, far, atol=1e-6)


def test_ctrl_c_stops_the_oja_median():
    points = np.random.default_rng(6).normal(size=(2_000_000, 2))
    assert_interruptible(lambda: multivariate_median(points))


def test_published_efficiencies():
    """Brown and Hettmansperger: 0.637 and 0.785, which only Oja's keeps under correlation."""
    samples = np.random.default_rng(7).normal(size=(3000, 101, 2))

    def efficiency(kind, correlation):
        sheared = samples @ np.linalg.cholesky([[1, correlation], [correlation, 1]]).T
        medians = np.array([multivariate_median(sample, kind) for sample in sheared])
        means = sheared.mean(axis=1)
        return np.sqrt(np.linalg.det(means.T @ means) / np.linalg.det(medians.T @ medians))

    # The standard error is about 0.01.
    assert efficiency("componentwise", 0) == pytest.approx(0.637, abs=0.03)
    assert efficiency("spatial", 0) == pytest.approx(0.785, abs=0.03)
    assert efficiency("oja", 0.9) == pytest.approx(0.785, abs=0.03)
    assert efficiency("componentwise", 0.9) == pytest.approx(0.396, abs=0.03)
    assert efficiency("spatial", 0.9) < 0.72


def test_oja_median_where_lines_almost_coincide():
    """Rounding in a map splits the line through four points into a bundle with slivers between."""
    whole = np.array([[0, 0], [2, 2], [3, 3], [3, 0], [1, 0], [1, 1], [0, 2], [3, 1]])
    for matrix in np.random.default_rng(8).normal(size=(2000, 2, 2)):
        assert_allclose(multivariate_median(whole @ matrix), [1.2, 1.2] @ matrix, atol=1e-9)


def test_oja_median_of_points_a_hair_off_a_line_is_the_median_along_it():
    points = np.array([[0, 0], [1, 1], [2, 2 + 1e-12], [7, 7]])
    assert_array_equal(multivariate_median(points), np.median(points, axis=0))
