"""Affine ranks and Hettmansperger and Randles's median."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import affine_reference as reference
import mvperm
from affine_reference import assert_same_but_for_rotation
from mvperm import InputError, multivariate_median, multivariate_ranks
from mvperm.engine._resampling import Resampling
from mvperm.scores._kinds import affine_maps, rank_blocks, rank_each
from mvperm.scores._units import unit_notes

FIGURES = {
    entry["id"]: entry
    for entry in json.loads(Path(__file__).with_name("r_packages.json").read_text())
}
SEEDS = st.integers(0, 2**32)


def draw(seed, n, d):
    """Skewed or heavy-tailed correlated rows, sometimes rounded and repeated."""
    rng = np.random.default_rng(seed)
    rows = [rng.exponential(size=(n, d)), rng.standard_t(1, size=(n, d))][seed % 2]
    rows = rows @ (np.eye(d) + rng.random((d, d)))
    return np.vstack([rows, rows[:1]]).round(3) if seed % 3 == 0 else rows


@pytest.mark.parametrize("name", ["C3", "I4"])
def test_ranks_give_the_statistic_of_mnm(name):
    entry = FIGURES[f"mnm_csample_rank_inner_{name}"]
    values, groups = entry["data"]["values"], entry["data"]["group"]
    ours = mvperm.kruskal_test(values, groups, kind="affine", method="asymptotic").statistic
    n = len(values)
    assert ours * n / (n - 1) == pytest.approx(entry["results"]["converged"], rel=1e-10)


@pytest.mark.parametrize("name", ["C3", "I4"])
def test_median_is_that_of_icsnp(name):
    entry = FIGURES[f"icsnp_HRMest_{name}"]
    median = multivariate_median(entry["data"]["values"], "affine")
    np.testing.assert_allclose(median, entry["results"]["center"], rtol=1e-8)


@given(SEEDS, st.integers(8, 40), st.integers(2, 6))
def test_ranks_are_those_of_the_plain_iteration(seed, n, d):
    x = draw(seed, n + d, d)
    expected = reference.made_round(reference.ranks, x)
    assert_same_but_for_rotation(multivariate_ranks(x, "affine"), expected)


def test_a_long_sorted_sample_has_round_ranks_under_its_map():
    x = draw(2, 700, 4)
    x = x[x[:, 0].argsort()]
    ranks, (matrix,) = multivariate_ranks(x, "affine"), affine_maps(x[None], Resampling())
    np.testing.assert_allclose(ranks, reference.ranks(x @ matrix), atol=1e-12)
    np.testing.assert_allclose(ranks.T @ ranks / np.sum(ranks**2), np.eye(4) / 4, atol=1e-11)
    assert np.linalg.det(matrix) == pytest.approx(1)


@given(SEEDS, st.integers(1, 30), st.integers(2, 5))
def test_any_affine_map_rotates_the_ranks_and_carries_the_median(seed, spare, d):
    x, rng = draw(seed, 2 * d + spare, d), np.random.default_rng(seed + 1)
    matrix, shift = rng.normal(size=(d, d)), rng.normal(size=d)
    moved = np.einsum("ni,ij->nj", x, matrix) + shift
    assert_same_but_for_rotation(*(multivariate_ranks(z, "affine") for z in (x, moved)))
    expected = multivariate_median(x, "affine") @ matrix + shift
    np.testing.assert_allclose(multivariate_median(moved, "affine"), expected, atol=1e-7)


@pytest.mark.parametrize("units", [(1, 1e3, 1e-6), (1e-150, 1e150, 3.7), (1e300, 1e-300, 1)])
def test_units_do_not_even_rotate_the_ranks(units):
    x = draw(4, 25, 3)
    np.testing.assert_allclose(
        multivariate_ranks(x * units, "affine"), multivariate_ranks(x, "affine"), atol=1e-10
    )
    np.testing.assert_allclose(
        multivariate_median(x * units, "affine") / units, multivariate_median(x, "affine")
    )


def test_a_large_offset_or_outlier_costs_no_accuracy():
    x = np.rint(100 * draw(4, 25, 3))
    np.testing.assert_allclose(
        multivariate_ranks(x + 1e14, "affine"), multivariate_ranks(x, "affine"), atol=1e-10
    )
    far, further = (np.vstack([[size, 2 * size, -size], x]) for size in (1e14, 1e90))
    np.testing.assert_allclose(
        multivariate_ranks(far, "affine"), multivariate_ranks(further, "affine"), atol=1e-9
    )


def test_medians_of_figures_with_a_known_centre():
    triangle, kite = [[0, 0], [3, 0], [0, 9]], [[0, 0], [4, 0], [6, 6], [0, 4]]
    np.testing.assert_allclose(multivariate_median(triangle, "affine"), [1, 3])
    np.testing.assert_allclose(multivariate_median(kite, "affine"), [2, 2])
    star = [[0.3, 0.7], [2.3, 0.7], [-0.7, 1.7], [-0.7, -1.3], [0.3, 0.7], [1.3, 5.7]]
    assert multivariate_median(star, "affine").tolist() == [0.3, 0.7]


@pytest.mark.parametrize("lengths", [[2] * 12, [3, 1, 4, 2, 0, 14]])
def test_blocks_share_one_map(lengths):
    x, cuts = draw(1, 24, 3), np.cumsum(lengths)[:-1]

    def within(z):
        return np.vstack([reference.ranks(block) for block in np.split(z, cuts) if len(block)])

    (ranks,) = rank_blocks(x[None], np.array(lengths), "affine", Resampling())
    assert_same_but_for_rotation(ranks, reference.made_round(within, x))
    (spatial,) = rank_blocks(x[None], np.array(lengths), "spatial", Resampling())
    np.testing.assert_allclose(spatial, within(x), atol=1e-14)


def test_flat_data_are_ranked_in_their_span():
    x = draw(2, 20, 2)
    flat = np.column_stack([x[:, 0], np.full(20, 7.0), x[:, 1], x.sum(axis=1) + 1e4])
    (ranks,) = rank_each(flat[None], "affine", Resampling())
    assert_same_but_for_rotation(ranks, multivariate_ranks(x, "affine"))
    assert not ranks[:, 1].any()


def test_one_column_has_the_ordinary_ranks_and_median():
    assert multivariate_ranks([5, 1, 1, 9], "affine").ravel().tolist() == [0.25, -0.5, -0.5, 0.75]
    assert multivariate_median([5, 1, 1, 9], "affine").tolist() == [3]


MOSTLY_TIED = np.column_stack([np.arange(20.0), [0] * 18 + [1, -2]])


@pytest.mark.parametrize("function", [multivariate_ranks, multivariate_median])
@pytest.mark.parametrize(
    ("x", "cause"),
    [
        (MOSTLY_TIED, "18 of the 20 are tied in column 2"),
        (MOSTLY_TIED @ [[0.3, 1.7], [np.pi, -1]], "too many rows lie on one line or plane"),
        ({"a": [1, 2, 4, 8], "b": [3, 3, 3, 3]}, "'b' is constant"),
        ({"c": [1.1, 2, 4, 8], "f": [33.98, 35.6, 39.2, 46.4]}, "'f' is linearly dependent"),
        ([[1, 2], [3, 1], [2, 5], [4, 4], [1e200, 1e200]], "at most 1e100 times"),
        (np.eye(3), "3 columns need at least 4 rows"),
        (np.ones((300, 201)), "limited to 200 columns"),
    ],
)
def test_a_missing_map_is_refused_with_its_cause(function, x, cause):
    with pytest.raises(InputError, match=cause):
        function(x, "affine")


def test_the_same_bits_on_every_path(on_every_path):
    x = draw(2, 600, 5)
    first, *others = on_every_path(lambda workers: multivariate_ranks(x, "affine", workers=workers))
    assert all(np.array_equal(first, other) for other in others)


def test_only_unlike_units_get_the_note():
    iris = mvperm.datasets.iris().select_dtypes("number").to_numpy()
    assert unit_notes(iris, "abcd", "spatial") == ()
    assert unit_notes(np.vstack([iris, [1e9, 1, 1, 1]]), "abcd", "spatial") == ()
    assert unit_notes(iris * [1, 1, 100, 1], "abcd", "affine") == ()
    (note,) = unit_notes(iris * [1, 1, 100, 1], "abcd", "spatial", "ranks")
    assert "c varies 400 times as widely as b" in note
    assert 'ranks="affine"' in note
