"""Figures from Morris (2007), from R, and from inputs that have broken other packages."""

import numpy as np
import pytest

import mvperm
from covariance.textbook import PATTERNS, WORKED, M
from mvperm import InputError, RStream, covariance_test, mauchly_test


@pytest.mark.parametrize(
    ("structure", "distance", "count", "size"),
    [
        ("sphericity", 3.65, 84, 216),
        ("compound_symmetry", 1.6592593, 96, 216),
        # Printed as 8 of 8, but two arrangements give D = 0.2011, in the appendix code as well.
        ("type_h", 0.3626011, 6, 8),
        ("ar1", 2.3621401, 132, 216),
    ],
)
def test_the_worked_example(structure, distance, count, size):
    result = covariance_test(WORKED, structure, procedure="morris")
    assert result.statistic == pytest.approx(distance, abs=1e-7)
    assert (result.method, result.n_extreme, result.n_resamples) == ("exact", count, size)
    assert result.pvalue == count / size
    assert "does not hold its level" in result.notes[0]


def test_the_ar1_fit_of_the_worked_example():
    estimate = covariance_test(WORKED, "ar1", procedure="morris").estimate
    assert estimate == pytest.approx({"rho": 0.6549883, "innovation variance": 0.5872391}, abs=1e-7)


@pytest.mark.parametrize(
    ("x", "expected"),
    [
        (M, [2.181828967, 1.120666184, 0.690972222, 0.956714879]),
        (
            mvperm.datasets.growth().filter(like="age"),
            [5.992706368, 0.796747422, 0.421787911, 1.541351066],
        ),
    ],
)
def test_the_trace_statistics(x, expected):
    found = [covariance_test(x, structure, n_resamples=1).statistic for structure in PATTERNS]
    assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("structure", "sets", "distance", "counts"),
    [
        # Morris's code counts 407 with seed 42: it loses a tie to rounding.
        ("sphericity", None, 14.4537037037037, (408, 415)),
        # That code gives 7.459 here: it drops a covariance that happens to equal a variance.
        ("compound_symmetry", None, 7.44444444444444, (574, 585)),
        ("type_h", None, 3.30356120084099, (21, 35)),
        ("ar1", None, 1.06889273269083, (981, 984)),
        ("independence", [[0], [1, 2]], 1.1209626607432, (220, 221)),
    ],
)
def test_the_counts_of_the_appendix_code(structure, sets, distance, counts):
    options = {"procedure": "morris", "sets": sets, "method": "monte_carlo", "n_resamples": 1000}
    for seed, count in zip((42, 7), counts, strict=True):
        result = covariance_test(M, structure, rng=RStream(seed), **options)
        assert result.statistic == pytest.approx(distance, rel=1e-12)
        assert result.n_extreme == count


def test_the_exact_type_h_test_keeps_its_ties():
    result = covariance_test(M[:5], "type_h", procedure="morris", method="exact")
    assert (result.statistic, result.pvalue) == (pytest.approx(3.96401693585629), 4 / 32)


@pytest.mark.parametrize(
    "x",
    [M, M * 1e-6, M * 1e6, M + 1e9, M * 1e-300, M * 1e300, (M * 100_000).astype(np.int32)],
)
def test_mauchly_in_any_unit(x):
    result = mauchly_test(x)
    assert (result.statistic, result.pvalue) == pytest.approx((0.6545139, 0.4283884), abs=1e-7)


def test_mauchly_keeps_the_two_sphericities_apart():
    result = mauchly_test(M, "sphericity")
    assert (result.statistic, result.pvalue) == pytest.approx((0.2343193, 0.3831203), abs=1e-7)
    assert result.title != mauchly_test(M).title


def test_a_constant_column_stops_only_the_tests_that_it_breaks():
    table = {"a": M[:, 0], "b": M[:, 1], "flat": np.full(6, 0.1)}
    with pytest.raises(InputError, match="'flat' is constant"):
        mauchly_test(table, "sphericity")
    for options in ({"procedure": "lrt"}, {"procedure": "bollen_stine"}, {"statistic": "lrt"}):
        with pytest.raises(InputError, match="'flat' is constant"):
            covariance_test(table, "sphericity", **options)
    assert mauchly_test(table).statistic == pytest.approx(0.7363039, abs=1e-7)


def test_too_few_subjects_for_a_likelihood():
    x = np.random.default_rng(0).normal(size=(3, 5))
    with pytest.raises(InputError, match=r"n = 3 and p = 5.*calibrated"):
        mauchly_test(x)
    with pytest.raises(InputError, match=r"n = 3 and p = 5.*calibrated"):
        covariance_test(x, "ar1", procedure="corrected_lrt")


@pytest.mark.parametrize("x", [M[:, :2], M[:, :1] + [0, 1]])
def test_type_h_holds_trivially_for_two_columns(x):
    for result in (mauchly_test(x), covariance_test(x, "type_h")):
        assert result.pvalue == 1
        assert "trivially" in result.notes[0]
    assert set(mauchly_test(x).estimate.values()) == {1}


def test_huynh_feldt_is_capped():
    result = mauchly_test(np.vstack([np.eye(3), -np.eye(3)]))
    expected = {"greenhouse_geisser": 1, "huynh_feldt": 1, "box": 0.5}
    assert result.estimate == pytest.approx(expected)
