"""Every exact statistic and interval on data that strain floating point."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from hard_data import as_floats, hard_cases, hard_data
from mvperm import restricted_interchangeability_test as rank_test
from mvperm import votaw_test
from rank_listings import (
    accepted_range,
    exact,
    figures,
    figures_of,
    indicators,
    listed_forms,
    listed_test,
    midranks,
    sign,
)

HALF = Fraction(1, 2)
each_case = pytest.mark.parametrize(("hardness", "seed"), hard_cases())


def normal(shares):
    """As rationals that mirror each other exactly, which is all that makes these scores tie."""
    return sign(shares - HALF) * exact(-special.ndtri(np.minimum(shares, 1 - shares).astype(float)))


SCORES = {
    "wilcoxon": lambda u: u,
    "sign": lambda u: exact(sign(u - HALF)),
    "mood": lambda u: (u - HALF) ** 2,
    "ansari": lambda u: np.minimum(u, 1 - u),
    "normal": normal,
    "klotz": lambda u: normal(u) ** 2,
}


def score(values, scores):
    return SCORES[scores](midranks(values) / (len(values) + 1))[:, None]


@each_case
@pytest.mark.parametrize(("scores", "absent"), [(one, []) for one in SCORES] + [("wilcoxon", [4])])
def test_one_set_with_and_without_gaps(hardness, seed, scores, absent):
    rows = np.array(hard_data(hardness, 3, 3, seed))
    typed = as_floats(rows)
    typed.ravel()[absent] = np.nan
    subjects, times = np.divmod(np.delete(np.arange(9), absent), 3)
    expected = listed_test(score(np.delete(rows, absent), scores), indicators(times), subjects)
    result = rank_test(typed, scores=scores, nan_policy="available")
    assert_allclose(figures_of(result), expected, rtol=1e-10, atol=1e-12)


@each_case
@pytest.mark.parametrize("absent", [[], [3]])
def test_two_sets_under_either_coupling(hardness, seed, absent):
    rows, sets = np.array(hard_data(hardness, 4, 4, seed)), [[0, 1], [2, 3]]
    typed = as_floats(rows)
    subjects, times = np.divmod(np.delete(np.arange(8), absent), 2)
    for cell in absent:
        typed[cell // 2, [cell % 2, 2 + cell % 2]] = np.nan
    scores = [score(np.delete(rows[:, one], absent), "wilcoxon") for one in sets]
    options = {"scores": "wilcoxon", "nan_policy": "available"}
    joint = listed_test(np.hstack(scores), indicators(times), subjects)
    result = rank_test(typed, sets, coupling="joint", **options)
    assert_allclose(figures_of(result), joint, rtol=1e-10, atol=1e-12)
    (first, df), (second, more) = (listed_forms(one, indicators(times), subjects) for one in scores)
    apart = figures(np.add.outer(first, second).ravel(), df + more)
    assert_allclose(figures_of(rank_test(typed, sets, **options)), apart, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize(("hardness", "seed"), hard_cases(2))
@pytest.mark.parametrize("scores", ["wilcoxon", "normal"])
def test_the_interval_holds_the_shifts_that_the_test_accepts(hardness, seed, scores):
    rows = np.array(hard_data(hardness, 5, 2, seed))
    subjects, times = np.divmod(np.arange(10), 2)

    def pvalue_at(shift):
        shifted = score((rows - [shift, 0]).ravel(), scores)
        return listed_test(shifted, indicators(times), subjects)[2]

    found = rank_test(as_floats(rows), scores=scores).effects(0.8).iloc[0]
    differences = rows[:, 0] - rows[:, 1]
    expected = [float(differences[0])] * 2
    if len(set(differences)) > 1:
        expected = accepted_range(pvalue_at, np.subtract.outer(*rows.T).ravel(), 0.8)
    assert_allclose([found.conf_low, found.conf_high], expected, rtol=1e-12)


@pytest.mark.parametrize(("hardness", "seed"), hard_cases())
def test_votaw_matches_its_sums_of_squares(hardness, seed):
    rows = np.array(hard_data(hardness, 6, 3, seed))
    within = rows - rows.sum(axis=1, keepdims=True) / 3
    share = (within.sum(axis=0) ** 2).sum() / 6 / (within**2).sum()
    result = votaw_test(as_floats(rows))
    assert_allclose(result.statistic, -12 * np.log(float(1 - share)), rtol=1e-9)
    assert_allclose(result.effects()["estimate"], float(share), rtol=1e-9)
