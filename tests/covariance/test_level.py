"""The default test holds its level where the published one does not, and has power."""

import numpy as np
import pytest

from covariance.textbook import PATTERNS, ar1_matrix
from mvperm import covariance_test
from mvperm.engine._resampling import Resampling
from mvperm.engine._stacks import stacked_form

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


def rejection_rate(law, n, covariance, **options):
    values = LAWS[law](np.random.default_rng(n), (DATA_SETS, n, len(covariance)))
    stack = values @ np.linalg.cholesky(covariance).T
    resampling = Resampling.from_keywords(n_resamples=199, rng=1)
    return np.mean(stacked_form(covariance_test)(stack, resampling, **options) <= 0.05)


@pytest.mark.parametrize("structure", [*PATTERNS, "independence"])
@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("n", "p"), [(5, 10), (25, 5)])
def test_the_default_rejects_a_true_structure_at_most_8_percent_of_the_time(structure, law, n, p):
    rate = rejection_rate(law, n, covariance_of(structure, p), structure=structure)
    assert 0.005 < rate < 0.08 + 2 * np.sqrt(0.08 * 0.92 / DATA_SETS)


def test_the_published_test_fails_with_few_subjects():
    assert rejection_rate("normal", 5, np.eye(10), structure="sphericity", procedure="morris") > 0.4


def test_only_the_default_sees_a_common_correlation():
    truth = 0.7 * np.eye(5) + 0.3
    assert rejection_rate("normal", 25, truth, structure="sphericity") > 0.65
    assert rejection_rate("normal", 25, truth, structure="sphericity", procedure="morris") < 0.1
