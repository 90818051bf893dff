"""Awkward input to every public function gives a sound result or an InputError, nothing else."""

import contextlib
import functools
import inspect
import json
import pickle
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import mvperm
from paired_reference import STATISTICS

KINDS = {"kind": ["oja", "spatial", "componentwise", "affine"]}
QUADRANTS = [("greater", "greater"), ("less", "greater"), ("less", "less")]
STRUCTURES = ["sphericity", "compound_symmetry", "type_h", "ar1", "independence", "toeplitz"]
STRUCTURES += ["heterogeneous_compound_symmetry", "heterogeneous_ar1"]
TERMS = {"ranks": [None, *KINDS["kind"]], "resampling": ["signs", "permutations"]}
TERMS["statistic"] = ["auto", "pillai", "sum", "max"]
PROCEDURES = ["auto", "morris", "morris_unbiased", "lrt", "corrected_lrt", "john", "bollen_stine"]
SCORES = ["normal", "wilcoxon", "sign", "savage", "expected_normal", "mood", "ansari", "klotz"]


def alone(x):
    return (x,)


def in_groups(x):
    return x, np.arange(len(x)) % 3


def in_blocks(x):
    return *in_groups(x), np.arange(len(x)) // 3


def with_covariate(x):
    return x, np.arange(len(x)) ** 2 % 7


def as_model(function, *term):
    """The function of a formula and a frame, as one of a matrix."""

    @functools.wraps(function)
    def call(x, **options):
        frame = pd.DataFrame(x, dtype=object if isinstance(x, list) else None).add_prefix("y")
        left = " + ".join(frame)
        frame["arm"] = np.array(["a", "b"])[np.arange(len(x)) % 2]
        frame["age"] = with_covariate(x)[1]
        return function(f"{left} ~ arm + age", *term, data=frame, **options)

    return call


def function_named(name):
    models = {"anova_table": (), "term_test": ("arm",)}
    function = getattr(mvperm, name)
    return as_model(function, *models[name]) if name in models else function


# For each function: its usual number of columns, its arguments, and options to choose from.
CALLS = {
    "interchangeability_test": (2, alone, {"statistic": [*STATISTICS, "spread"]}),
    "interchangeability_many": (3, lambda x: (x, x[::-1]), {"statistic": [*STATISTICS, "spread"]}),
    "location_test": (
        3,
        alone,
        {
            "scores": ["mean", "sign", "signed_rank"],
            "kind": ["affine", "spatial", "componentwise"],
            "statistic": ["auto", "quadratic", "sum", "max"],
        },
    ),
    "anova_table": (2, alone, TERMS),
    "term_test": (2, alone, TERMS),
    "equal_covariances_test": (
        2,
        lambda x: (x, np.arange(len(x)) % 2),
        {"procedure": ["calibrated", "box"]},
    ),
    "pitman_morgan_test": (2, alone, {}),
    "bradley_blackwood_test": (2, alone, {}),
    "bell_haller_test": (2, alone, {}),
    "orthant_sign_test": (2, alone, {"alternative": QUADRANTS}),
    "hodges_test": (2, alone, {}),
    "blumen_test": (2, alone, {}),
    "hotelling_test": (2, alone, {}),
    "orthant_mean_test": (
        2,
        alone,
        {"statistic": ["lrt", "uit"], "method": ["bootstrap", "bound"]},
    ),
    "covariance_test": (3, alone, {"structure": STRUCTURES, "procedure": PROCEDURES}),
    "compare_structures": (3, alone, {}),
    "mauchly_test": (3, alone, {"structure": ["type_h", "sphericity"]}),
    "restricted_interchangeability_test": (
        4,
        alone,
        {"scores": SCORES, "coupling": ["independent", "joint"], "sets": [None, [[0, 1], [2, 3]]]},
    ),
    "votaw_test": (4, alone, {"sets": [None, [[0, 1], [2, 3]]]}),
    "multivariate_median": (2, alone, KINDS),
    "multivariate_ranks": (2, alone, KINDS),
    "kruskal_test": (2, in_groups, KINDS),
    "friedman_test": (2, in_blocks, KINDS),
    "rank_regression_test": (2, with_covariate, KINDS),
    "rank_regression": (2, with_covariate, KINDS),
}
TAKE_NO_DATA = {
    "InputError",
    "RStream",
    "Result",
    "datasets",
    "orthant_sign_distribution",
    "power_study",
    "random_walk_max_tail",
    "read_table",
    "restricted_power",
    "sample_size",
    "simulate",
}
EXTREMES = [0.0, -0.0, 1.0, 5e-324, 1e-300, -1e-160, 1e160, 1e300, -1.7e308, 1.7e308]


@st.composite
def awkward_matrices(draw, width):
    shape = (
        draw(st.sampled_from([0, 1, 2, 3, 6, 6, 9, 9])),
        draw(st.sampled_from([width] * 5 + [1])),
    )
    ordinary = np.random.default_rng(draw(st.integers(0, 99))).normal(size=shape)
    units = draw(arrays(float, shape[1], elements=st.sampled_from(EXTREMES[:-2])))
    return draw(
        st.one_of(
            arrays(float, shape, elements=st.integers(-1, 1)),
            arrays(float, shape, elements=st.sampled_from(EXTREMES)),
            arrays(float, shape, elements=st.floats(allow_nan=False, allow_infinity=False)),
            st.sampled_from(
                [
                    ordinary * units,
                    ordinary * units[0],
                    ordinary + units,
                    ordinary[:, [0] * shape[1]],
                    ordinary[np.arange(shape[0]) % 2],
                ]
            ),
        )
    )


def assert_sound(value):
    if isinstance(value, mvperm.Result):
        assert_sound_result(value)
    elif isinstance(value, pd.DataFrame):
        assert_sound_table(value)
    elif isinstance(value, np.ndarray):
        assert not np.isnan(value).any()
    else:
        assert np.isfinite(np.asarray(value.coefficients, dtype=float)).all()
        assert "nan" not in str(value).lower()


def assert_sound_result(result):
    assert not np.isnan(result.statistic)
    if result.n_extreme is not None:
        added = result.method != "exact"
        share = (result.n_extreme + added) / (result.n_resamples + added)
        assert result.pvalue == pytest.approx(share, rel=1e-12)
    assert result.title in " ".join(str(result).split())
    json.dumps(result.to_dict(), allow_nan=False)
    assert pickle.loads(pickle.dumps(result)) == result
    with contextlib.suppress(mvperm.InputError):
        assert_sound_table(result.effects())
        assert not re.search(r"\bnan\b", result.report())
    with contextlib.suppress(mvperm.InputError):
        assert_sound_table(result.pairwise())


def assert_sound_table(table):
    assert len(table) > 0 or "cannot compare" in " ".join(str(table).split())
    pvalues = table.filter(like="pvalue")
    assert (((pvalues > 0) & (pvalues <= 1)) | pvalues.isna()).all(axis=None)
    if "statistic" in table:
        assert table["pvalue"].notna().equals(table["statistic"].notna())
        assert table.empty or table["pvalue"].notna().any()
    if "conf_low" in table:
        assert not (table["conf_low"] > table["conf_high"]).any()
    for adjusted in pvalues:
        assert not (pvalues[adjusted] < table["pvalue"] * (1 - 1e-12)).any()


def test_every_public_name_is_covered_or_takes_no_data():
    assert set(mvperm.__all__) == set(CALLS) | TAKE_NO_DATA


@pytest.mark.parametrize("name", CALLS)
@settings(max_examples=100)
@given(data=st.data())
def test_awkward_numbers(name, data):
    function, (width, arguments, choices) = function_named(name), CALLS[name]
    shared = {"method": ["auto", "monte_carlo", "asymptotic"], "n_resamples": [19], "rng": [1]}
    takes = inspect.signature(function).parameters
    choices = {key: values for key, values in shared.items() if key in takes} | choices
    options = {key: data.draw(st.sampled_from(values), key) for key, values in choices.items()}
    try:
        value = function(*arguments(data.draw(awkward_matrices(width))), **options)
    except mvperm.InputError:
        return
    assert_sound(value)


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize(
    "cell", ["seven", None, np.nan, np.inf, 1j, [1, 2], pd.Timestamp("2020-01-01"), 10**400]
)
def test_a_cell_that_is_no_number_is_refused(name, cell):
    width, arguments, choices = CALLS[name]
    rows = np.random.default_rng(1).normal(size=(9, width)).tolist()
    rows[4][1] = cell
    with pytest.raises(mvperm.InputError):
        function_named(name)(*arguments(rows), **{key: v[0] for key, v in choices.items()})


@pytest.mark.parametrize("name", CALLS)
def test_layout_and_type_do_not_matter_and_the_input_is_untouched(name):
    function, (width, arguments, choices) = function_named(name), CALLS[name]
    options = {key: values[0] for key, values in choices.items()}
    if "rng" in inspect.signature(function).parameters:
        options["rng"] = 1
    x = np.random.default_rng(1).integers(0, 200, size=(9, width)).astype(float)
    x.flags.writeable = False
    forms = [np.asfortranarray(x), x.astype(">f8"), x.repeat(2, 1)[:, ::2], x.astype(np.uint8)]
    printed = {str(function(*arguments(form), **options)) for form in [x, *forms]}
    assert len(printed) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limit on memory")
def test_requests_out_of_reach_are_refused_under_a_memory_cap():
    program = """
import resource, numpy as np, pandas, scipy.stats, mvperm
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 300 * 2**20,) * 2)
x = np.random.default_rng(1).normal(size=(60, 4))
groups, exact = np.arange(60) % 3, {"method": "exact", "workers": 1}
for call in (
    lambda: mvperm.interchangeability_test(x[:, :2], **exact),
    lambda: mvperm.interchangeability_test(x[:40, :2], keep_null=True, **exact),
    lambda: mvperm.interchangeability_test(x[:, :2], keep_null=True, n_resamples=10**10),
    lambda: mvperm.interchangeability_many(x, -x, **exact),
    lambda: mvperm.blumen_test(x[:, :2], **exact),
    lambda: mvperm.covariance_test(x, "ar1", **exact),
    lambda: mvperm.covariance_test(np.ones((3, 200_000)).cumsum(0), "ar1"),
    lambda: mvperm.restricted_interchangeability_test(x, **exact),
    lambda: mvperm.kruskal_test(x, groups, **exact),
    lambda: mvperm.friedman_test(np.tile(x, (9, 2)), **exact),
    lambda: mvperm.orthant_sign_distribution(10**12, 10**11),
    lambda: mvperm.random_walk_max_tail(10**15, 5),
):
    try:
        call()
        print("answered")
    except mvperm.InputError:
        print("refused")
"""
    output = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert output.split() == ["refused"] * 12
