"""Toeplitz and the heterogeneous structures, against a general optimiser and the definition."""

import numpy as np
import pytest
from scipy import linalg, optimize

from covariance import textbook
from covariance.textbook import GROWTH, SMOOTH, M, sample
from mvperm import InputError, RStream, compare_structures, covariance_test
from mvperm.covariance._test import CovarianceTest
from mvperm.datasets import growth
from mvperm.engine._resampling import Resampling


def matrix_of(structure, estimate):
    """From the figures that a result reports."""
    first, *rest = estimate
    if structure == "toeplitz":
        return first * linalg.toeplitz([1, *rest])
    lags = np.arange(len(rest))
    pattern = linalg.toeplitz(
        first ** (lags if structure == "heterogeneous_ar1" else np.sign(lags))
    )
    return pattern * np.sqrt(np.abs(np.outer(rest, rest)))


def deviance(estimate, structure, s):
    fit = matrix_of(structure, estimate)
    if np.linalg.eigvalsh(fit)[0] <= 0:
        return 1e9
    return np.linalg.slogdet(fit)[1] + np.trace(np.linalg.solve(fit, s))


def estimate_of(result):
    return np.array(list(result.estimate.values()))


@pytest.mark.parametrize("structure", SMOOTH)
@pytest.mark.parametrize(("n", "p"), [(6, 3), (12, 5), (5, 6)])
def test_no_optimiser_finds_a_better_fit(structure, n, p):
    x = np.random.default_rng(n).standard_t(3, size=(n, p)) + sample(n, p)
    s, ours = textbook.cov(x), estimate_of(covariance_test(x, structure, n_resamples=1))
    plain = [s[0, 0], *np.zeros(p - 1)] if structure == "toeplitz" else [0, *np.diag(s)]
    for start in (ours, plain):
        theirs = optimize.minimize(deviance, start, args=(structure, s))
        assert deviance(ours, structure, s) <= theirs.fun + 1e-10


@pytest.mark.parametrize("structure", SMOOTH)
@pytest.mark.parametrize("p", [4, 17])
def test_calibrated_draw_for_draw(structure, p):
    x, arms = sample(24, p), np.repeat([0, 1], [10, 14])
    y = textbook.residuals(x, arms)
    x = x if structure == "toeplitz" else x / y.std(axis=0)
    options = {"groups": arms, "n_resamples": 9, "rng": RStream(5), "keep_null": True}
    result = covariance_test(x, structure, **options)
    theta = estimate_of(result)
    root = np.linalg.inv(linalg.sqrtm(matrix_of(structure, theta)))
    steps = 1e-6 * np.eye(len(theta))
    changes = [matrix_of(structure, theta + h) - matrix_of(structure, theta - h) for h in steps]
    absorbed = np.array([(root @ change @ root).ravel() for change in changes]).T

    def statistic(rows):
        products = textbook.cov(textbook.residuals(rows, arms))
        left = products.ravel() - absorbed @ np.linalg.lstsq(absorbed, products.ravel())[0]
        return p * p * (left @ left) / np.trace(products) ** 2

    rows = textbook.robustly_centred(textbook.residuals(x, arms) @ root, arms)
    expected = [statistic(one) for one in [rows, *textbook.r_shuffles(RStream(5), rows, True, 9)]]
    assert [result.statistic, *result.null_distribution] == pytest.approx(expected, rel=1e-6)


def test_the_growth_data_by_sex():
    results = [covariance_test(GROWTH, structure, data=growth(), rng=1) for structure in SMOOTH]
    assert [one.statistic for one in results] == pytest.approx(
        [0.383152, 0.477801, 1.311306], abs=1e-6
    )
    assert results[1].pvalue == pytest.approx(0.68, abs=0.03)


@pytest.mark.parametrize("structure", SMOOTH)
def test_the_likelihood_ratio_and_its_bootstrap(structure):
    x, stream = sample(20, 4), RStream(5)
    x = x if structure == "toeplitz" else x / x.std(axis=0)
    result = covariance_test(x, structure, procedure="lrt")
    s, fit = textbook.cov(x), matrix_of(structure, estimate_of(result))
    assert result.statistic == pytest.approx(20 * np.log(np.linalg.det(fit) / np.linalg.det(s)))
    assert result.df == (6 if structure == "toeplitz" else 5)
    rows = x @ np.linalg.inv(linalg.sqrtm(s)) @ linalg.sqrtm(fit)
    resamples = (rows[stream.sample(20, replace=True) - 1] for _ in range(5))
    expected = [covariance_test(one, structure, procedure="lrt").statistic for one in resamples]
    options = {"procedure": "bollen_stine", "n_resamples": 5, "rng": RStream(5), "keep_null": True}
    assert covariance_test(x, structure, **options).null_distribution == pytest.approx(expected)


@pytest.mark.parametrize("structure", SMOOTH)
def test_small_heavy_tailed_samples_converge(structure):
    stack = np.random.default_rng(1).standard_t(1.5, size=(300, 12, 5))
    narrower = "ar1" if structure == "heterogeneous_ar1" else "compound_symmetry"
    wide, narrow = (
        CovarianceTest(structure=name, procedure="lrt").run(stack, Resampling()).statistic
        for name in (structure, narrower)
    )
    assert (wide <= narrow + 1e-8).all()


@pytest.mark.parametrize("structure", SMOOTH)
def test_large_differences_between_subjects_converge(structure):
    x = sample(15, 4) + 1e4 * np.random.default_rng(1).normal(size=(15, 1))
    table = compare_structures(x, structures=[structure, "ar1", "unstructured"], n_resamples=9)
    assert table.log_likelihood[1] - 1e-4 < table.log_likelihood[0] < table.log_likelihood[2]


@pytest.mark.parametrize("structure", SMOOTH)
def test_a_likelihood_with_no_maximum_says_so(structure):
    with pytest.raises(InputError, match=r"singular.*collinear"):
        covariance_test(M[:, :1] + [0, 1, 2], structure)


@pytest.mark.parametrize("structure", SMOOTH[1:])
@pytest.mark.parametrize("procedure", ["auto", "corrected_lrt", "robust"])
def test_two_columns_leave_nothing_to_test(structure, procedure):
    result = covariance_test(M[:, :2], structure, procedure=procedure)
    assert (result.pvalue, "trivially" in result.notes[0]) == (1, True)
    assert estimate_of(result)[0] == pytest.approx(np.corrcoef(M.T)[0, 1])
