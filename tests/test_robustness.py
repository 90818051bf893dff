"""Awkward input to every public function gives a sound result or an InputError, nothing else."""

import inspect
import json
import pickle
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

KINDS = {"kind": ["oja", "spatial", "componentwise"]}
QUADRANTS = [("greater", "greater"), ("less", "greater"), ("less", "less")]
STRUCTURES = ["sphericity", "compound_symmetry", "type_h", "ar1", "independence"]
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


# For each function: its usual number of columns, its arguments, and options to choose from.
CALLS = {
    "interchangeability_test": (2, alone, {"statistic": STATISTICS}),
    "interchangeability_many": (3, lambda x: (x, x[::-1]), {"statistic": STATISTICS}),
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
        assert 0 < value.pvalue <= 1
        assert not np.isnan(value.statistic)
        assert value.title in " ".join(str(value).split())
        json.dumps(value.to_dict(), allow_nan=False)
        assert pickle.loads(pickle.dumps(value)) == value
    elif isinstance(value, pd.DataFrame) and "statistic" in value and "pvalue_bh" in value:
        assert value.filter(like="pvalue").stack().between(0, 1, inclusive="right").all()
    elif isinstance(value, np.ndarray):
        assert not np.isnan(value).any()


def test_every_public_name_is_covered_or_takes_no_data():
    assert set(mvperm.__all__) == set(CALLS) | TAKE_NO_DATA


@pytest.mark.parametrize("name", CALLS)
@settings(max_examples=150)
@given(data=st.data())
def test_awkward_numbers(name, data):
    function, (width, arguments, choices) = getattr(mvperm, name), CALLS[name]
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
        getattr(mvperm, name)(*arguments(rows), **{key: v[0] for key, v in choices.items()})


@pytest.mark.parametrize("name", CALLS)
def test_layout_and_type_do_not_matter_and_the_input_is_untouched(name):
    function, (width, arguments, choices) = getattr(mvperm, name), CALLS[name]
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
