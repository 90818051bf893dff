"""Generators have the laws that they claim; patterns are the matrices that they claim."""

import math

import numpy as np
import pytest
from scipy import stats

from mvperm import InputError, simulate
from mvperm.simulate import _copulas, _morris
from mvperm.simulate._draw import DISTRIBUTIONS

COV = np.array([[1.0, 1.0, 1.5], [1.0, 4.0, 3.0], [1.5, 3.0, 9.0]])  # All correlations are 1/2.
WITH_MOMENTS = ["normal", "t", "generalized_laplace", "uniform", "double_exponential"]
WITH_MOMENTS += ["exponential", "lognormal", "cook_johnson"]


def follows(values, law):
    return stats.kstest(values, law).pvalue > 1e-4


@pytest.mark.parametrize("name", WITH_MOMENTS)
def test_mean_and_covariance_are_those_asked_for(name):
    mean = np.array([1.0, -2.0, 30.0])
    rows = simulate.draw(name, 50, COV, mean=mean, size=4000, rng=1).reshape(-1, 3) - mean
    for terms, expected in [(rows, 0), (rows[:, :, None] * rows[:, None, :], COV)]:
        assert np.abs(terms.mean(0) - expected).max() < 0.5
        assert (np.abs(terms.mean(0) - expected) < 4 * stats.sem(terms)).all()


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("normal", stats.norm()),
        ("t", stats.t(5, scale=math.sqrt(3 / 5))),
        ("uniform", stats.uniform(-math.sqrt(3), math.sqrt(12))),
        ("exponential", stats.expon(-1)),
        ("lognormal", stats.lognorm(1, -1 / (math.e - 1) ** 0.5, (math.e**2 - math.e) ** -0.5)),
        ("cook_johnson", stats.norm()),
        ("cauchy", stats.cauchy()),
    ],
)
def test_margins(name, law):
    x = simulate.draw(name, 20_000, simulate.compound_symmetry(2, 0.8), rng=2)
    assert follows(x[:, 0], law.cdf)
    assert follows(x[:, 1], law.cdf)


def test_double_exponential_has_the_kurtosis_of_laplace():
    z, weights = np.polynomial.hermite_e.hermegauss(20)
    fourth = np.average(_copulas.double_exponential(z) ** 4, weights=weights)
    assert fourth == pytest.approx(6, abs=0.01)


@pytest.mark.parametrize(
    ("name", "shape", "radius_cdf"),
    [
        ("t", 4, lambda r: 1 - (1 + r**2 / 2) ** -2),
        ("cauchy", None, lambda r: 1 - (1 + r**2) ** -0.5),
        (
            "contaminated",
            0.2,
            lambda r: 0.8 * stats.rayleigh.cdf(r) + 0.2 * stats.rayleigh.cdf(r / 4),
        ),
        (
            "generalized_laplace",
            5,
            lambda r: stats.gamma.cdf((r**2 * math.gamma(0.8) / 2 / math.gamma(0.4)) ** 2.5, 0.4),
        ),
    ],
)
def test_elliptical_laws_have_their_radius_and_a_uniform_angle(name, shape, radius_cdf):
    x, y = simulate.draw(name, 20_000, shape=shape, rng=3).T
    assert follows(np.hypot(x, y), radius_cdf)
    assert follows(np.arctan2(y, x), stats.uniform(-np.pi, 2 * np.pi).cdf)


def test_beta_angle():
    x, y = simulate.draw("beta_angle", 20_000, rng=4).T
    assert follows(np.hypot(x, y), stats.uniform(0, 10).cdf)
    assert follows(np.arctan2(abs(y), abs(x)) / np.pi, lambda a: 2 * stats.beta.cdf(a, 0.2, 0.2))
    assert stats.binomtest(int((y > 0).sum()), len(y)).pvalue > 1e-4


def test_exponential_radius():
    x, y = simulate.draw("exponential_radius", 20_000, rng=5).T
    assert follows(math.log(2) - np.sign(y) * np.hypot(x, y), stats.expon.cdf)
    assert follows(np.arctan2(y, x) % np.pi, stats.uniform(0, np.pi).cdf)


@pytest.mark.parametrize("r", [-0.3, 0.0, 0.5, 0.9])
def test_intermediate_correlations_match_the_closed_forms(r):
    def needed(margin):
        return _copulas.normal_correlations(margin, np.array([[1, r], [r, 1]]))[0, 1]

    assert needed(_copulas.uniform) == pytest.approx(2 * math.sin(math.pi * r / 6), abs=1e-7)
    assert needed(_copulas.lognormal) == pytest.approx(math.log1p(r * (math.e - 1)), abs=1e-7)
    b, d, c = 0.7824, 0.0679, needed(_copulas.double_exponential)
    variance = b * b + 6 * b * d + 15 * d * d
    assert (b + 3 * d) ** 2 * c + 6 * d * d * c**3 == pytest.approx(r * variance, abs=1e-7)


def test_cook_johnson_has_claytons_tau():
    a = _copulas.cook_johnson_parameter(0.5)
    x = simulate.draw("cook_johnson", 50_000, simulate.compound_symmetry(2, 0.5), rng=6)
    assert stats.kendalltau(*x.T).statistic == pytest.approx(1 / (1 + 2 * a), abs=0.01)


@pytest.mark.parametrize("rho", [1e-9, 0.999])
def test_cook_johnson_at_the_ends_of_its_range(rho):
    x = simulate.draw("cook_johnson", 20_000, simulate.compound_symmetry(2, rho), rng=6)
    assert np.corrcoef(x.T)[0, 1] == pytest.approx(rho, abs=0.03 * (1 - rho**2) ** 0.5)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_seeds_shapes_and_units(name):
    x = simulate.draw(name, 7, size=3, rng=7)
    assert x.shape == (3, 7, 2)
    assert simulate.draw(name, 7, rng=7).shape == (7, 2)
    assert np.array_equal(x, simulate.draw(name, 7, size=3, rng=np.random.default_rng(7)))
    assert not np.array_equal(x, simulate.draw(name, 7, size=3, rng=8))
    for unit in (1e-150, 1e150):
        scaled = simulate.draw(name, 7, simulate.sphericity(2, unit**2), size=3, rng=7)
        np.testing.assert_allclose(scaled / unit, x)


def test_patterns():
    assert simulate.sphericity(2, 9).tolist() == [[9, 0], [0, 9]]
    assert simulate.unequal_variances(3, 8).tolist() == np.diag([1, 5, 9]).tolist()
    assert simulate.compound_symmetry(2, 0.25, 4).tolist() == [[4, 1], [1, 4]]
    assert simulate.ar1(3, -0.5, 3).tolist() == [[4, -2, 1], [-2, 4, -2], [1, -2, 4]]
    sets = simulate.correlated_sets([2, 1], 0.5, 0.2)
    assert sets.tolist() == [[1, 0.5, 0.2], [0.5, 1, 0.2], [0.2, 0.2, 1]]
    h = simulate.type_h(4, gamma=1.25, d=0.5)
    assert h.diagonal().tolist() == [1, 1.5, 2, 2.5]
    assert np.array_equal(h.diagonal() + h.diagonal()[:, None] - 2 * h, 2.5 * (1 - np.eye(4)))


def test_every_matrix_of_morris_can_be_drawn_from():
    for row in _morris.rows():
        if row.scenario["n"] == 25:
            cov = _morris.true_covariance(row.scenario)
            x = simulate.draw(row.scenario["distribution"], 1, cov, rng=0)
            assert x.shape == (1, row.scenario["p"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate.draw("gaussian", 5), "choose one of 'normal'"),
        (lambda: simulate.draw("normal", 0), "n must be"),
        (lambda: simulate.draw("normal", 10**6, size=10**6), "limited to"),
        (lambda: simulate.draw("normal", 5, [[1, 2], [2, 1]]), "positive definite"),
        (lambda: simulate.draw("normal", 5, [[1, 0.2], [0.3, 1]]), "not symmetric"),
        (lambda: simulate.draw("normal", 5, [[1, 0], [0, 0]]), "variance"),
        (lambda: simulate.draw("normal", 5, [1, 2]), "square"),
        (lambda: simulate.draw("normal", 5, [[1, 0], [0]]), "rows of one length"),
        (lambda: simulate.draw("normal", 5, np.eye(2), mean=[1, 2, 3]), "mean must be"),
        (lambda: simulate.draw("normal", 5, mean=np.nan), "missing"),
        (lambda: simulate.draw("normal", 5, shape=3), "has no shape"),
        (lambda: simulate.draw("normal", 5, rng=-1), "rng"),
        (lambda: simulate.draw("normal", 5, rng="seed"), "rng"),
        (lambda: simulate.draw("t", 5, shape=2), "above 2"),
        (lambda: simulate.draw("beta_angle", 5, np.eye(3)), "two columns"),
        (lambda: simulate.draw("lognormal", 5, [[1, -0.5], [-0.5, 1]]), "cannot have"),
        (lambda: simulate.draw("cook_johnson", 5, simulate.ar1(3, 0.5)), "one correlation"),
        (lambda: simulate.ar1(3, 1), "rho must be"),
        (lambda: simulate.compound_symmetry(3, -0.6), "positive definite"),
        (lambda: simulate.type_h(3, 9, 0), "positive definite"),
        (lambda: simulate.sphericity(10**6), "limited to"),
        (lambda: simulate.correlated_sets(3, 0.5), "sizes must list"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
