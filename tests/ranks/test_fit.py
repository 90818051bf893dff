import json
import pickle
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import rank_definitions as slow
from mvperm import InputError, datasets, multivariate_median, rank_regression
from rank_definitions import KINDS


def model(seed, n, q, d=2, decimals=15):
    rng = np.random.default_rng(seed)
    design = rng.normal(size=(n, q)).round(decimals)
    responses = design @ rng.normal(size=(q, d)) + rng.standard_t(3, size=(n, d))
    return responses.round(decimals), design


@pytest.mark.parametrize("decimals", [0, 15])
@pytest.mark.parametrize("q", [1, 2, 5, 12])
def test_componentwise_fit_reaches_the_minimum_of_the_linear_programme(q, decimals):
    responses, design = model(q, 40, q, decimals=decimals)
    i, j = np.triu_indices(40, 1)
    least = sum(slow.least_absolute_sum(design[i] - design[j], y[i] - y[j]) for y in responses.T)
    fit = rank_regression(responses, design, kind="componentwise")
    assert slow.dispersion(fit.residuals, "componentwise") == pytest.approx(2 * least, rel=1e-10)
    assert not fit.notes


@pytest.mark.parametrize("decimals", [0, 1, 15])
@pytest.mark.parametrize("seed", range(3))
def test_oja_fit_on_one_covariate_reaches_the_minimum_of_the_linear_programme(seed, decimals):
    responses, design = model(seed, 18, 1, decimals=decimals)
    triples = np.array(list(combinations(range(18), 3)))

    def determinants(first, second):
        return np.linalg.det(np.dstack([np.ones(triples.shape), first[triples], second[triples]]))

    (u, v), z = responses.T, design[:, 0]
    slopes = np.column_stack([determinants(z, v), determinants(u, z)])
    least = 1.5 * slow.least_absolute_sum(slopes, determinants(u, v))
    fit = rank_regression(responses, design)
    assert slow.dispersion(fit.residuals, "oja") == pytest.approx(least, rel=1e-10)
    assert not fit.notes


@pytest.mark.parametrize(("kind", "q", "d"), [("spatial", 1, 2), ("spatial", 3, 3), ("oja", 3, 2)])
def test_a_general_optimiser_cannot_improve_the_fit(kind, q, d):
    responses, design = model(8, 20, q, d)
    fit = rank_regression(responses, design, kind=kind)
    polished = optimize.minimize(
        lambda flat: slow.dispersion(responses - design @ flat.reshape(q, d), kind),
        fit.coefficients.ravel(),
        method="Nelder-Mead",
        options={"maxfev": 400},
    )
    assert polished.fun >= fit.dispersion * (1 - 1e-10)
    assert any("not convex" in note for note in fit.notes) == (kind == "oja")


@pytest.mark.parametrize("kind", KINDS)
def test_the_parts_of_a_fit_agree(kind):
    responses, design = model(9, 25, 2)
    fit = rank_regression(responses, design, kind=kind)
    assert_allclose(fit.intercept + design @ fit.coefficients + fit.residuals, responses)
    assert_allclose(multivariate_median(fit.residuals, kind), 0, atol=1e-9)
    assert fit.dispersion == pytest.approx(slow.dispersion(fit.residuals, kind), rel=1e-10)


def test_two_groups_give_the_hodges_lehmann_shift():
    first, second = np.array([1.1, 2.9, 7.4, 8.0]), np.array([3.0, 9.5, 14.2, 30.1])
    fit = rank_regression([*first, *second], list("aaaabbbb"))
    assert fit.coefficients[0, 0] == pytest.approx(np.median(second[:, None] - first), abs=1e-10)


@pytest.mark.parametrize("q", [1, 2])
def test_oja_fit_follows_affine_maps_and_added_trends(q):
    responses, design = model(10, 30, q)
    matrix, trend = np.array([[2, 1e3], [-1, 3e3]]), np.full((q, 2), 4.0)
    expected = rank_regression(responses, design).coefficients @ matrix + trend
    moved = rank_regression(responses @ matrix + design @ trend + 7, design)
    assert_allclose(moved.coefficients, expected, rtol=1e-7)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_units_do_not_matter(kind, unit):
    responses, design = model(11, 21, 1)
    expected = rank_regression(responses, design, kind=kind).coefficients
    fit = rank_regression(responses * unit, design * unit, kind=kind)
    assert_allclose(fit.coefficients, expected, rtol=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_the_distance_of_an_outlier_does_not_matter(kind):
    responses, design = model(12, 40, 1)
    fits = []
    for size in (1e4, 1e7):
        responses[0] = size
        fits.append(rank_regression(responses, design, kind=kind).coefficients)
    assert_allclose(*fits, atol=0.01)


@pytest.mark.parametrize("kind", ["spatial", "componentwise"])
def test_a_perfect_fit_and_a_constant_response(kind):
    design = np.arange(8.0)
    fit = rank_regression(np.column_stack([1 + 2 * design, np.full(8, 5)]), design, kind=kind)
    assert_allclose(fit.to_frame(), [[1, 5], [2, 0]], atol=1e-10)


def test_formula_names_and_serialising():
    fit = rank_regression("sepal_length + sepal_width ~ species", data=datasets.iris())
    assert list(fit.to_frame().index) == ["(Intercept)", *fit.terms]
    assert fit.terms == ("species[versicolor]", "species[virginica]")
    assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)
    stored = json.loads(json.dumps(fit.to_dict(), allow_nan=False))
    assert stored["coefficients"] == fit.coefficients.tolist()


@pytest.mark.parametrize(
    ("responses", "design", "message"),
    [
        (*model(1, 2001, 1), "limited to 2,000 rows"),
        (*model(1, 150, 101), "at most 200 coefficients"),
        (*model(1, 3, 3), "at least 4 rows"),
        (*model(1, 3, 1), "on one line"),
        (np.outer([1, 5, 2, 8, 3], [1, 2]), range(5), "on one line"),
    ],
)
def test_refusals_name_the_cause(responses, design, message):
    with pytest.raises(InputError, match=message):
        rank_regression(responses, design)
