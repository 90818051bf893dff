"""Every exact p-value against a literal listing, and statistics against R's packages."""

import itertools
import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import affine_reference as reference
import rational_flips as rational
from hard_data import as_floats, hard_cases, hard_data
from mvperm import hotelling_test, interchangeability_test, location_test

FIGURES = json.loads(Path(__file__).with_name("r_packages.json").read_text())
SCORES = list(rational.SCORES)
SPATIAL = {"sign": reference.signs, "signed_rank": reference.signed_ranks}


def hard_pairs(kind, seed):
    """Two tables as typed, and the columns of their true differences."""
    x = hard_data(kind, 8, 3, seed)
    y = hard_data(kind, 8, 3, seed + 3) if kind in ("rounded", "offset") else [[0] * 3] * 8
    return as_floats(x), as_floats(y), (np.array(x) - np.array(y)).T.tolist()


@pytest.mark.parametrize("scores", SCORES)
@pytest.mark.parametrize(("kind", "seed"), hard_cases())
def test_hard_data_against_rational_arithmetic(kind, seed, scores):
    x, y, differences = hard_pairs(kind, seed)
    columns = [rational.SCORES[scores](column) for column in differences]
    table = rational.signed_squares(columns)

    def check(values, **options):
        result = location_test(x, y, scores=scores, kind="componentwise", **options)
        assert (result.method, result.pvalue) == ("exact", rational.share_at_least_first(values))
        return result

    whitened = rational.signed_squares(rational.orthogonal(columns))
    check([sum(map(abs, row)) for row in whitened], statistic="quadratic")
    total = check([sum(map(abs, row)) for row in table], statistic="sum")
    assert total.statistic == pytest.approx(float(sum(map(abs, table[0]))), rel=1e-9, abs=1e-12)
    for sides in ["two-sided"] * 3, ["greater"] * 3, ["less", "two-sided", "greater"]:
        turned = [list(map(rational.directed, row, sides)) for row in table]
        parts = check(list(map(max, turned)), statistic="max", alternative=sides).parts
        own = [rational.share_at_least_first(column) for column in zip(*turned, strict=True)]
        assert parts.pvalue.tolist() == own
        assert parts.pvalue_adjusted.tolist() == rational.step_down(turned)


def flips(n):
    return np.array(list(itertools.product([1, -1], repeat=n)))


def tied_rows(seed):
    """Rounded rows with a zero, a duplicate and a reflection among them."""
    z = np.random.default_rng(seed).normal(0.4, size=(8, 3)).round(1) * [1, 2, 5]
    return np.vstack([z, np.zeros(3), z[0], -z[1]]).round(1)


@pytest.mark.parametrize("kind", ["spatial", "affine"])
@pytest.mark.parametrize("scores", SPATIAL)
@pytest.mark.parametrize("seed", range(4))
def test_spatial_and_affine_scores_against_their_definitions(seed, scores, kind):
    z, score = tied_rows(seed), SPATIAL[scores]
    s = score(z) if kind == "spatial" else reference.made_round(score, z)
    sums = flips(len(z)) @ s
    values = np.einsum("bi,ij,bj->b", sums, np.linalg.inv(s.T @ s), sums)
    before = np.random.default_rng(seed).uniform(50, 150, z.shape).round(1)
    result = location_test((before + z).round(1), before, scores=scores, kind=kind)
    assert result.statistic == pytest.approx(values[0], rel=1e-9)
    assert result.pvalue == np.mean(values >= values[0] - 1e-9)


@pytest.mark.parametrize("scores", SPATIAL)
def test_fitting_the_map_again_after_each_flip_gives_the_same_pvalue(scores):
    z = np.random.default_rng(1).exponential(size=(7, 2)) - 0.4
    values = np.array(
        [
            location_test(z * flip[:, None], scores=scores, method="asymptotic").statistic
            for flip in flips(7)
        ]
    )
    assert location_test(z, scores=scores).pvalue == np.mean(values >= values[0] - 1e-9)


@pytest.mark.parametrize("sides", [["greater"] * 3, ["less"] * 3, ["less", "greater", "less"]])
def test_the_one_sided_sum(sides):
    z = tied_rows(5)
    turned = z / np.linalg.norm(z, axis=0) * np.where(np.equal(sides, "less"), -1, 1)
    values = flips(len(z)) @ turned.sum(axis=1)
    result = location_test(z, statistic="sum", alternative=sides)
    assert result.statistic == pytest.approx(values[0])
    assert result.pvalue == np.mean(values >= values[0] - 1e-9)


def test_more_outcomes_than_subjects():
    z = np.random.default_rng(2).normal(0.2, size=(9, 40))
    squares = (flips(9) @ z) ** 2 / np.sum(z**2, axis=0)
    for options, values in ({}, squares.sum(axis=1)), ({"statistic": "max"}, squares.max(axis=1)):
        result = location_test(z, **options)
        assert result.statistic == pytest.approx(values[0])
        assert result.pvalue == np.mean(values >= values[0] - 1e-9)


@pytest.mark.parametrize("entry", FIGURES, ids=lambda entry: entry["id"])
def test_the_statistics_of_mnm_and_spatialnp(entry):
    scores = "signed_rank" if "signrank" in entry["id"] else "sign"
    kind = "spatial" if "outer" in entry["id"] else "affine"
    result = location_test(entry["data"]["values"], scores=scores, kind=kind, method="asymptotic")
    figures = entry["results"]
    expected = next(figures[key] for key in ("converged", "Q", "statistic") if key in figures)
    assert result.statistic == pytest.approx(expected, rel=1e-9)
    assert result.pvalue == pytest.approx(stats.chi2.sf(expected, result.df), rel=1e-8)


def test_the_quadratic_form_of_means_is_a_function_of_hotellings_statistic():
    z, mu = np.random.default_rng(3).normal(size=(15, 4)), [0.1, 0, -0.3, 1]
    t2 = hotelling_test(z, mu=mu).statistic
    assert location_test(z, mu=mu).statistic == pytest.approx(15 * t2 / (14 + t2), rel=1e-12)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_one_outcome_gives_the_familiar_tests(alternative):
    x, y = np.random.default_rng(4).normal([[0.4], [0]], size=(2, 35)).round(1)
    for scores, statistic in ("mean", "location"), ("signed_rank", "signed_rank"):
        ours = location_test(x, y, scores=scores, alternative=alternative)
        paired = interchangeability_test(x, y, statistic=statistic, alternative=alternative)
        assert (ours.method, ours.pvalue) == ("exact", pytest.approx(paired.pvalue, rel=1e-12))
    binomial = stats.binomtest(np.sum(x > y), np.sum(x != y), alternative=alternative)
    signs = location_test(x, y, scores="sign", alternative=alternative)
    assert signs.pvalue == pytest.approx(binomial.pvalue, rel=1e-12)


@pytest.mark.parametrize(
    ("differences", "scores", "pvalue"),
    [
        *[(np.array([0.1, 0.2, -0.3, 0.4]) * unit, "mean", 10 / 16) for unit in (1, 1e12, 1e-12)],
        ([1, 2, 3, 4, 5], "mean", 2 / 32),
        ([1, 2, -3], "mean", 1),
        ([0.693147180559945] * 14, "mean", 2 / 16384),
        (np.arange(1, 61), "signed_rank", Fraction(1, 2**59)),
    ],
)
def test_values_that_have_broken_other_packages(differences, scores, pvalue):
    assert location_test(differences, scores=scores, method="exact").pvalue == pvalue
