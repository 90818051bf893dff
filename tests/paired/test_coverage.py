"""Small seeded samples of the studies in docs/studies/paired.py."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

from mvperm import interchangeability_test, pitman_morgan_test, power_study

SAMPLED = {"method": "monte_carlo", "n_resamples": 199, "workers": 1}


def heavy_pairs(rng, ratio=1.0, n=25):
    normal = rng.normal(size=(n, 1)) + rng.normal(size=(n, 2))
    return normal / np.sqrt(rng.chisquare(3, size=(n, 1))) * [ratio, 1] + [3, 0]


def assert_share(hits, expected):
    """Coverage that is too high fails too, as an interval of infinite width would."""
    assert stats.binomtest(int(np.sum(hits)), len(hits), expected).pvalue > 0.002


def test_spread_holds_its_level_where_pitman_and_morgans_test_does_not():
    tests = [partial(interchangeability_test, statistic="spread", **SAMPLED), pitman_morgan_test]
    study = power_study(heavy_pairs, {"ratio": [1, 1.6]}, tests, replications=3000, rng=1)
    level, their_level, power, _ = study["rate"]
    assert 0.04 < level < 0.07
    assert their_level > 0.15
    assert power > 0.4


def test_the_region_covers_the_true_line():
    rng, hits = np.random.default_rng(1), []
    for _ in range(300):
        result = interchangeability_test(heavy_pairs(rng, 2.5), rng=rng, **SAMPLED)
        hits.append(result.confidence_region(0.8, method="inversion", at=0).contains(3, 2.5))
    assert_share(hits, 0.8)


@pytest.mark.parametrize(("statistic", "truth"), [("spread", 2.5), ("location", 3)])
def test_intervals_cover(statistic, truth):
    rng, hits = np.random.default_rng(1), []
    for _ in range(120):
        pairs = heavy_pairs(rng, 2.5)
        result = interchangeability_test(pairs, statistic=statistic, rng=rng, **SAMPLED)
        low, high = result.confidence_interval(0.7)
        hits.append(low <= truth <= high)
    assert_share(hits, 0.7)
