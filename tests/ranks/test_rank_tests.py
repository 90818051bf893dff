import pickle
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import rank_definitions as slow
from mvperm import (
    InputError,
    RStream,
    datasets,
    friedman_test,
    kruskal_test,
    multivariate_median,
    multivariate_ranks,
    rank_regression,
    rank_regression_test,
)
from mvperm.engine._definition import definition_of
from mvperm.engine._resampling import Resampling
from rank_definitions import GROUPS, KINDS, POINTS, RECORDED

BLOCKS = np.tile(np.arange(8), 3)
M = np.array([[1, 2, 4], [2, 1, 7], [3, 5, 4], [4, 4, 9], [6, 5, 5], [5, 8, 12]])
TESTS = {
    "kruskal": lambda x, **options: kruskal_test(x, GROUPS, **options),
    "friedman": lambda x, **options: friedman_test(x, GROUPS, BLOCKS, **options),
    "regression": lambda x, **options: rank_regression_test(x, np.sin(np.arange(24)), **options),
}
each_test = pytest.mark.parametrize("test", TESTS.values(), ids=TESTS)
each_kind = pytest.mark.parametrize("kind", KINDS)


def long_form(table):
    n, k = table.shape
    columns = {"y": table.ravel(), "time": np.tile(range(k), n), "id": np.repeat(range(n), k)}
    return pd.DataFrame(columns).sample(frac=1, random_state=1)


def share_as_extreme(statistics):
    return np.mean(np.array(statistics) >= statistics[0] - 1e-9)


@pytest.mark.parametrize(
    ("kind", "kruskal", "friedman"),
    [
        ("oja", 6.052183849, 3.202787819),
        ("spatial", 7.211235185, 7.005769172),
        ("componentwise", 7.678529005, 11.179487179),
    ],
)
def test_check_values(kind, kruskal, friedman):
    options = {"kind": kind, "method": "asymptotic"}
    for result, expected in [
        (kruskal_test(POINTS, GROUPS, **options), kruskal),
        (rank_regression_test(POINTS, pd.Categorical(GROUPS), **options), kruskal),
        (friedman_test(POINTS, GROUPS, BLOCKS, **options), friedman),
    ]:
        assert result.statistic == pytest.approx(expected, abs=1e-9)
        assert (result.df, result.pvalue) == (4, pytest.approx(stats.chi2.sf(expected, 4)))


def test_r_packages_agree_up_to_their_divisor():
    oja, componentwise = (TESTS["kruskal"](POINTS, kind=k).statistic for k in KINDS[::2])
    assert oja * 24 / 23 == pytest.approx(RECORDED["oja_kruskal_three_groups_OjaNP_2.0"])
    assert componentwise * 24 / 23 == pytest.approx(RECORDED["componentwise_kruskal_ICSNP_1.1.2"])
    two = kruskal_test(POINTS[:16], GROUPS[:16]).statistic
    assert two == pytest.approx(RECORDED["oja_kruskal_groups_1_2_OjaNP_2.0"])


@pytest.mark.parametrize(
    "response", ["cbind(sepal_length, sepal_width)", "sepal_length + sepal_width"]
)
def test_iris(response):
    result = kruskal_test(f"{response} ~ species", data=datasets.iris(), n_resamples=99)
    assert (result.statistic, result.pvalue) == (pytest.approx(130.4945235, abs=1e-7), 0.01)


@each_kind
def test_one_column_gives_the_classical_tests(kind):
    ours = kruskal_test(M.T.ravel(), np.repeat([0, 1, 2], 6), kind=kind, method="asymptotic")
    assert_allclose([ours.statistic, ours.pvalue], stats.kruskal(*M.T))
    for ours in (
        friedman_test(M, kind=kind, method="asymptotic"),
        friedman_test("y ~ time | id", data=long_form(M), kind=kind, method="asymptotic"),
    ):
        assert_allclose([ours.statistic, ours.pvalue], [3.5454545, 0.1698691], atol=5e-8)


@each_kind
@pytest.mark.parametrize("seed", range(4))
def test_exact_pvalues_match_every_permutation_of_tied_data(kind, seed):
    whole = np.random.default_rng(seed).integers(4, size=(6, 2))
    ranks, groups = slow.RANKS[kind](whole), np.array([0, 0, 0, 1, 1, 2])
    covariates = np.array([[0.1, 1], [0.2, 0], [0.3, 0], [0.3, 1], [0.5, 1], [0.7, 0]])
    for result, design in [
        (kruskal_test(whole / 10 + 7, groups, kind=kind), np.eye(3)[groups][:, 1:]),
        (rank_regression_test(whole / 10 + 7, covariates, kind=kind), covariates),
    ]:
        null = [slow.regression_statistic(ranks[[*p]], design) for p in permutations(range(6))]
        assert (result.method, result.statistic) == ("exact", pytest.approx(null[0]))
        assert result.pvalue == pytest.approx(share_as_extreme(null))
        assert result.pvalue == pytest.approx(result.n_extreme / result.n_resamples)


@each_kind
@pytest.mark.parametrize("seed", range(3))
def test_exact_friedman_matches_every_permutation_of_tied_data(kind, seed):
    whole = np.random.default_rng(seed).integers(5, size=(4, 3, 2))
    ranks = [slow.RANKS[kind](block) for block in whole]
    arrangements = product(*map(permutations, ranks))
    null = [slow.friedman_statistic(np.array(arranged)) for arranged in arrangements]
    labels = np.tile(range(3), 4), np.repeat(range(4), 3)
    result = friedman_test(whole.reshape(12, 2) / 10 + 7, *labels, kind=kind)
    assert (result.method, result.n, result.n_resamples) == ("exact", 4, 6**4)
    assert_allclose([result.statistic, result.pvalue], [null[0], share_as_extreme(null)])


@each_test
@given(st.integers(0, 10**6))
def test_each_kind_has_its_invariance(test, seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(24, 2))
    maps = {
        "oja": rng.normal(size=(2, 2)),
        "spatial": 3 * stats.ortho_group.rvs(2, random_state=seed),
        "componentwise": np.diag(rng.normal(size=2)),
    }
    for kind, matrix in maps.items():
        options = {"kind": kind, "method": "monte_carlo", "n_resamples": 99, "rng": 1}
        before, after = test(points, **options), test(points @ matrix - 4, **options)
        assert (after.statistic, after.pvalue) == (pytest.approx(before.statistic), before.pvalue)


@each_test
@each_kind
def test_units_and_offsets_do_not_matter(test, kind):
    whole = np.rint(POINTS * 2)
    options = {"kind": kind, "method": "monte_carlo", "n_resamples": 999, "rng": 2}
    expected = test(whole, **options)
    for changed in (whole * 1e-300, whole * 1e300, whole / 10 + 1e9, whole * np.pi):
        result = test(changed, **options)
        assert result.statistic == pytest.approx(expected.statistic)
        assert result.pvalue == expected.pvalue


@each_test
def test_same_counts_for_any_threads_and_instruction_set(test, on_every_path):
    options = {"method": "monte_carlo", "n_resamples": 10_007, "rng": 7, "kind": "spatial"}
    counts = on_every_path(lambda workers: test(POINTS, workers=workers, **options).n_extreme)
    assert len(set(counts)) == 1


@each_kind
def test_an_outlier_ruins_hotelling_lawley_but_not_the_rank_test(kind):
    groups = np.repeat(range(3), 20)
    clean = np.random.default_rng(1).normal(size=(60, 2)) + np.outer(groups, [0.9, 0])
    spoiled = np.vstack([[60, 0], clean[1:]])

    def hotelling_lawley(points):
        within = points - pd.DataFrame(points).groupby(groups).transform("mean").to_numpy()
        between = points - points.mean(axis=0) - within
        return stats.chi2.sf(
            57 * np.trace(between.T @ between @ np.linalg.inv(within.T @ within)), 4
        )

    before, after = (kruskal_test(x, groups, kind=kind, rng=1) for x in (clean, spoiled))
    assert hotelling_lawley(clean) < 0.001
    assert hotelling_lawley(spoiled) > 0.2
    assert after.pvalue < 0.005
    assert after.statistic > 0.75 * before.statistic


@each_kind
def test_parts_hold_group_medians_and_mean_ranks(kind):
    frame = pd.DataFrame(POINTS, columns=["u", "v"]).iloc[::-1]
    parts = kruskal_test(frame, GROUPS[::-1], kind=kind).parts
    assert (list(parts["group"]), list(parts["n"])) == (["1", "2", "3"], [8, 8, 8])
    medians = [multivariate_median(group, kind) for group in POINTS.reshape(3, 8, 2)]
    assert_allclose(parts[["median_u", "median_v"]], medians, atol=1e-12)
    means = multivariate_ranks(POINTS, kind).reshape(3, 8, 2).mean(axis=1)
    assert_allclose(parts[["mean_rank_u", "mean_rank_v"]], means)


def test_friedman_parts_are_by_treatment():
    parts = friedman_test(M).parts
    assert_allclose(parts["median"], np.median(M, axis=0))
    assert_allclose(parts["mean_rank"], (2 * stats.rankdata(M, axis=1).mean(axis=0) - 4) / 3)


@each_kind
def test_pairwise_repeats_the_test_on_each_two_groups(kind):
    shifted = POINTS + np.outer(GROUPS, [1, -1])
    table = pickle.loads(pickle.dumps(kruskal_test(shifted, GROUPS, kind=kind))).pairwise()
    assert list(table["first"] + table["second"]) == ["12", "13", "23"]
    alone = [kruskal_test(shifted[g != GROUPS], GROUPS[g != GROUPS], kind=kind) for g in (3, 2, 1)]
    assert list(table["pvalue"]) == [result.pvalue for result in alone]
    ordered = table.sort_values("pvalue")
    holm = np.maximum.accumulate(ordered["pvalue"] * [3, 2, 1]).clip(upper=1)
    assert_allclose(ordered["pvalue_holm"], holm)


@each_kind
def test_pairwise_treatments_match_every_swap(kind):
    blocks = POINTS.reshape(3, 8, 2).swapaxes(0, 1)
    if kind == "oja":
        ranks = np.array([slow.oja_ranks(block)[[0, 2]] for block in blocks])
    else:
        ranks = np.array([slow.RANKS[kind](block[[0, 2]]) for block in blocks])
    ranks -= ranks.mean(axis=1, keepdims=True)
    signs = np.array(list(product([1, -1], repeat=8)))[:, :, None, None]
    null = [slow.friedman_statistic(swapped) for swapped in ranks * signs]
    row = friedman_test(POINTS, GROUPS, BLOCKS, kind=kind).pairwise().iloc[1]
    assert_allclose([row["statistic"], row["pvalue"]], [null[0], share_as_extreme(null)])


@pytest.mark.parametrize("rng", [None, RStream(3)])
def test_pairwise_is_repeatable_and_takes_options(rng):
    result = kruskal_test(POINTS, GROUPS, method="monte_carlo", n_resamples=999, rng=rng)
    assert result.pairwise().equals(result.pairwise())
    assert set(result.pairwise(method="asymptotic")["method"]) == {"asymptotic"}
    with pytest.raises(InputError, match="n_resamples"):
        result.pairwise(resamples=5)


@each_kind
@pytest.mark.parametrize("slope", [0, -0.3, 1 / 3])
def test_points_on_a_line_get_the_ordinary_test(kind, slope):
    line = np.outer(POINTS[:, 0], [1, slope]) + 10
    result = kruskal_test(line, GROUPS, kind=kind, method="asymptotic")
    assert_allclose([result.statistic, result.pvalue], stats.kruskal(*POINTS[:, 0].reshape(3, 8)))
    assert "only 1 of 2 dimensions" in result.notes[0]


@each_test
@each_kind
@pytest.mark.parametrize("method", ["auto", "monte_carlo", "asymptotic"])
def test_equal_points_give_one_and_a_note(test, kind, method):
    result = test(np.full((24, 2), 0.1), kind=kind, method=method)
    assert (result.statistic, result.pvalue) == (0, 1)
    assert "tied" in result.notes[-1]


def test_a_missing_cell_is_the_same_in_every_layout():
    table = M.astype(float)
    table[2, 1] = np.nan
    expected = friedman_test(np.delete(M, 2, axis=0))
    formula = "y ~ time | id"
    for x, data in [
        (table, None),
        (formula, long_form(table)),
        (formula, long_form(table).dropna()),
    ]:
        with pytest.raises(InputError, match="omit"):
            friedman_test(x, data=data)
        result = friedman_test(x, data=data, nan_policy="omit")
        assert (result.n, result.n_dropped, result.pvalue) == (5, 1, expected.pvalue)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kruskal_test(POINTS, ["a"] * 24), "one group"),
        (lambda: kruskal_test(POINTS, BLOCKS, method="exact"), "monte_carlo"),
        (lambda: kruskal_test(M, [0, 1] * 3, kind="oja"), "one or two columns"),
        (lambda: friedman_test(M[:, :1]), "one treatment"),
        (lambda: friedman_test(POINTS[:16], GROUPS[:16], BLOCKS[:16]), "blocks of two.*spatial"),
        (lambda: friedman_test(POINTS[:, [0, 0]], GROUPS, BLOCKS), "on a line"),
    ],
)
def test_refusals_name_the_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("function", [rank_regression_test, rank_regression])
@pytest.mark.parametrize("offset", [0, 1e9])
def test_a_bad_design_column_is_named(function, offset):
    age = np.arange(24) / 10 + offset
    with pytest.raises(InputError, match=r"dose.*constant"):
        function(POINTS, pd.DataFrame({"age": age, "dose": 0.1}))
    with pytest.raises(InputError, match=r"months.*collinear"):
        function(POINTS, pd.DataFrame({"age": age, "months": np.arange(24) * 1.2 + 1}))


@pytest.mark.parametrize(
    ("test", "options"),
    [
        (kruskal_test, {"groups": GROUPS}),
        (friedman_test, {}),
        (friedman_test, {"treatments": GROUPS, "blocks": BLOCKS}),
        (rank_regression_test, {"design": np.arange(24) ** 2, "kind": "spatial"}),
    ],
)
def test_a_stack_gives_the_pvalues_of_single_calls(test, options):
    stack = np.random.default_rng(5).normal(size=(6, 24, 2)).round(1)
    together = (
        definition_of(test)
        .for_study(stack[0], **options)
        .run(stack, Resampling("asymptotic"))
        .pvalue
    )
    assert_array_equal(together, [test(x, method="asymptotic", **options).pvalue for x in stack])
