"""Strata, gaps, sums, maxima and lattice counts, against listings of every arrangement."""

import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from mvperm import RStream, _core
from mvperm.engine._resampling import LimitedAuto, Resampling
from mvperm.engine._rows import rank_sum_law, row_permutation_test, row_step_down
from mvperm.engine._sign_flips import (
    shared_flips_test,
    sign_flip_columns_test,
    sign_flip_step_down,
    sign_flip_test,
)
from mvperm.engine._within_rows import within_row_step_down, within_row_test

EXACT = Resampling("exact")
LISTED = Resampling("exact", keep_null=True)
SAMPLED = Resampling("monte_carlo", 40_000, seed=1)
TIE = 1e-9


def indicators(codes):
    codes = np.asarray(codes)
    return (codes[:, None] == np.arange(1, codes.max() + 1)).astype(float)


def all_totals(scores, design, blocks):
    """X'Q, centred, for every permutation within blocks. The first is the identity's."""
    members = [np.flatnonzero(blocks == block) for block in np.unique(blocks)]
    orders = itertools.product(*map(itertools.permutations, members))
    rows = np.array([np.concatenate(order) for order in orders])
    totals = np.einsum("ic,bij->bjc", design[np.concatenate(members)], scores[rows])
    return totals - totals.mean(axis=0)


def quadratic(totals):
    flat = totals.reshape(len(totals), -1)
    inverse = np.linalg.pinv(flat.T @ flat / len(flat), 1e-10)
    return np.einsum("bi,ij,bj->b", flat, inverse, flat)


def each_response(totals):
    return np.column_stack([quadratic(totals[:, j]) for j in range(totals.shape[1])])


def share(values):
    return np.mean(values >= values[0] - TIE, axis=0)


def step_down(values):
    order = np.argsort(values[0], kind="stable")
    maxima = np.maximum.accumulate(values[:, order], axis=1)
    adjusted = np.empty(len(order))
    adjusted[order[::-1]] = np.maximum.accumulate(share(maxima)[::-1])
    return adjusted


def assert_matches(test, values):
    """Counted, listed and sampled, ``test`` gives the law of these values."""
    expected = share(values)
    for resampling in (EXACT, LISTED):
        outcome = test(resampling)
        assert outcome.statistic[0] == pytest.approx(values[0], abs=1e-10)
        assert outcome.pvalue[0] == pytest.approx(expected, rel=1e-12)
    error = math.sqrt(expected * (1 - expected) / SAMPLED.n_resamples)
    assert abs(test(SAMPLED).pvalue[0] - expected) <= 4 * error + 1e-4


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("combine", ["quadratic", "sum", "max"])
@pytest.mark.parametrize("seed", range(4))
def test_strata_match_a_listing(seed, combine, whole):
    rng = np.random.default_rng(seed)
    strata = rng.permutation(np.repeat([0, 1, 2, 7], [5, 4, 3, 1]))
    design = indicators(rng.permutation(np.arange(13) % (2 + seed % 2)))
    scores = rng.integers(4, size=(13, 2)).astype(float) if whole else rng.normal(size=(13, 2))
    totals = all_totals(scores, design, strata)
    each = each_response(totals)
    values = {"quadratic": quadratic(totals), "sum": each.sum(axis=1), "max": each.max(axis=1)}
    assert_matches(
        lambda how: row_permutation_test(scores[None], design, how, strata=strata, combine=combine),
        values[combine],
    )
    counts = row_step_down(scores, design, EXACT, strata=strata)
    assert counts.pvalue == pytest.approx(share(each))
    assert counts.pvalue_adjusted == pytest.approx(step_down(each))


def test_idle_strata_add_nothing():
    y = np.array([1, 3, 4, 7, 2, 5, 6, 9, 10, 8, 11, 12, 13.0])
    groups, strata = [0, 0, 1, 1, 0, 0, 1, 1, 1, 0, 0, 0, 1], np.repeat(range(4), [4, 5, 3, 1])
    outcome = row_permutation_test(y[None, :, None], indicators(groups), EXACT, strata=strata)
    assert outcome.statistic[0] == pytest.approx(4.6475013434)
    assert (outcome.pvalue[0], outcome.group_size, outcome.df[0]) == (1 / 30, 60, 1)


@pytest.mark.parametrize(("alternative", "sign"), [("greater", 1), ("less", -1)])
def test_one_sided_sums_of_permutations(alternative, sign):
    scores, design = np.array([[3, 1, 4, 1, 5, 9, 2.0]]).T, np.array([[0, 1, 1, 2, 0.5, 3, 3]]).T
    totals = all_totals(scores, design, np.zeros(7))[:, 0, 0]
    outcome = row_permutation_test(scores[None], design, EXACT, alternative=alternative)
    assert outcome.statistic[0] == pytest.approx(totals[0] / totals.std())
    assert outcome.pvalue[0] == pytest.approx(share(sign * totals))


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_incomplete_rows_match_a_listing(seed, whole):
    rng = np.random.default_rng(seed)
    scores = rng.integers(5, size=(6, 4, 2)).astype(float) if whole else rng.normal(size=(6, 4, 2))
    scores[[1, 2, 3, 3, 4, 4, 4, 5], [0, 3, 1, 2, 0, 1, 2, 1], seed % 2] = np.nan
    subjects, positions = np.nonzero(~np.isnan(scores).any(axis=2))
    totals = all_totals(scores[subjects, positions], np.eye(4)[positions], subjects)
    assert_matches(lambda how: within_row_test(scores[None], how), quadratic(totals))
    assert within_row_test(scores[None], EXACT).group_size == len(totals)
    adjusted = within_row_step_down(scores, EXACT).pvalue_adjusted
    assert adjusted == pytest.approx(step_down(each_response(totals)))


def test_an_empty_subject_changes_nothing_for_independent_sets():
    rng = np.random.default_rng(3)
    sets = [rng.normal(size=(2, 5, 3, 1)), rng.normal(size=(2, 5, 2, 2))]
    padded = [np.concatenate([one, np.full_like(one[:, :1], np.nan)], axis=1) for one in sets]
    complete, gapped = within_row_test(sets, EXACT), within_row_test(padded, EXACT)
    assert gapped.statistic == pytest.approx(complete.statistic)
    assert gapped.pvalue == pytest.approx(complete.pvalue, rel=1e-12)
    assert gapped.group_size == complete.group_size == 12**5
    assert gapped.df.tolist() == [4, 4]


def test_two_groups_of_a_hundred_match_scipy():
    y = np.random.default_rng(1).normal(size=200) + np.repeat([0, 0.5], 100)
    ranks, design = stats.rankdata(y), indicators(np.repeat([0, 1], 100))
    outcome = row_permutation_test(ranks[None, :, None], design, Resampling())
    assert (outcome.method, outcome.group_size) == ("exact", math.comb(200, 100))
    expected = stats.mannwhitneyu(y[:100], y[100:], method="exact").pvalue
    assert outcome.pvalue[0] == pytest.approx(expected, rel=1e-9)


def test_separated_groups_give_the_least_pvalue():
    for sizes, extreme in [((100, 100), 2), ((12, 12, 12), 6)]:
        codes = np.repeat(range(len(sizes)), sizes)
        for ranks in (np.arange(len(codes)), np.arange(len(codes)) // 2):
            outcome = row_permutation_test(ranks[None, :, None], indicators(codes), Resampling())
            assert outcome.pvalue[0] * outcome.group_size == pytest.approx(extreme, rel=1e-12)


def test_counts_beyond_the_largest_float_match_the_hypergeometric_law():
    scores, codes = np.repeat([0.0, 1, 0, 1], [400, 300, 330, 370]), np.repeat([0, 1], 700)
    outcome = row_permutation_test(scores[None, :, None], indicators(codes), EXACT)
    assert outcome.pvalue[0] == pytest.approx(2 * stats.hypergeom.cdf(300, 1400, 670, 700))


@pytest.mark.parametrize(
    ("sizes", "responses"), [((11, 9), 1), ((5, 4, 5), 1), ((9, 9), 2), ((3, 3, 3, 3), 1)]
)
def test_the_lattice_of_tied_rows_matches_a_listing(sizes, responses):
    rng = np.random.default_rng(len(sizes))
    design = indicators(rng.permutation(np.repeat(range(len(sizes)), sizes)))
    scores = rng.integers(4, size=(1, len(design), responses)).astype(float)
    expected = row_permutation_test(scores, design, LISTED).pvalue[0]
    one_stratum = np.zeros(len(design), dtype=int)
    assert row_permutation_test(scores, design, EXACT).pvalue[0] == expected
    assert row_permutation_test(scores, design, EXACT, strata=one_stratum).pvalue[0] == expected


def test_the_law_of_a_rank_sum():
    scores = [2, 5, 5, 8, 12, 12, 12, -4]
    for size in (0, 3, 4, 7):
        listed = [sum(chosen) for chosen in itertools.combinations(scores, size)]
        sums, counts = np.unique(listed, return_counts=True)
        law = rank_sum_law(np.array(scores), size)
        assert law[0].tolist() == sums.tolist()
        assert law[1].tolist() == (counts / len(listed)).tolist()


def test_strata_draw_as_an_r_loop():
    scores, design = np.arange(7.0)[:, None] ** 2, indicators([0, 1, 0, 1, 1, 0, 1])
    strata = np.array([0, 1, 1, 0, 1, 0, 1])
    how = Resampling("monte_carlo", 3, r_stream=RStream(5), keep_null=True)
    null = row_permutation_test(scores[None], design, how, strata=strata).null
    stream = RStream(5)
    for value in null:
        rows = np.arange(7)
        for stratum in (0, 1):
            rows[strata == stratum] = stream.sample(np.flatnonzero(strata == stratum))
        drawn = row_permutation_test(scores[None, rows], design, EXACT, strata=strata)
        assert value == pytest.approx(drawn.statistic[0])


def test_strata_give_one_answer_on_any_threads_and_instruction_set():
    rng = np.random.default_rng(2)
    scores, design = rng.normal(size=(1, 90, 3)), indicators(np.arange(90) % 3)
    nulls = set()
    try:
        for workers, name in enumerate(_core.instruction_sets(), start=1):
            _core.use_instruction_set(name)
            how = Resampling("monte_carlo", 5003, seed=4, workers=workers, keep_null=True)
            outcome = row_permutation_test(scores, design, how, strata=np.arange(90) // 20)
            nulls.add(outcome.null.tobytes())
    finally:
        _core.use_instruction_set(_core.instruction_sets()[0])
    assert len(nulls) == 1


@pytest.mark.parametrize("columns", [3, 12])
@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_sums_and_maxima_of_flipped_columns_match_a_listing(alternative, columns):
    scores = np.random.default_rng(columns).integers(-2, 4, size=(13, columns)).astype(float)
    scores[:, 1], scores[4] = 0, 0
    signs = np.array(list(itertools.product([1, -1], repeat=13)))
    z = signs @ scores / np.maximum(np.linalg.norm(scores, axis=0), 1)
    each = {"two-sided": z**2, "greater": z, "less": -z}[alternative]

    def test(combine):
        return lambda how: sign_flip_columns_test(
            scores[None], how, combine=combine, alternative=alternative
        )

    assert_matches(test("max"), each.max(axis=1))
    assert test("sum")(EXACT).pvalue[0] == share(each.sum(axis=1))
    counts = sign_flip_step_down(scores, EXACT, alternative=alternative)
    assert counts.pvalue.tolist() == share(each).tolist()
    assert counts.pvalue_adjusted.tolist() == step_down(each).tolist()
    sampled = sign_flip_step_down(scores, SAMPLED, alternative=alternative)
    assert sampled.pvalue_adjusted.min() == test("max")(SAMPLED).pvalue[0]


def test_a_maximum_of_whole_scores_reaches_the_lattice():
    # The columns move different subjects, so their sums are independent binomials.
    scores = np.zeros((1, 160, 2))
    scores[0, :80, 0], scores[0, 80:, 1] = np.repeat([1, -1], [55, 25]), np.repeat([1, -1], 40)
    outcome = sign_flip_columns_test(scores, Resampling(), combine="max")
    own = 2 * stats.binom.cdf(25, 80, 0.5)
    assert (outcome.method, outcome.group_size) == ("exact", 2**160)
    assert outcome.pvalue[0] == pytest.approx(1 - (1 - own) ** 2, rel=1e-10)


def test_shared_flips_give_each_data_set_its_own_test():
    scores = np.random.default_rng(5).normal(0.4, size=(6, 10, 2))
    assert (shared_flips_test(scores, EXACT).pvalue == sign_flip_test(scores, EXACT).pvalue).all()


def test_the_parts_on_an_executor_add_up():
    scores = np.random.default_rng(6).normal(0.4, size=(6, 30, 1))
    with ThreadPoolExecutor(2) as executor:
        shared = shared_flips_test(scores, SAMPLED, executor=executor)
    assert (shared.pvalue_adjusted == shared_flips_test(scores, SAMPLED).pvalue_adjusted).all()


def test_auto_samples_a_group_beyond_its_limit():
    scores = np.arange(1.0, 11)[None, :, None]
    for most, method in [(1024, "exact"), (1023, "monte_carlo")]:
        how = Resampling.from_keywords(method=pickle.loads(pickle.dumps(LimitedAuto(most))))
        assert sign_flip_test(scores, how).method == method
        assert sign_flip_test(scores, how._replace(method="exact")).group_size == 1024
