import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from interrupting import assert_interruptible
from mvperm import InputError, multivariate_ranks
from rank_definitions import KINDS, POINTS, RANKS, RECORDED, oja_ranks

seeds = st.integers(0, 10**6)


@pytest.mark.parametrize(
    ("kind", "name"), [("oja", "oja_ranks_OjaNP_2.0"), ("spatial", "spatial_ranks_SpatialNP_1.1.6")]
)
def test_ranks_match_the_r_packages(kind, name):
    assert_allclose(multivariate_ranks(POINTS, kind), RECORDED[name], atol=1e-12)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n", "levels"), [(3, 9), (12, 2), (40, 5), (90, 30), (90, 10**6)])
def test_ranks_match_the_definition_on_tied_decimals(kind, n, levels):
    whole = np.random.default_rng(n).integers(levels, size=(n, 2))
    expected = RANKS[kind](whole) / (10 if kind == "oja" else 1)
    assert_allclose(multivariate_ranks((whole + 103) / 10, kind), expected, rtol=1e-12, atol=1e-13)


@pytest.mark.parametrize("columns", [2, 3, 4, 5, 11])
def test_spatial_ranks_match_the_definition_in_any_dimension(columns):
    points = np.random.default_rng(columns).normal(size=(403, columns))
    assert_allclose(multivariate_ranks(points, "spatial"), RANKS["spatial"](points), atol=1e-14)


def test_oja_ranks_tell_apart_directions_that_differ_in_the_last_digit():
    big = 10**9
    whole = np.array([[0, 0], [big, big - 1], [big + 1, big], [-big, 1 - big], [1, 1], [5, -big]])
    assert_allclose(multivariate_ranks(whole), oja_ranks(whole), rtol=1e-14)


@pytest.mark.parametrize("kind", [None, *KINDS])
def test_one_column_gives_the_ordinary_ranks(kind):
    values = [3, 1, 4, 1, 5, 9, 2, 6, 5]
    assert_allclose(multivariate_ranks(values, kind)[:, 0], (2 * stats.rankdata(values) - 10) / 9)


@given(seeds)
def test_oja_ranks_follow_any_affine_map(seed):
    rng = np.random.default_rng(seed)
    points, matrix = rng.normal(size=(20, 2)), rng.normal(size=(2, 2))
    expected = multivariate_ranks(points) @ np.linalg.inv(matrix).T * abs(np.linalg.det(matrix))
    assert_allclose(multivariate_ranks(points @ matrix + 3), expected, atol=1e-11)


@given(seeds)
def test_standardising_rounded_data_keeps_points_on_their_lines(seed):
    points = np.random.default_rng(seed).normal(5, 0.6, size=(30, 2)).round(1)
    expected = multivariate_ranks(points) / points.std(axis=0)[::-1]
    assert_allclose(multivariate_ranks(stats.zscore(points)), expected, atol=1e-12)


@given(seeds)
def test_spatial_ranks_follow_rotations(seed):
    points = np.random.default_rng(seed).integers(4, size=(20, 3))
    turn = stats.ortho_group.rvs(3, random_state=seed)
    expected = multivariate_ranks(points) @ turn
    assert_allclose(multivariate_ranks(7 * points @ turn + 1), expected, atol=1e-12)


@given(seeds)
def test_componentwise_ranks_ignore_increasing_maps(seed):
    points = np.random.default_rng(seed).integers(6, size=(20, 3))
    changed = multivariate_ranks(np.exp(points) * [1e-9, 1, 1e9], "componentwise")
    assert_array_equal(changed, multivariate_ranks(points, "componentwise"))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("unit", [1e-300, 1e-12, np.pi, 1e12, 1e307])
def test_units_do_not_matter(kind, unit):
    ranks = multivariate_ranks(POINTS * unit, kind) / (unit if kind == "oja" else 1)
    assert_allclose(ranks, multivariate_ranks(POINTS, kind), atol=1e-12)


def test_points_on_a_line():
    steps = np.random.default_rng(1).normal(size=15)
    points = 100 + np.outer(steps, [3, -4]) / 7
    assert not multivariate_ranks(points, "oja").any()
    expected = multivariate_ranks(steps) * [0.6, -0.8]
    assert_allclose(multivariate_ranks(points, "spatial"), expected, atol=1e-12)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [1, 2, 9])
def test_equal_points_have_rank_zero(kind, n):
    assert_array_equal(multivariate_ranks(np.full((n, 2), 0.3), kind), np.zeros((n, 2)))


@pytest.mark.parametrize("kind", KINDS)
def test_same_bits_for_any_threads_and_instruction_set(kind, on_every_path):
    points = np.random.default_rng(2).normal(size=(701, 2))
    ranks = on_every_path(lambda workers: multivariate_ranks(points, kind, workers=workers))
    assert len({one.tobytes() for one in ranks}) == 1


@pytest.mark.parametrize(("kind", "n"), [("oja", 100_000), ("spatial", 500_000)])
def test_ctrl_c_stops_the_ranking(kind, n):
    points = np.random.default_rng(3).normal(size=(n, 2))
    assert_interruptible(lambda: multivariate_ranks(points, kind))


@pytest.mark.parametrize(
    ("points", "kind", "message"),
    [
        (np.eye(3), "oja", 'one or two columns.*kind="spatial" or kind="componentwise"'),
        (np.eye(2), "Oja", "'oja', 'spatial', 'componentwise'"),
        (np.zeros((100_001, 2)), "oja", "limited to 100,000 rows"),
        ([[0, 1], [1, 0], [2, 5], [3, 3], [1e200, 1]], "oja", "typical deviations"),
    ],
)
def test_refusals_name_the_cause(points, kind, message):
    with pytest.raises(InputError, match=message):
        multivariate_ranks(points, kind)
