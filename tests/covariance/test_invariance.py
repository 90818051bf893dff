"""What must not change a p-value, and what no input may do."""

import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from covariance.textbook import PATTERNS, SMOOTH, M, sample
from interrupting import assert_interruptible
from mvperm import (
    InputError,
    RStream,
    compare_structures,
    covariance_test,
    equal_covariances_test,
    mauchly_test,
)
from mvperm.covariance import _procedures
from mvperm.covariance._hypothesis import STRUCTURES
from mvperm.covariance._mauchly import Mauchly
from mvperm.covariance._procedures import PROCEDURES
from mvperm.covariance._spherical import GivenMatrix
from mvperm.covariance._test import CovarianceTest
from mvperm.engine._resampling import Resampling

RECIPES = [
    (kind.name, procedure, statistic)
    for kind in (*STRUCTURES.values(), GivenMatrix)
    for procedure in kind.procedures
    for statistic in PROCEDURES[procedure].symbols
    if not (kind.name in SMOOTH and (procedure, statistic) == ("calibrated", "lrt"))
]


def run(x, structure, procedure, statistic, test=covariance_test, **options):
    p = np.shape(x)[-1]
    if structure == "factor":
        options["n_factors"] = 1
    if structure == "matrix":
        structure = np.eye(p) + 0.5
    return test(x, structure, procedure=procedure, statistic=statistic, **options)


@pytest.mark.parametrize("recipe", [one for one in RECIPES if one[2] != "correlation"], ids=str)
def test_units_and_origins_do_not_matter(recipe):
    x = sample(12, 4).round(1)
    expected = run(x, *recipe, n_resamples=99, rng=1).pvalue
    for moved in (x * 1e-200, x * 3e200, (x + np.array([1e9, 0, -1e7, 5])).round(1), -x / 7):
        assert run(moved, *recipe, n_resamples=99, rng=1).pvalue == pytest.approx(expected, 1e-6)


@pytest.mark.parametrize("structure", ["independence", "factor", *SMOOTH[1:]])
def test_each_column_may_have_its_own_unit(structure):
    x = sample(20, 4)
    first, second = (
        run(values, structure, "auto", "auto", n_resamples=99, rng=1)
        for values in (x, x * [1e-200, 1, 7, 1e200])
    )
    assert (second.statistic, second.pvalue) == pytest.approx((first.statistic, first.pvalue))


@given(arrays(int, (4, 3), elements=st.integers(-9, 9), unique=True), st.randoms())
def test_the_order_of_rows_and_columns_leaves_exact_counts_alone(x, random):
    shuffled = x[random.sample(range(4), 4)][:, random.sample(range(3), 3)] / 10

    def count(values, *recipe):
        try:
            return run(values, *recipe).n_extreme
        except InputError:
            return None

    for recipe in [("compound_symmetry", "calibrated", "trace"), ("type_h", "calibrated", "trace")]:
        assert count(shuffled, *recipe) == count(x, *recipe)


def test_large_differences_between_subjects_cost_no_ties():
    x = sample(4, 3) + 1e9 * np.array([[1], [2], [5], [3]])
    for structure in ("compound_symmetry", "type_h"):
        # Renaming the three columns changes nothing, so extreme arrangements come in sixes.
        assert covariance_test(x, structure).n_extreme % 6 == 0


@pytest.mark.parametrize(
    ("p", "recipe"),
    [
        (10, ("sphericity", "calibrated", "trace")),
        (13, ("ar1", "calibrated", "lrt")),
        (19, ("compound_symmetry", "calibrated", "trace")),
        (5, ("type_h", "morris", "correlation")),
        (4, ("independence", "calibrated", "lrt")),
        (5, ("toeplitz", "calibrated", "trace")),
        (4, ("ar1", "bollen_stine", "lrt")),
    ],
)
def test_a_seed_gives_the_same_draws_on_every_path(on_every_path, p, recipe):
    options = {"n_resamples": 10_007, "rng": 7, "keep_null": True}
    nulls = on_every_path(
        lambda workers: run(sample(18, p), *recipe, workers=workers, **options).null_distribution
    )
    assert all(np.array_equal(null, nulls[0], equal_nan=True) for null in nulls)
    assert len(np.unique(nulls[0])) > 10_000


def test_the_factor_bootstrap_is_the_same_on_any_number_of_threads():
    options = {"n_factors": 1, "n_resamples": 120, "rng": 7, "keep_null": True}
    one, two = (covariance_test(sample(400, 5), "factor", workers=k, **options) for k in (1, 2))
    assert one == two


@pytest.mark.parametrize("recipe", RECIPES, ids=str)
def test_a_stack_is_tested_as_its_data_sets_are(recipe):
    stack = np.array([sample(12, 4, seed) * 10**seed for seed in range(3)])
    stream, resampling = RStream(1), Resampling.from_keywords(n_resamples=30, rng=RStream(1))
    expected = [run(x, *recipe, n_resamples=30, rng=stream).pvalue for x in stack]

    def stacked(x, structure, **options):
        return CovarianceTest(structure=structure, **options).run(x, resampling).pvalue

    assert run(stack, *recipe, test=stacked) == pytest.approx(expected)


@pytest.mark.parametrize("recipe", [one for one in RECIPES if one[2] != "squared"][::3], ids=str)
def test_blocks_leave_seeded_numbers_alone(monkeypatch, recipe):
    stack = np.array([sample(12, 4, seed) for seed in range(4)])

    def stacked(x, structure, **options):
        return CovarianceTest(structure=structure, **options).run(x, Resampling("auto", 99, 5))

    whole = run(stack, *recipe, test=stacked)
    monkeypatch.setattr(_procedures, "_CELLS_A_BLOCK", 1)
    one_by_one = run(stack, *recipe, test=stacked)
    assert one_by_one.n_extreme.tolist() == whole.n_extreme.tolist()
    assert one_by_one.pvalue == pytest.approx(whole.pvalue, rel=1e-12)


def test_a_study_of_wide_data_holds_few_square_matrices():
    stack = np.random.default_rng(1).normal(size=(150, 4, 120))
    tracemalloc.start()
    CovarianceTest(structure="ar1", procedure="morris").run(stack, Resampling("auto", 1))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # One matrix for each data set would take 17 MB, and the test needs four at once.
    assert peak < 25e6


def test_the_stacked_form_of_mauchly():
    stack = np.array([sample(12, 4, seed) for seed in range(3)])
    found = Mauchly().run(stack, Resampling()).pvalue
    assert found == pytest.approx([mauchly_test(x).pvalue for x in stack])


AWKWARD = st.sampled_from([0, 0, 1, 1, 2, -1, 0.1, 1 / 3, 1e-310, 1e-170, 1e15, 1.7e308, -1.7e308])
TABLES = st.tuples(st.integers(0, 7), st.integers(1, 5)).flatmap(
    lambda shape: (
        arrays(float, shape, elements=AWKWARD)
        | arrays(int, shape, elements=st.integers(0, 2), fill=st.nothing())
    )
)


@pytest.mark.filterwarnings("ignore:The unstructured")
@settings(max_examples=60)
@given(TABLES)
def test_awkward_tables_give_a_pvalue_or_a_reason(x):
    def check(compute, *arguments, **options):
        try:
            result = compute(x, *arguments, **options)
        except InputError:
            return
        assert np.all(np.asarray(result.statistic) >= 0)
        if getattr(result, "n_extreme", None) is not None:
            drawn = result.method == "monte_carlo"
            assert result.pvalue == (result.n_extreme + drawn) / (result.n_resamples + drawn)

    for recipe in RECIPES:
        method = PROCEDURES[recipe[1]].methods[-1]
        check(run, *recipe, method=method, n_resamples=9, rng=1)
    check(mauchly_test)
    check(equal_covariances_test, np.arange(len(x)) % 2)
    check(compare_structures, method="monte_carlo", n_resamples=9, rng=1)


@pytest.mark.parametrize("structure", PATTERNS)
def test_a_result_survives_pickling(structure):
    result = covariance_test(M, structure, n_resamples=9, rng=1)
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize(
    ("shape", "recipe"),
    [
        ((25, 10), ("ar1", "calibrated", "trace")),
        ((800, 1200), ("sphericity", "morris", "absolute")),
        ((50, 6), ("factor", "bollen_stine", "lrt")),
    ],
)
def test_ctrl_c(shape, recipe):
    x = sample(*shape)
    assert_interruptible(lambda: run(x, *recipe, n_resamples=10**10))
