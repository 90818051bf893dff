"""Each note appears where it is needed, and not on ordinary data."""

import numpy as np
import pandas as pd
import pytest

from covariance.textbook import GROWTH, M
from mvperm import compare_structures, covariance_test, equal_covariances_test, mauchly_test
from mvperm.covariance._calibrated import heavy_column
from mvperm.datasets import growth


def normal(n, p):
    return np.random.default_rng(n).normal(size=(n, p))


@pytest.mark.parametrize(("n", "p"), [(15, 15), (12, 10), (30, 25), (100, 80)])
def test_normal_theory_with_n_near_p_points_to_the_calibrated_test(n, p):
    x = normal(n + 1, p)
    for result in (
        mauchly_test(x[:n]),
        mauchly_test(x, "sphericity"),
        covariance_test(x, "compound_symmetry", procedure="corrected_lrt"),
        covariance_test(x, "independence", procedure="lrt"),
    ):
        assert "too often" in result.notes[0]
        assert "'calibrated'" in result.notes[0]


def test_the_design_counts_toward_too_few_subjects():
    x = normal(40, 10)
    assert not mauchly_test(x).notes
    assert "too often" in mauchly_test(x, groups=np.arange(40) % 29).notes[0]
    assert "too often" in covariance_test(x, "ar1", procedure="lrt").notes[0]


def test_box_with_small_groups():
    x, groups = normal(60, 8), np.arange(60) % 6
    assert "too often" in equal_covariances_test(x, groups, procedure="box").notes[0]
    assert not equal_covariances_test(x[:, :2], groups, procedure="box").notes


def test_ordinary_data_get_no_note():
    ages = growth().filter(like="age")
    results = [mauchly_test(M), mauchly_test(M, "sphericity"), mauchly_test(normal(12, 4))]
    for procedure in ("auto", "lrt", "corrected_lrt"):
        for structure in ("sphericity", "compound_symmetry", "type_h", "ar1", "toeplitz"):
            options = {"structure": structure, "procedure": procedure, "n_resamples": 9}
            results += [
                covariance_test(ages, **options),
                covariance_test(GROWTH, data=growth(), **options),
            ]
    sets = [[0], list(range(1, 11))]
    results.append(
        covariance_test(normal(30, 11), "independence", sets=sets, procedure="corrected_lrt")
    )
    assert [one.notes for one in results if one.notes] == []


def test_an_unused_grouping_column_is_named():
    columns = list(growth().filter(like="age"))
    for notes in (
        covariance_test(columns, "ar1", data=growth(), n_resamples=9).notes,
        mauchly_test(columns, data=growth()).notes,
        compare_structures(columns, data=growth(), n_resamples=9).attrs["notes"],
    ):
        assert "groups='sex'" in notes[0]


@pytest.mark.parametrize("structure", ["sphericity", "compound_symmetry", "type_h", "toeplitz"])
def test_a_column_with_heavier_tails_is_named(structure):
    frame = pd.DataFrame(normal(200, 5), columns=[*"abcde"])
    frame["c"] = np.exp(frame.c) / np.sqrt(np.e * (np.e - 1))
    (note,) = covariance_test(frame, structure, n_resamples=9).notes
    assert note.startswith("Column 'c' has much heavier tails")
    assert not covariance_test(frame, structure, procedure="robust").notes


@pytest.mark.parametrize("n", [12, 30, 200])
def test_columns_of_one_shape_seldom_get_that_note(n):
    rng, shape = np.random.default_rng(n), (300, n, 5)
    laws = [
        (rng.normal(size=shape), 0),
        (rng.standard_t(5, shape), 0.03),
        (rng.exponential(size=shape), 0.03),
    ]
    for stack, most in laws:
        assert np.mean([heavy_column(x - x.mean(axis=0)) is not None for x in stack]) <= most


def test_a_comparison_gives_that_note_once_and_takes_its_advice():
    x = normal(200, 5)
    x[:, 2] = np.exp(x[:, 2]) / np.sqrt(np.e * (np.e - 1))
    options = {"structures": "all", "n_resamples": 99, "rng": 1}
    assert " ".join(repr(compare_structures(x, **options)).split()).count("heavier tails") == 1
    table = compare_structures(x, procedure="robust", **options).set_index("structure")
    assert table.pvalue["ar1"] == covariance_test(x, "ar1", procedure="robust").pvalue
    assert table.method["independence"] == "monte_carlo"


def test_arms_that_are_coded_as_numbers():
    frame = pd.DataFrame(normal(30, 3), columns=[*"abc"])
    frame = frame.assign(arm=np.arange(30) % 3 + 1, sex=np.arange(30) % 2, age=np.arange(30))
    (note,) = mauchly_test("cbind(a, b, c) ~ arm * sex + age", data=frame).notes
    assert "factor(arm)" in note
    assert not mauchly_test("cbind(a, b, c) ~ factor(arm) * sex + age", data=frame).notes
