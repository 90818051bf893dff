"""Draw for draw against Morris's R code: its recorded figures, and the listing if at hand."""

import json
import os
from itertools import accumulate, pairwise

import numpy as np
import pytest

import morris_listing
from morris_listing import LISTINGS, PERMUTATIONS, RECORDED, Listing
from mvperm import RStream, covariance_test

CASES = json.loads(RECORDED.read_text())


def live(test):
    absent = "MVPERM_MORRIS_DIR" not in os.environ
    return pytest.mark.morris(pytest.mark.skipif(absent, reason="no MVPERM_MORRIS_DIR")(test))


def assert_agrees(listing, data, sizes, seed, figures):
    options = {"structure": listing.structure}
    if listing.structure == "independence":
        options["sets"] = [range(*ends) for ends in pairwise(accumulate(sizes, initial=0))]
    result = covariance_test(
        data,
        procedure=listing.procedure,
        method="monte_carlo",
        n_resamples=PERMUTATIONS * (listing.turns.step or 1),
        rng=RStream(seed),
        keep_null=True,
        **options,
    )
    null = result.null_distribution[listing.turns]
    count = (
        (null >= result.statistic * (1 - 1e-11)).sum() if listing.turns.step else result.n_extreme
    )
    assert result.statistic == pytest.approx(figures["statistic"], rel=1e-9)
    assert null[: len(figures["permuted"])] == pytest.approx(figures["permuted"], rel=1e-9)
    assert count == figures["count_with_ties"]
    # Whatever the listing's own count lacks are ties.
    ties = np.isclose(null, result.statistic, rtol=1e-11, atol=0).sum()
    assert 0 <= count - figures["count"] <= ties

    assert ("lrt" in figures) == (len(data) > sum(sizes) and listing.function != "indepss.norm")
    for procedure in ("lrt", "corrected_lrt"):
        if f"{procedure}_rejects" in figures:
            result = covariance_test(data, procedure=procedure, **options)
            assert (result.pvalue < 0.05) == figures[f"{procedure}_rejects"]
            assert procedure != "lrt" or result.statistic == pytest.approx(figures["lrt"], rel=1e-9)


@pytest.mark.parametrize("name", LISTINGS)
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"seed{case['seed']}")
def test_the_recorded_figures(name, case):
    assert_agrees(LISTINGS[name], case["data"], case["sizes"], case["seed"], case["runs"][name])


@live
@pytest.mark.parametrize("name", LISTINGS)
@pytest.mark.parametrize(("n", "sizes"), [(14, (1, 3)), (5, (3, 4))])
def test_all_1000_statistics_on_other_data(name, n, sizes):
    data = morris_listing.make_data(n, sum(sizes), seed=103)
    figures = morris_listing.run(LISTINGS[name], data, sizes, 103)
    assert len(figures["permuted"]) == PERMUTATIONS
    assert_agrees(LISTINGS[name], data, sizes, 103, figures)


@live
@pytest.mark.parametrize("n", [5, 10])
def test_the_exact_type_h_test(n):
    data = morris_listing.make_data(n, 3, seed=n)
    figures = morris_listing.run(Listing("type_h_exact.R", "typeH.perm", "type_h"), data, (3,), 1)
    result = covariance_test(data, "type_h", procedure="morris", method="exact", keep_null=True)
    assert np.sort(result.null_distribution) == pytest.approx(np.sort(figures["permuted"]), 1e-9)
    assert result.n_extreme == figures["count_with_ties"]


@live
def test_the_listing_gives_the_worked_type_h_example_6_of_8_and_not_the_printed_8():
    data = np.array([[6.4, 4.8, 1.8], [3.6, 2.3, 0.2], [5.7, 2.3, 1.2]])
    figures = morris_listing.run(LISTINGS["type_h"], data, (3,), 1)
    assert figures["count_with_ties"] / PERMUTATIONS == pytest.approx(6 / 8, abs=0.05)
