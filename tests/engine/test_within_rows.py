import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from interrupting import assert_interruptible
from mvperm import InputError, RStream
from mvperm.engine._resampling import Resampling
from mvperm.engine._within_rows import within_row_test

SHAPES = [(7, 2, 1), (6, 2, 3), (5, 3, 1), (4, 3, 2), (3, 4, 1), (3, 4, 3), (2, 5, 2), (1, 6, 2)]


def run(*sets, **keywords):
    return within_row_test([one[None] for one in sets], Resampling(**keywords))


def draw(shape, kind="continuous"):
    values = np.random.default_rng(shape).normal(size=shape)
    return {"continuous": values, "tied": np.round(values), "thirds": np.round(values) / 3}[kind]


def quadratic_form(sums, scores):
    """The form in the sums' full covariance over the group."""
    _, k, d = scores.shape
    rows = (scores - scores.mean(axis=1, keepdims=True)).reshape(-1, d)
    covariance = np.kron(np.eye(k) - 1 / k, rows.T @ rows / (k - 1))
    flat = sums.reshape(-1, k * d)
    return np.einsum("bi,ij,bj->b", flat, np.linalg.pinv(covariance, rtol=1e-10), flat)


def whole_null(scores):
    """Every arrangement's statistic, the observed one first."""
    orders = list(itertools.permutations(range(scores.shape[1])))
    sums = np.zeros((1, *scores.shape[1:]))
    for row in scores:
        sums = (sums[:, None] + row[orders]).reshape(-1, *row.shape)
    return quadratic_form(sums, scores)


def assert_exact(null, *sets):
    pvalue = np.mean(null >= null[0] - 1e-9)
    counted, listed = run(*sets, method="exact"), run(*sets, method="exact", keep_null=True)
    assert counted.statistic[0] == pytest.approx(null[0], abs=1e-10)
    assert counted.pvalue[0] == pytest.approx(pvalue, rel=1e-12)
    assert listed.pvalue[0] == pytest.approx(pvalue, rel=1e-12)
    assert counted.df[0] == pytest.approx(null.mean())
    assert_allclose(np.sort(listed.null), np.sort(null), atol=1e-9)


@pytest.mark.parametrize("kind", ["continuous", "tied", "thirds"])
@pytest.mark.parametrize("shape", SHAPES)
def test_exact_matches_a_listing(shape, kind):
    scores = draw(shape, kind)
    assert_exact(whole_null(scores), scores)


@pytest.mark.parametrize("kind", ["continuous", "tied", "thirds"])
@pytest.mark.parametrize("sizes", [(2, 2), (3, 2), (2, 2, 2), (3, 3)])
def test_independent_sets_match_a_listing(sizes, kind):
    values = draw((3, sum(sizes), 1), kind)
    sets = np.split(values, np.cumsum(sizes)[:-1], axis=1)
    assert_exact(np.ravel(sum(np.ix_(*map(whole_null, sets)))), *sets)


@pytest.mark.parametrize("shape", [*SHAPES[:-1], (2, 6, 1), (2, 6, 2)])
def test_draws_follow_the_exact_law(shape):
    scores = draw(shape)
    drawn = run(scores, method="monte_carlo", n_resamples=20_000, keep_null=True).null
    # Exact and drawn values are equal only to rounding; the shift keeps ties off the steps.
    null = np.sort(whole_null(scores))
    steps = null[:: len(null) // 30] + 1e-9
    shares = [np.searchsorted(law, steps) / len(law) for law in (null, np.sort(drawn))]
    assert_allclose(*shares, atol=1.95 / math.sqrt(20_000))


@pytest.mark.parametrize("k", [2, 3, 4, 5, 6, 7])
def test_many_subjects_in_two_sets_draw_independently(k):
    scores = draw((131, k, 1))
    null = run(scores, scores, method="monte_carlo", n_resamples=5000, keep_null=True).null
    assert stats.kstest(null, stats.chi2(2 * (k - 1)).cdf).pvalue > 0.001


def test_friedman_statistic_and_far_exact_tail():
    ranks = stats.rankdata(draw((15, 4), "tied"), axis=1)
    ours = run(ranks[..., None], method="asymptotic")
    assert_allclose([ours.statistic[0], ours.pvalue[0]], stats.friedmanchisquare(*ranks.T))
    unanimous = np.tile([[1.0], [2], [3]], (60, 1, 1))
    assert run(unanimous).pvalue[0] == pytest.approx(6.0**-59, rel=1e-12, abs=0)


def test_two_billion_arrangements_are_counted_by_default():
    scores = draw((12, 3, 1))
    exact, sampled = run(scores), run(scores, method="monte_carlo", n_resamples=400_000)
    assert exact.method == "exact"
    assert exact.pvalue[0] == pytest.approx(sampled.pvalue[0], abs=0.003)


def test_units_offsets_and_repeated_responses_change_nothing():
    scores = draw((5, 3, 2), "tied")
    changed = np.dstack([(scores + 1e6) * [1e200, 1e-200], scores.sum(axis=2) / 3])
    for ours, expected in zip(run(changed)[:3], run(scores)[:3], strict=True):
        assert_allclose(ours, expected, rtol=1e-9)


@pytest.mark.parametrize("method", ["auto", "exact", "monte_carlo", "asymptotic"])
@pytest.mark.parametrize("k", [1, 2, 3, 30])
def test_constant_rows_give_one(method, k):
    outcome = run(np.repeat(draw((40, 1, 2)), k, axis=1), method=method, n_resamples=99)
    assert (outcome.statistic[0], outcome.pvalue[0], outcome.df[0]) == (0, 1, 0)


def test_r_stream_draws_set_by_set_and_row_by_row():
    sets, stream = [draw((4, 2, 1)), draw((4, 3, 2))], RStream(3)

    def resample(scores):
        return quadratic_form(sum(row[stream.sample(len(row)) - 1] for row in scores), scores)[0]

    expected = [sum(map(resample, sets)) for _ in range(70)]
    ours = run(*sets, method="monte_carlo", n_resamples=70, r_stream=RStream(3), keep_null=True)
    assert_allclose(ours.null, expected, atol=1e-10)


def test_same_draws_on_every_path(on_every_path):
    sets = [draw((50, k, d)) for k, d in [(2, 2), (3, 1), (4, 3), (7, 1)]]
    options = {"method": "monte_carlo", "n_resamples": 10_007, "seed": 7, "keep_null": True}
    nulls = on_every_path(lambda workers: run(*sets, workers=workers, **options).null.tobytes())
    assert len(set(nulls)) == 1
    assert len(set(np.frombuffer(nulls[0]))) == 10_007


@pytest.mark.parametrize("shape", [(40, 3, 1), (2, 30, 1), (3, 3000, 1)])
def test_exact_out_of_reach_is_refused(shape):
    with pytest.raises(InputError, match="out of reach"):
        run(draw(shape), method="exact")


@pytest.mark.parametrize("k", [4, 9])
def test_ctrl_c(k):
    scores = draw((20_000, k, 1))
    assert_interruptible(lambda: run(scores, n_resamples=10**9, workers=2))
