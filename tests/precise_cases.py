"""Tests whose p-values can be both counted and estimated, from 1e-3 to below 1e-100."""

import numpy as np
from scipy import stats

from mvperm import _core
from mvperm.engine._resampling import Resampling
from mvperm.engine._rows import row_permutation_test
from mvperm.engine._sign_flips import sign_flip_columns_test, sign_flip_test
from mvperm.engine._within_rows import within_row_test

EXACT = Resampling("exact")


def estimating(seed, **options):
    """Estimates even where a count would be cheap."""
    return Resampling("precise", seed=seed, most_arrangements=1, **options)


def flips(scores, **options):
    stack = np.asarray(scores, dtype=float).reshape(1, len(scores), -1)
    return lambda how: sign_flip_test(stack, how, **options)


def groups(scores, sizes, **options):
    stack = np.asarray(scores, dtype=float).reshape(1, len(scores), -1)
    design = np.repeat(np.eye(len(sizes)), sizes, axis=0)[:, 1:]
    return lambda how: row_permutation_test(stack, design, how, **options)


def signed_ranks(n, shift):
    values = np.random.default_rng(n).normal(shift, size=n)
    return np.sign(values) * stats.rankdata(np.abs(values))


def cases():
    rng = np.random.default_rng(1)
    d = rng.integers(-1, 5, 90)
    blocks = np.round(rng.normal(size=(1, 30, 3, 1)) + np.arange(3)[:, None])
    gapped = np.where(rng.random(blocks.shape) < 0.15, np.nan, blocks)
    signs = rng.choice([1.0, -1], size=(1, 60, 2), p=[0.9, 0.1])
    shifted = np.round(rng.normal(size=48) + np.repeat([0, 2.5], 24))
    pairs = rng.normal(size=(1, 22, 2)) + np.array([2.5, 0])
    return {
        "sampled on": flips(signed_ranks(100, 0.35)),
        "only the data and their mirror": flips(np.arange(1, 61)),
        "below 1e-100": flips(signed_ranks(500, 1.8), form="greater"),
        "lower tail": flips(-signed_ranks(200, 0.8), form="less"),
        "all scores tied": flips(np.repeat([1, -1], [190, 10])),
        "an outlier": flips(np.r_[3000, signed_ranks(80, 1.2)]),
        "the plane": flips(np.c_[d, d * rng.integers(-2, 4, 90)]),
        "space": flips(rng.choice([1, 0, -1], size=(50, 3), p=[0.6, 0.3, 0.1])),
        "a maximum": lambda how: sign_flip_columns_test(signs, how, combine="max"),
        "plugin": lambda how: how.test(_core.paired.plugin_test, pairs),
        "separated groups": groups(np.arange(40), [20, 20]),
        "one tail of two": groups(np.r_[np.ones(7), np.zeros(72), 1], [10, 70]),
        "six unequal peaks": groups(np.arange(24) // 3, [5, 8, 11]),
        "two unequal peaks": groups(np.r_[-60:-30:3, -15:15, 33:63:3], [10, 40]),
        "strata": groups(shifted, [24, 24], strata=np.arange(48) % 5),
        "within rows": lambda how: within_row_test(blocks, how),
        "gaps": lambda how: within_row_test(gapped, how),
    }


CASES = cases()
