"""Every path through the kernels, against slow code written from the definitions."""

import itertools

import numpy as np
import pytest
from scipy import linalg, stats

from covariance import textbook
from covariance.textbook import PATTERNS, sample
from mvperm import RStream, covariance_test

DRAWS = 21


def structure_for(name, p):
    return linalg.toeplitz(np.linspace(2, 0.3, p)) + np.diag(range(p)) if name == "matrix" else name


def null_of(x, structure, **options):
    options = {"method": "monte_carlo", "n_resamples": DRAWS, "rng": RStream(5), **options}
    return covariance_test(x, structure, keep_null=True, **options)


def r_shuffles(rows, signed):
    return textbook.r_shuffles(RStream(5), rows, signed, DRAWS)


@pytest.mark.parametrize("name", [*PATTERNS, "matrix"])
@pytest.mark.parametrize(
    ("n", "p", "kind"),
    [(9, 3, "trace"), (13, 6, "trace"), (5, 19, "trace"), (9, 4, "lrt"), (30, 17, "lrt")],
)
def test_calibrated_draw_for_draw(name, n, p, kind):
    x, structure = sample(n, p), structure_for(name, p)
    rows, back = textbook.calibrated_residuals(x, structure)
    shuffles = r_shuffles(rows, textbook.is_signed(structure))
    result = null_of(x, structure, statistic=kind)
    assert result.statistic == pytest.approx(textbook.statistic(x, structure, kind), rel=1e-9)
    expected = [textbook.statistic(one @ back, structure, kind) for one in shuffles]
    assert result.null_distribution == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("name", [*PATTERNS, "matrix", "independence"])
@pytest.mark.parametrize("kind", ["absolute", "squared", "correlation"])
@pytest.mark.parametrize(("n", "p"), [(11, 5), (7, 8)])
def test_morris_draw_for_draw(name, kind, n, p):
    x, structure = sample(n, p), structure_for(name, p)
    sets = [[0, 1], list(range(2, p))] if name == "independence" else None
    rows, target = textbook.morris_rows_and_target(x, structure, sets)
    moments = textbook.cov if sets is None else lambda values: np.corrcoef(values.T)
    expected = [
        textbook.distance(moments(one), target, kind) for one in [rows, *r_shuffles(rows, False)]
    ]
    result = null_of(x, structure, procedure="morris", statistic=kind, sets=sets)
    assert [result.statistic, *result.null_distribution] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("structure", "n", "p", "kind"),
    [
        ("sphericity", 3, 2, "trace"),
        ("ar1", 3, 2, "lrt"),
        ("compound_symmetry", 4, 3, "trace"),
        ("type_h", 4, 3, "lrt"),
    ],
)
def test_exact_calibrated_lists_the_whole_group(structure, n, p, kind):
    x = sample(n, p).round(1)
    rows, back = textbook.calibrated_residuals(x, structure)
    every = textbook.arrangements(rows, textbook.is_signed(structure))
    expected = np.sort([textbook.statistic(one @ back, structure, kind) for one in every])
    result = covariance_test(x, structure, statistic=kind, keep_null=True)
    assert (result.method, result.n_resamples) == ("exact", len(expected))
    assert np.sort(result.null_distribution) == pytest.approx(expected, rel=1e-6, abs=1e-9)
    assert result.n_extreme == (expected >= result.statistic - 1e-9).sum()
    assert "approximate" in result.notes[0]


@pytest.mark.parametrize("kind", ["trace", "lrt"])
@pytest.mark.parametrize(("n", "sets"), [(6, [[0, 1], [2, 3]]), (4, [[0], [1], [2]])])
def test_exact_independence_on_tied_data(kind, n, sets):
    x = sample(n, sets[-1][-1] + 1, seed=3).round()
    expected = []
    for orders in itertools.product(itertools.permutations(range(n)), repeat=len(sets) - 1):
        moved = [x[np.ix_(order, members)] for order, members in zip(orders, sets[1:], strict=True)]
        whole = np.hstack([x[:, sets[0]], *moved])
        expected.append(textbook.statistic(whole, "independence", kind, sets))
    result = covariance_test(x, "independence", statistic=kind, sets=sets, keep_null=True)
    assert result.statistic == pytest.approx(expected[0])
    assert np.sort(result.null_distribution) == pytest.approx(np.sort(expected), abs=1e-7)
    assert result.pvalue == np.mean(np.array(expected) >= expected[0] - 1e-9)
    assert result.n_resamples == len(expected)


@pytest.mark.parametrize("p", [2, 3, 10, 11, 16, 17, 70])
@pytest.mark.parametrize("structure", ["sphericity", "compound_symmetry", "independence"])
def test_fast_random_draws_have_the_law_of_plain_ones(structure, p):
    x = sample(14, p)
    fast, plain = (null_of(x, structure, n_resamples=4000, rng=rng) for rng in (1, RStream(1)))
    assert stats.ks_2samp(fast.null_distribution, plain.null_distribution).pvalue > 1e-4


def test_monte_carlo_finds_the_exact_pvalue():
    x = sample(3, 3, seed=2)
    exact = covariance_test(x, "sphericity", method="exact").pvalue
    low, high = null_of(x, "sphericity", n_resamples=400_000, rng=1).pvalue_interval
    assert low < exact < high


@pytest.mark.parametrize("name", [*PATTERNS, "matrix", "independence"])
def test_the_likelihood_ratio_and_its_bootstrap(name):
    x, structure = sample(20, 5), structure_for(name, 5)
    x /= x.std(axis=0) if name == "independence" else 1
    sets = [[0, 1], [2, 3, 4]] if name == "independence" else None
    observed = 20 * textbook.statistic(x, structure, "lrt", sets)
    result = covariance_test(x, structure, procedure="lrt", sets=sets)
    assert result.statistic == pytest.approx(observed)
    assert result.pvalue == pytest.approx(stats.chi2.sf(observed, result.df))

    y, fitted = (x @ linalg.helmert(5).T, "sphericity") if name == "type_h" else (x, structure)
    s, fit = textbook.sample_and_fit(y, fitted, sets)
    rows, stream = y @ np.linalg.inv(linalg.sqrtm(s)) @ linalg.sqrtm(fit), RStream(5)
    resamples = (rows[stream.sample(20, replace=True) - 1] for _ in range(DRAWS))
    expected = [20 * textbook.statistic(one, fitted, "lrt", sets) for one in resamples]
    result = null_of(x, structure, procedure="bollen_stine", sets=sets)
    assert [result.statistic, *result.null_distribution] == pytest.approx([observed, *expected])


def test_singular_bootstrap_resamples_are_counted():
    stream = RStream(5)
    singular = sum(len(set(stream.sample(6, replace=True))) <= 3 for _ in range(500))
    result = null_of(sample(6, 3), "ar1", procedure="bollen_stine", n_resamples=500)
    assert result.n_resamples == 500 - singular
    assert result.notes[0].startswith(f"{singular} resamples were singular")
    assert result.pvalue == (result.n_extreme + 1) / (result.n_resamples + 1)


@pytest.mark.parametrize("name", ["sphericity", "type_h", "matrix"])
@pytest.mark.parametrize("n", [4, 30])
def test_john_is_half_n_times_the_trace_statistic(name, n):
    x, structure = sample(n, 6), structure_for(name, 6)
    result = covariance_test(x, structure, procedure="john")
    assert result.statistic == pytest.approx(n / 2 * textbook.statistic(x, structure, "trace"))
    assert result.df == (14 if name == "type_h" else 20)


@pytest.mark.parametrize(("n", "p"), [(250, 100), (20, 2000)])
def test_large_data(n, p):
    x = sample(n, p)
    y = x - x.mean(axis=0)
    gram = y @ y.T
    result = covariance_test(x, "sphericity", n_resamples=19, rng=1)
    assert result.statistic == pytest.approx(p * p * (gram**2).sum() / np.trace(gram) ** 2 - p)
    assert result.pvalue == 1 / 20
    s, fit = textbook.sample_and_fit(x, "sphericity")
    result = covariance_test(x, "sphericity", procedure="morris", n_resamples=8, rng=1)
    assert result.statistic == pytest.approx(textbook.distance(s, fit, "absolute"))
