"""The sign tests and their competitors against our own R references."""

from pathlib import Path

import numpy as np
import pytest
from rpy2 import robjects

import mvperm

SAMPLES = [(n, shift) for n in (5, 12, 40, 151) for shift in ((0, 0), (0.5, -0.3), (0.4, 0.6))]


@pytest.fixture(scope="module")
def reference():
    names = robjects.r["new.env"]()
    robjects.r["sys.source"](str(Path(__file__).with_name("signs_reference.R")), envir=names)
    return names


def sample(n, shift):
    points = np.random.default_rng(n).normal(size=(n, 2)) @ [[1, -0.5], [0, 2]] + shift
    return points, robjects.r.matrix(robjects.FloatVector(points.T.ravel()), ncol=2)


@pytest.mark.parametrize(("n", "m"), [(1, 1), (7, 0), (40, 18), (40, 40), (201, 77)])
def test_the_collapsed_law_is_the_papers_double_sum(reference, n, m):
    expected = [reference["orthant_tail"](s, n, m)[0] for s in range(n + 2)]
    tails = mvperm.orthant_sign_distribution(n, m).tail(np.arange(n + 2))
    np.testing.assert_allclose(tails, expected, rtol=1e-11)


@pytest.mark.parametrize(("n", "shift"), SAMPLES)
@pytest.mark.parametrize(
    ("ours", "options", "theirs", "rtol"),
    [
        ("orthant_sign_test", {}, "orthant_test", 1e-11),
        ("hodges_test", {}, "hodges_test", 1e-11),
        ("blumen_test", {"method": "asymptotic"}, "blumen_test", 1e-11),
        ("hotelling_test", {}, "hotelling_test", 1e-11),
        ("orthant_mean_test", {"method": "bound"}, "perlman_test", 1e-6),  # R's is by optim.
    ],
)
def test_statistic_and_pvalue(reference, n, shift, ours, options, theirs, rtol):
    points, matrix = sample(n, shift)
    result = getattr(mvperm, ours)(points, **options)
    expected = list(reference[theirs](matrix))
    np.testing.assert_allclose([result.statistic, result.pvalue], expected, rtol=rtol)


def test_the_bootstrap_repeats_rs_draws(reference):
    points, matrix = sample(12, (0.5, -0.3))
    expected = reference["bootstrap_pvalues"](matrix, 499, 11)
    for statistic, pvalue in zip(("lrt", "uit"), expected, strict=True):
        rng = mvperm.RStream(11)
        result = mvperm.orthant_mean_test(points, statistic=statistic, n_resamples=499, rng=rng)
        assert result.pvalue == pytest.approx(pvalue, rel=1e-12)


@pytest.mark.parametrize("positive", [3, 9, 14])
def test_points_on_the_diagonal_give_binom_test(positive):
    x = np.arange(1, 16) * np.where(np.arange(15) < positive, 1, -1)
    for test, alternative in (mvperm.orthant_sign_test, "greater"), (mvperm.hodges_test, "two"):
        expected = robjects.r["binom.test"](positive, 15, alternative=alternative).rx2("p.value")
        assert test(x, x).pvalue == pytest.approx(expected[0], rel=1e-12)
