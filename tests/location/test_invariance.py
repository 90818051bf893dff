"""What must not change the result: constants, units, linear maps, order and threads."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvperm import location_test

SEEDS = st.integers(0, 2**32)
SCORES = st.sampled_from(["mean", "sign", "signed_rank"])
KINDS = st.sampled_from(["affine", "spatial", "componentwise"])
STATISTICS = st.sampled_from(["quadratic", "sum", "max"])
UNITS = st.sampled_from([1e-200, 1e-9, 0.1, 1 / 3, 2.54, math.pi, 1e12, 1e200])


def pairs(seed):
    """Rounded pairs whose differences hold a zero, a duplicate and a reflection."""
    rng = np.random.default_rng(seed)
    z = rng.standard_t(3, size=(9, 3)) * 3 + 1
    z = np.vstack([z, np.zeros(3), z[0], -z[1]]).round(1)
    y = rng.uniform(0, 20, z.shape).round(1)
    return (y + z).round(1), y


def assert_same(first, second):
    assert first.statistic == pytest.approx(second.statistic, rel=1e-7, abs=1e-9)
    assert first.pvalue == second.pvalue


@given(SEEDS, SCORES, KINDS, STATISTICS, st.sampled_from([1e9, math.e, -1000.25]))
def test_constants_and_the_order_of_rows_columns_and_times(seed, scores, kind, statistic, constant):
    (x, y), options = pairs(seed), {"scores": scores, "kind": kind, "statistic": statistic}
    plain = location_test(x, y, **options)
    assert_same(plain, location_test(x + constant, y + constant, **options))
    assert_same(plain, location_test(x + constant, y, mu=constant, **options))
    assert_same(plain, location_test(x[::-1, ::-1], y[::-1, ::-1], **options))
    assert_same(plain, location_test(y, x, **options))
    assert_same(plain, location_test(x - y, **options))


@given(SEEDS, SCORES, KINDS, STATISTICS, UNITS)
def test_units(seed, scores, kind, statistic, unit):
    (x, y), options = pairs(seed), {"scores": scores, "kind": kind, "statistic": statistic}
    units = unit if kind == "spatial" else np.array([unit, 1, 1 / unit])
    assert_same(location_test(x, y, **options), location_test(x * units, y * units, **options))


@given(SEEDS, SCORES, st.booleans())
def test_linear_maps_of_the_affine_kind_and_rotations_of_the_spatial(seed, scores, rotates):
    x, y = pairs(seed)
    z, matrix = (x - y).round(1), np.random.default_rng(seed).normal(size=(3, 3))
    mapped = np.einsum("ni,ij->nj", z, np.linalg.qr(matrix).Q if rotates else matrix)
    options = {"scores": scores, "kind": "spatial" if rotates else "affine"}
    assert_same(location_test(z, **options), location_test(mapped, **options))


@pytest.mark.parametrize(
    "options", [{}, {"scores": "signed_rank"}, {"statistic": "sum"}, {"alternative": "less"}]
)
def test_a_seed_gives_one_answer_on_every_path(options, on_every_path):
    z = np.random.default_rng(1).normal(size=(150, 5))
    options = {"n_resamples": 10_007, "rng": 7, "keep_null": True, **options}
    first, *others = on_every_path(lambda workers: location_test(z, workers=workers, **options))
    assert all(other == first for other in others)
