import itertools
import json
import math
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from interrupting import assert_interruptible
from mvperm import InputError, RStream, datasets, votaw_test
from mvperm import restricted_interchangeability_test as rank_test
from mvperm.engine._definition import definition_of
from mvperm.engine._resampling import Resampling
from mvperm.restricted._scores import rank_scores

M = np.array([[1, 2, 4], [2, 1, 7], [3, 5, 4], [4, 4, 9], [6, 5, 5], [5, 8, 12]], dtype=float)
PAIRS = [[0, 1], [2, 3]]
TRIPLES = [[0, 1, 2], [3, 4, 5]]


def expected_normal(rank, total):
    law = stats.beta(rank, total + 1 - rank)
    ends = special.ndtri(np.clip(law.ppf([1e-15, 1 - 1e-15]), 0, 1 - 1e-16))
    z = np.linspace(*ends, 2001)
    return integrate.simpson(z * law.pdf(special.ndtr(z)) * stats.norm.pdf(z), x=z)


SCORES = {
    "normal": lambda r, n: special.ndtri(r / (n + 1)),
    "wilcoxon": lambda r, n: r / (n + 1),
    "sign": lambda r, n: np.sign(2 * r - n - 1),
    "savage": lambda r, n: special.digamma(n + 1) - special.digamma(n + 1 - r) - 1,
    "expected_normal": np.vectorize(expected_normal),
    "mood": lambda r, n: (r / (n + 1) - 0.5) ** 2,
    "ansari": lambda r, n: 0.5 - np.abs(r / (n + 1) - 0.5),
    "klotz": lambda r, n: special.ndtri(r / (n + 1)) ** 2,
}


def draw(*shape):
    return np.random.default_rng(shape).normal(size=shape)


def centred_scores(x, scores="normal"):
    scored = SCORES[scores](stats.rankdata(x).reshape(x.shape), x.size)
    return scored - scored.mean(axis=1, keepdims=True)


def listed_sums(centred):
    """The column sums of every arrangement, the observed one first."""
    orders = list(itertools.permutations(range(centred.shape[1])))
    sums = np.zeros((1, centred.shape[1]))
    for row in centred:
        sums = (sums[:, None] + row[orders]).reshape(-1, len(row))
    return sums


def listed_statistics(x, scores="normal"):
    centred = centred_scores(x, scores)
    return (x.shape[1] - 1) * np.sum(listed_sums(centred) ** 2, axis=1) / np.sum(centred**2)


def tail(null):
    return np.mean(null >= null[0] - 1e-8)


def test_check_values():
    result = rank_test(M)
    assert result.statistic == pytest.approx(5.724086359, abs=1e-9)
    assert (result.method, result.n_extreme, result.n_resamples) == ("exact", 1752, 46656)
    assert rank_test(M, scores="wilcoxon").statistic == pytest.approx(5.209735147, abs=1e-9)
    growth = rank_test(datasets.growth().iloc[:, 2:], method="asymptotic")
    assert growth.statistic == pytest.approx(50.75626208, abs=1e-8)
    assert growth.pvalue == pytest.approx(stats.chi2.sf(50.75626208, 3), rel=1e-7, abs=0)


@pytest.mark.parametrize("scores", SCORES)
def test_named_scores_and_their_exact_tests(scores):
    null = listed_statistics(M, scores)
    result = rank_test(M, scores=scores)
    assert_allclose([result.statistic, result.pvalue], [null[0], tail(null)], rtol=1e-9)
    ranks = np.array([1, 2, 77, 5000, 9999, 10_000])
    ours = rank_scores(np.arange(1.0, 10_001).reshape(1, -1, 2), scores, Resampling())
    assert_allclose(ours.ravel()[ranks - 1], SCORES[scores](ranks, 10_000), atol=1e-9)


@pytest.mark.parametrize(
    ("function", "name"),
    [
        (stats.norm.ppf, "normal"),
        (lambda u: 1e300 * u, "wilcoxon"),
        (lambda u: min(u, 1 - u), "ansari"),
        (lambda u: math.pow(u - 0.5, 2), "mood"),
    ],
)
def test_score_functions(function, name):
    ours, named = rank_test(M, scores=function), rank_test(M, scores=name)
    assert_allclose([ours.statistic, ours.pvalue], [named.statistic, named.pvalue])


@pytest.mark.parametrize("scores", ["normal", "wilcoxon"])
def test_independent_sets_and_their_parts(scores):
    x = np.round(draw(5, 6) + np.array([0, 1, 2, 0, 0, 1]), 1)
    nulls = [listed_statistics(x[:, one], scores) for one in ([0, 1, 2], [5, 3])]
    result = rank_test(x, [[0, 1, 2], [4], [5, 3]], scores=scores)
    assert result.pvalue == pytest.approx(tail(np.add.outer(*nulls).ravel()))
    assert (result.df, result.n_resamples) == (3, 12**5)
    first, last = map(tail, nulls)
    assert first < last
    parts = result.parts
    assert list(parts["set"]) == ["0, 1, 2", "4", "5, 3"]
    assert list(parts["df"]) == [2, 0, 1]
    assert_allclose(parts["statistic"], [nulls[0][0], 0, nulls[1][0]])
    assert_allclose(parts["pvalue"], [first, 1, last])
    assert_allclose(parts["pvalue_holm"], [2 * first, 1, max(2 * first, last)])


@pytest.mark.parametrize("sets", [PAIRS, TRIPLES])
def test_joint_coupling_matches_a_listing(sets):
    x = np.round(draw(6, 6), 1)
    sums = np.hstack([listed_sums(centred_scores(x[:, one])) for one in sets])
    inverse = np.linalg.pinv(sums.T @ sums / len(sums), rtol=1e-10)
    null = np.einsum("bi,ij,bj->b", sums, inverse, sums)
    result = rank_test(x, sets, coupling="joint")
    assert_allclose(
        [result.statistic, result.pvalue, result.df], [null[0], tail(null), null.mean()]
    )
    assert result.n_resamples == len(null)


def test_a_repeated_set_adds_nothing_under_joint_coupling():
    result = rank_test(np.hstack([M, 2 * M]), TRIPLES, coupling="joint")
    assert (result.df, result.n_extreme) == (2, 1752)


def correlated_changes(*shape, sets, rho):
    noise = draw(*shape, 2 * sets + 2)
    return math.sqrt(rho) * np.tile(noise[..., :2], sets) + math.sqrt(1 - rho) * noise[..., 2:]


def test_only_joint_coupling_holds_its_level_on_correlated_sets():
    stack = correlated_changes(2000, 100, sets=5, rho=0.9)
    options = {"sets": np.arange(10).reshape(5, 2)}
    test, resampling = definition_of(rank_test), Resampling("monte_carlo", 199)
    assert np.mean(test(**options).run(stack, resampling).pvalue <= 0.05) == pytest.approx(
        0.12, abs=0.025
    )
    joint = test(coupling="joint", **options).run(stack, resampling).pvalue
    assert np.mean(joint <= 0.05) == pytest.approx(0.05, abs=0.015)


def test_note_on_correlated_sets():
    def notes(x, **options):
        return " ".join(rank_test(x, PAIRS, method="asymptotic", **options).notes)

    x = correlated_changes(60, sets=2, rho=0.8)
    assert "coupling='joint'" in notes(x)
    assert "r = -0." in notes(x[:, [0, 1, 3, 2]])
    assert not notes(x, coupling="joint")
    # Neither a shared subject effect nor a shared shift is a correlation between changes.
    assert not notes(draw(60, 4) + 3 * draw(60, 1) + [0, 2, 0, 2])


@pytest.mark.parametrize("test", [rank_test, votaw_test])
def test_stacked_form_matches_single_calls(test):
    stack = np.round(draw(5, 6, 4), 1)
    expected = [test(x, PAIRS).pvalue for x in stack]
    assert_allclose(definition_of(test)(PAIRS).run(stack, Resampling()).pvalue, expected)


@pytest.mark.parametrize("test", [rank_test, votaw_test])
def test_every_form_of_data_gives_one_answer(test):
    values = np.round(draw(7, 4), 1)
    expected = test(values, PAIRS).pvalue
    wide = pd.DataFrame(values, columns=["a1", "a2", "b1", "b2"])
    names = [["a1", "a2"], ["b1", "b2"]]
    extra = wide.assign(id=list("stuvwxy"), gaps=np.nan)[["id", *wide, "gaps"]]
    long = pd.wide_to_long(extra, ["a", "b"], "id", "visit").reset_index()
    results = [
        test(extra, names),
        test(extra, [[1, 2], [3, 4]]),
        test(pl.DataFrame(extra.to_dict("list")), names),
        test(list(wide), names, data=extra),
        test("a + b ~ visit | id", data=long.sample(frac=1, random_state=1)),
        test(np.asfortranarray(values).astype(">f8"), PAIRS),
        test(values * [1e300, 1e300, 1e-300, 1e-300], PAIRS),
        test(values + 1e9, PAIRS),
        test(np.vstack([values, [np.nan, 1, 2, 3]]), PAIRS, nan_policy="omit"),
    ]
    assert_allclose([result.pvalue for result in results], expected, rtol=1e-12)
    assert "left out: 'id', 'gaps'" in results[0].notes[0].replace(" and", ",")
    assert results[-1].n_dropped == 1
    assert pickle.loads(pickle.dumps(results[0])) == results[0]
    json.dumps(results[0].to_dict(), allow_nan=False)


def test_computed_decimals_tie():
    typed = [[0.1, 0.2], [0.3, 0.1], [0.1, 0.5]]
    assert rank_test([[0.3 - 0.2, 0.2], [0.3, 10.3 - 10.2], [0.1, 0.5]]) == rank_test(typed)


@pytest.mark.parametrize("test", [rank_test, votaw_test])
def test_a_set_without_changes_adds_nothing(test):
    result = test(np.hstack([M, M[:, [0, 0, 0]] / 7]), TRIPLES)
    assert (result.pvalue, result.df) == (pytest.approx(test(M).pvalue), 2)
    assert "adds nothing" in result.notes[0]
    assert test(np.repeat(draw(300, 1), 2, axis=1)).pvalue == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sets": [[0, 1], [1, 2]]}, "overlap"),
        ({"sets": [["height", "weight"]]}, "height"),
        ({"sets": [[0], [1]]}, "two columns"),
        ({"sets": [[0, 1], [2, 3, 4]], "coupling": "joint"}, "2 and 3 columns"),
        ({"coupling": "together"}, "'independent', 'joint'"),
        ({"scores": "waerden"}, "'normal', 'wilcoxon'"),
        ({"scores": lambda u: 1.0}, "one real number"),
        ({"scores": lambda u: np.where(u < 0.5, u, np.inf)}, "not finite"),
        ({"method": "exact"}, "out of reach"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        rank_test(draw(30, 5), **options)


@pytest.mark.parametrize("n", [63, 64, 65, 70])
def test_unanimous_pairs(n):
    x = np.arange(n)[:, None] + [0, 100]
    assert rank_test(x, scores="wilcoxon").pvalue == 2.0 ** (1 - n)
    assert rank_test(x, n_resamples=99, rng=1).pvalue == 0.01


def test_seeds_repeat_on_every_path(on_every_path):
    def run(workers):
        return rank_test(draw(40, 6), TRIPLES, rng=7, workers=workers, n_resamples=10_007)

    results = on_every_path(run)
    assert all(result == results[0] for result in results)


def test_parts_leave_an_r_stream_alone():
    used, by_hand = RStream(1), RStream(1)
    rank_test(draw(5, 4), PAIRS, method="monte_carlo", n_resamples=3, rng=used)
    for _ in range(3 * 2 * 5):
        by_hand.sample(2)
    assert list(used.sample(50)) == list(by_hand.sample(50))


def test_ctrl_c():
    x = draw(500, 4)
    assert_interruptible(lambda: rank_test(x, n_resamples=10**10))


@given(
    arrays(np.int64, (5, 4), elements=st.integers(-4, 4)),
    st.sampled_from(list(SCORES)),
    st.sampled_from(["independent", "joint"]),
    st.permutations(range(5)),
)
def test_only_the_order_of_values_within_a_set_matters(x, scores, coupling, rows):
    changed = np.hstack([np.exp(x[:, [3, 2]]), x[:, [1, 0]] / 10])[rows]
    first, second = (
        rank_test(one, PAIRS, scores=scores, coupling=coupling) for one in (x, changed)
    )
    assert (first.n_extreme, first.df) == (second.n_extreme, second.df)
    assert first.statistic == pytest.approx(second.statistic, abs=1e-10)


@given(
    arrays(
        float,
        st.tuples(st.integers(0, 5), st.integers(0, 4)),
        elements=st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from([0.0, 1.0]),
    ),
    st.sampled_from([rank_test, votaw_test]),
    st.sampled_from([None, PAIRS]),
)
def test_awkward_input_gives_a_pvalue_or_an_input_error(x, test, sets):
    try:
        result = test(x, sets)
    except InputError:
        return
    assert 0 < result.pvalue <= 1
    assert math.isfinite(result.statistic)
