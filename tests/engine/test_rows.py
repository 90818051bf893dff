import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from interrupting import assert_interruptible
from mvperm import InputError, RStream
from mvperm.engine._resampling import Resampling
from mvperm.engine._rows import row_permutation_test


def indicators(*sizes):
    codes = np.random.default_rng(0).permutation(np.repeat(range(len(sizes)), sizes))
    return np.eye(len(sizes))[codes]


def draw(*shape):
    return np.random.default_rng(shape).normal(size=shape)


DESIGNS = {
    "four groups": indicators(2, 1, 2, 2),
    "five groups": indicators(1, 2, 1, 1, 2),
    "two groups": indicators(3, 5),
    "three groups": indicators(3, 2, 3)[:, 1:],
    "one against all": indicators(1, 6),
    "covariates": draw(7, 2),
    "doses": indicators(2, 3, 1, 2) @ [[0.1], [0.2], [0.3], [0.7]],
    "collinear": np.arange(7.0)[:, None] * [0.1, 0.3] + 5,
    "two subjects": indicators(1, 1),
}


def run(scores, design, **keywords):
    return row_permutation_test(scores[None], design, Resampling(**keywords))


def statistics(scores, design, orders):
    def projection(matrix):
        centred = matrix - matrix.mean(axis=0)
        return centred @ np.linalg.pinv(centred, rtol=1e-10)

    orders = np.array(orders)
    permuted = projection(scores)[orders[:, :, None], orders[:, None, :]]
    return (len(scores) - 1) * np.einsum("ij,bij->b", projection(design), permuted)


def whole_null(scores, design):
    return statistics(scores, design, list(itertools.permutations(range(len(scores)))))


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("responses", [1, 2, 5])
@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_exact_and_drawn_laws_match_a_listing(design, responses, tied):
    scores = draw(len(design), responses)
    scores = np.round(2 * scores) / 3 if tied else scores
    null = whole_null(scores, design)
    pvalue = np.mean(null >= null[0] - 1e-9)
    counted, listed = run(scores, design), run(scores, design, keep_null=True)
    assert counted.statistic[0] == pytest.approx(null[0], abs=1e-10)
    assert counted.df[0] == pytest.approx(null.mean())
    assert_allclose([counted.pvalue[0], listed.pvalue[0]], pvalue, rtol=1e-12)
    null.sort()
    assert_allclose(np.sort(listed.null), null[:: len(null) // listed.group_size], atol=1e-9)

    drawn = run(scores, design, method="monte_carlo", n_resamples=20_000, keep_null=True).null
    shares = [np.searchsorted(law, null + 1e-9) / len(law) for law in (null, np.sort(drawn))]
    assert_allclose(*shares, atol=1.95 / math.sqrt(20_000))


@pytest.mark.parametrize("responses", [1, 2, 3])
@pytest.mark.parametrize(
    "design", [indicators(9, 10), indicators(4, 5, 4), indicators(2, 300), draw(9, 1)]
)
def test_meeting_in_the_middle_matches_the_plain_listing(design, responses):
    scores = np.round(2 * draw(len(design), responses))
    listed = run(scores, design, method="exact", keep_null=True)
    assert run(scores, design, method="exact").pvalue[0] == listed.pvalue[0]


def test_mann_whitney_with_a_hundred_billion_assignments():
    design, values = indicators(19, 21), draw(40)
    ours = run(stats.rankdata(values)[:, None], design)
    theirs = stats.mannwhitneyu(*(values[group == 1] for group in design.T), method="exact")
    assert ours.method == "exact"
    assert ours.pvalue[0] == pytest.approx(theirs.pvalue, rel=1e-12)


def test_kruskal_wallis_with_ties():
    design, values = indicators(9, 14, 11), np.round(draw(34))
    ours = run(stats.rankdata(values)[:, None], design, method="asymptotic")
    theirs = stats.kruskal(*(values[group == 1] for group in design.T))
    assert_allclose([ours.statistic[0], ours.pvalue[0]], theirs)


@pytest.mark.parametrize("design", [indicators(70, 80, 90), indicators(400, 601), draw(703, 2)])
def test_large_samples_draw_chi_squared_values_independently(design):
    outcome = run(draw(len(design), 3), design, n_resamples=5000, keep_null=True)
    assert stats.kstest(outcome.null, stats.chi2(outcome.df[0]).cdf).pvalue > 0.001
    assert abs(np.corrcoef(outcome.null[1:], outcome.null[:-1])[0, 1]) < 4 / math.sqrt(5000)


def test_units_and_offsets_change_nothing():
    scores, design = np.round(2 * draw(8, 2)), DESIGNS["doses"]
    changed = run((scores + 1e6) * [1e200, 1e-200], design + 1e9)
    assert_allclose(changed[:3], run(scores, design)[:3], rtol=1e-9)


@pytest.mark.parametrize("method", ["auto", "exact", "monte_carlo", "asymptotic"])
@pytest.mark.parametrize("n", [1, 100])
def test_constant_scores_or_design_give_one(method, n):
    for pair in itertools.permutations([draw(n, 2), np.full((n, 1), 1 / 3)]):
        outcome = run(*pair, method=method, n_resamples=99)
        assert (outcome.statistic[0], outcome.pvalue[0], outcome.df[0]) == (0, 1, 0)


@pytest.mark.parametrize("name", ["three groups", "doses"])
def test_r_stream_permutes_the_scores(name):
    scores, stream = draw(8, 5), RStream(3)
    expected = statistics(scores, DESIGNS[name], [stream.sample(8) - 1 for _ in range(70)])
    options = {"method": "monte_carlo", "n_resamples": 70, "keep_null": True}
    assert_allclose(run(scores, DESIGNS[name], r_stream=RStream(3), **options).null, expected)


@pytest.mark.parametrize("design", [indicators(20, 30, 11), draw(61, 2)])
def test_same_draws_on_every_path(design, on_every_path):
    options = {"n_resamples": 10_007, "seed": 7, "keep_null": True}
    nulls = on_every_path(lambda w: run(draw(61, 2), design, workers=w, **options).null.tobytes())
    assert len(set(nulls)) == 1
    assert len(set(np.frombuffer(nulls[0]))) == 10_007


@pytest.mark.parametrize("design", [indicators(32, 32), indicators(500, 500), draw(19, 1)])
def test_exact_out_of_reach_is_refused(design):
    with pytest.raises(InputError, match="out of reach"):
        run(draw(len(design), 2), design, method="exact")


def test_ctrl_c():
    assert_interruptible(lambda: run(draw(9000, 2), draw(9000, 1), n_resamples=10**9, workers=2))
    assert_interruptible(lambda: run(draw(26, 2), indicators(8, 9, 9), method="exact"))
