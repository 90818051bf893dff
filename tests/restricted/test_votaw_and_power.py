import math
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mvperm import (
    InputError,
    power_study,
    restricted_interchangeability_test,
    restricted_power,
    votaw_test,
)
from mvperm.engine._definition import definition_of
from mvperm.engine._resampling import Resampling
from mvperm.engine._within_rows import within_row_test


def pair_with(n, means, variance):
    """Two columns with these means, whose difference has this mean square about its mean."""
    spread = stats.zscore(np.arange(n)) * math.sqrt(variance) / 2
    return np.column_stack([means[0] + spread, means[1] - spread])


# Jerdack and Sen (1990), Tables 1 to 3: n, mean score at the second visit, variance, W.
# Where it prints 1.251 and 9.012, its own summaries give 1.26 and 8.95.
@pytest.mark.parametrize(
    ("n", "mean", "variance", "printed"),
    [
        (98, 0.0305, 0.1487, 1.227),
        (98, 0.0099, 0.2310, 0.083),
        (101, 0.0922, 0.1731, 9.920),
        (101, 0.0387, 0.2400, 1.26),
        (199, 0.0612, 0.1666, 8.95),
        (199, 0.0208, 0.2261, 0.758),
    ],
)
def test_scores_with_the_papers_summaries(n, mean, variance, printed):
    def statistic(mean):
        scores = pair_with(n, [-mean, mean], 2 * variance - 4 * mean**2)
        return within_row_test(scores[None, ..., None], Resampling("asymptotic")).statistic[0]

    # The means are printed to four places.
    assert statistic(mean - 5e-5) - 5e-4 <= printed <= statistic(mean + 5e-5) + 5e-4


def test_votaw_on_the_papers_summaries():
    cholesterol = pair_with(199, [198.78, 203.01], 2 * 264.31)
    triglycerides = pair_with(199, [114.67, 113.25], 2 * 3518.4)
    result = votaw_test(np.hstack([cholesterol, triglycerides]), [[0, 1], [2, 3]])
    # Its equation 6.8 gives 6.624 and 0.057 on these summaries; it prints 6.678 and 0.060.
    expected = 199 * np.log1p([4.23**2 / 2 / 264.31, 1.42**2 / 2 / 3518.4])
    assert_allclose(result.parts["statistic"], expected)
    assert result.df == 2


def test_votaw_is_the_ratio_of_maximised_likelihoods():
    x = np.random.default_rng(1).normal(size=(15, 6)).cumsum(axis=1) + np.arange(6) / 5
    codes = np.array([0, 0, 0, 1, 2, 2])
    # Entries of the covariance matrix that the hypothesis makes equal share a code.
    cells = 2 * (3 * codes[:, None] + codes) + np.eye(6, dtype=int)

    def pooled(values, codes):
        return np.array([values[codes == code].mean() for code in codes.flat]).reshape(codes.shape)

    def log_determinant(means):
        return np.linalg.slogdet(pooled((x - means).T @ (x - means), cells))[1]

    means = x.mean(axis=0)
    expected = 15 * (log_determinant(pooled(means, codes)) - log_determinant(means))
    result = votaw_test(x, [[0, 1, 2], [3], [4, 5]])
    assert_allclose([result.statistic, result.pvalue], [expected, stats.chi2.sf(expected, 3)])


@pytest.mark.parametrize("column", [[0.1, 0.2, 0.7, 1.3], np.sqrt([2, 3, 5, 7])])
def test_votaw_refuses_an_infinite_ratio(column):
    with pytest.raises(InputError, match="differ only by constants"):
        votaw_test(np.add.outer(column, [0, 0.1, 0.3]))


def test_votaw_needs_two_subjects():
    with pytest.raises(InputError, match="n = 1"):
        votaw_test([[1, 2, 4]])


@pytest.mark.parametrize("rho", [-0.9, 0, 0.5, 0.9, 0.999])
def test_efficiencies_match_closed_forms(rho):
    expected = {
        "normal": 1,
        "expected_normal": 1,
        "wilcoxon": 3 / math.pi * (1 - rho) / (1 - 6 / math.pi * math.asin(rho / 2)),
        "sign": (1 - rho) / math.acos(rho),
        "mood": 0,
        "klotz": 0,
        stats.norm.ppf: 1,
    }
    for scores, efficiency in expected.items():
        plan = restricted_power(50, [0, 1], rho=rho, scores=scores)
        assert plan.efficiency == pytest.approx(efficiency, abs=1e-7)


@pytest.mark.parametrize("scores", ["wilcoxon", "sign", "savage"])
def test_power_matches_simulation(scores):
    n, means, rng = 150, [[0, 0.1, 0.2], [5, 5.3]], np.random.default_rng(2)
    first = (rng.normal(size=(2000, n, 3)) + rng.normal(size=(2000, n, 1))) / math.sqrt(2)
    stack = np.dstack([first + means[0], 2 * rng.normal(size=(2000, n, 2)) + means[1]])
    plan = restricted_power(n, means, sd=[1, 2], rho=[0.5, 0], scores=scores)
    test = definition_of(restricted_interchangeability_test)([[0, 1, 2], [3, 4]], scores)
    pvalues = test.run(stack, Resampling("asymptotic")).pvalue
    assert np.mean(pvalues <= 0.05) == pytest.approx(plan.power, abs=0.035)
    pvalues = definition_of(votaw_test)(test.sets).run(stack, Resampling()).pvalue
    assert np.mean(pvalues <= 0.05) == pytest.approx(plan.votaw_power, abs=0.035)


def test_power_at_the_extremes():
    assert restricted_power(20, [3, 3, 3], alpha=0.01).power == pytest.approx(0.01)
    assert restricted_power(10**9, [0, 1e9]).power == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 0}, "n must"),
        ({"means": 0.5}, "means must"),
        ({"means": []}, "means must"),
        ({"means": ["a", "b"]}, "numbers only"),
        ({"means": [0, np.nan]}, "finite"),
        ({"means": [[0], [1]]}, "two columns"),
        ({"sd": 0}, "positive"),
        ({"sd": 1e-300}, "too many standard deviations"),
        ({"sd": [1, 2]}, "each of the 1 sets"),
        ({"rho": -0.5}, "between -0.5 and 1"),
        ({"alpha": 5}, "alpha"),
        ({"scores": np.ones_like}, "constant"),
    ],
)
def test_power_refusals(options, message):
    with pytest.raises(InputError, match=message):
        restricted_power(**({"n": 10, "means": [0, 1, 2]} | options))


def test_a_study_takes_gaps_that_differ_between_data_sets():
    def dropouts(rng, slope):
        table = rng.normal(size=(15, 3)) + slope * np.arange(3)
        table[rng.random(15) < 0.3, 2] = np.nan
        return table

    test = partial(restricted_interchangeability_test, nan_policy="available")
    study = power_study(dropouts, {"slope": [0, 1]}, test, replications=100, rng=1)
    level, power = study["rate"]
    assert level <= 0.1
    assert power >= 0.9
