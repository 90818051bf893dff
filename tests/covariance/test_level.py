"""The default test holds its level where the published one does not, and has power."""

import numpy as np
import pytest

from covariance.textbook import PATTERNS, SMOOTH, ar1_matrix
from mvperm._core import covariance as kernels
from mvperm.covariance._box import EqualCovariances
from mvperm.covariance._test import CovarianceTest
from mvperm.engine._resampling import Resampling

DATA_SETS = 2000
LAWS = {
    "normal": lambda rng, size: rng.normal(size=size),
    "t5": lambda rng, size: rng.standard_t(5, size=size),
    "exponential": lambda rng, size: rng.exponential(size=size),
}


def covariance_of(structure, p):
    if structure == "type_h":
        return np.eye(p) + np.add.outer(np.arange(p), np.arange(p)) / (2 * p) + 1
    if structure == "ar1":
        return ar1_matrix(0.5, p)
    return np.eye(p) + (structure == "compound_symmetry")


def rate_of(definition, stack, **options):
    test = definition.for_study(stack[0], **options)
    return np.mean(test.run(stack, Resampling("auto", 99, seed=1)).pvalue <= 0.05)


def rejection_rate(law, n, covariance, means=0, data_sets=DATA_SETS, **options):
    values = LAWS[law](np.random.default_rng(n), (data_sets, n, len(covariance)))
    return rate_of(CovarianceTest, values @ np.linalg.cholesky(covariance).T + means, **options)


def assert_level(rate, most=0.08):
    """The data are seeded, so the bound needs no allowance for chance."""
    assert 0.005 < rate <= most


@pytest.mark.parametrize("structure", [*PATTERNS, "independence"])
@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("n", "p"), [(5, 10), (25, 5)])
def test_the_default_rejects_a_true_structure_at_most_8_percent_of_the_time(structure, law, n, p):
    assert_level(rejection_rate(law, n, covariance_of(structure, p), structure=structure))


def test_that_check_fails_just_above_8_percent_and_without_the_robust_centre(monkeypatch):
    monkeypatch.setattr(kernels, "robustly_centred", lambda job, rows, means: rows)
    for rate in (0.081, rejection_rate("exponential", 5, np.eye(10), structure="sphericity")):
        with pytest.raises(AssertionError):
            assert_level(rate)


ARMS = np.repeat([0, 1], 15)
DIVERGING = ARMS[:, None] * np.linspace(0, 2, 5)


@pytest.mark.parametrize("structure", ["compound_symmetry", *SMOOTH])
def test_diverging_arms_are_not_taken_for_covariance(structure):
    truth = ar1_matrix(0.5, 5) if structure == "heterogeneous_ar1" else (np.eye(5) + 1) / 2
    options = {"structure": structure, "data_sets": 600 if structure in SMOOTH else DATA_SETS}
    assert_level(rejection_rate("exponential", 30, truth, DIVERGING, groups=ARMS, **options), 0.07)
    if structure == "compound_symmetry":
        assert rejection_rate("normal", 30, truth, DIVERGING, **options) > 0.6


def test_heterogeneous_compound_symmetry_is_told_from_ar1():
    options = {"structure": SMOOTH[1], "groups": np.repeat([0, 1], 13), "data_sets": 400}
    assert rejection_rate("normal", 26, ar1_matrix(0.6, 5), **options) > 0.6


def test_the_robust_test_survives_one_lognormal_column_and_has_power():
    stack = np.random.default_rng(1).normal(size=(600, 200, 5))
    stack[:, :, 2] = np.exp(stack[:, :, 2]) / np.sqrt(np.e * (np.e - 1))
    assert rate_of(CovarianceTest, stack, structure="sphericity") > 0.12
    assert_level(rate_of(CovarianceTest, stack, structure="sphericity", procedure="robust"), 0.05)
    related = stack[:, :60] @ np.linalg.cholesky(ar1_matrix(0.6, 5)).T
    for structure in ("compound_symmetry", "type_h", SMOOTH[1]):
        assert rate_of(CovarianceTest, related, structure=structure, procedure="robust") > 0.85


def test_only_the_calibrated_test_of_equal_covariances_survives_skew():
    groups = np.repeat([0, 1, 2], [12, 20, 30])
    stack = np.random.default_rng(1).exponential(size=(1500, len(groups), 3))
    assert rate_of(EqualCovariances, stack, groups=groups, procedure="box") > 0.23
    assert_level(rate_of(EqualCovariances, stack, groups=groups), 0.07)
    assert rate_of(EqualCovariances, stack * (1 + 2 * (groups == 1))[:, None], groups=groups) > 0.6


def test_the_published_test_fails_with_few_subjects():
    assert rejection_rate("normal", 5, np.eye(10), structure="sphericity", procedure="morris") > 0.4


def test_only_the_default_sees_a_common_correlation():
    truth = 0.7 * np.eye(5) + 0.3
    assert rejection_rate("normal", 25, truth, structure="sphericity") > 0.65
    assert rejection_rate("normal", 25, truth, structure="sphericity", procedure="morris") < 0.1
