"""Sample sizes on normal data, where the permutation tests are nearly t tests."""

from functools import partial

import numpy as np
import pytest

import mvperm
from r_session import r_numbers


def pairs(effect, n, size, rng):
    differences = rng.normal(effect, 1, (size, n))
    return np.stack([differences, np.zeros_like(differences)], axis=2)


@pytest.mark.parametrize(
    ("effect", "power", "alpha", "alternative"),
    [(0.5, 0.8, 0.05, "two-sided"), (0.3, 0.9, 0.05, "greater"), (0.7, 0.8, 0.01, "two-sided")],
)
def test_the_t_test_has_the_target_power_at_our_size(effect, power, alpha, alternative):
    test = partial(mvperm.interchangeability_test, statistic="location", alternative=alternative)
    found = mvperm.sample_size(partial(pairs, effect), test, power=power, alpha=alpha, rng=1)
    sides = "two.sided" if alternative == "two-sided" else "one.sided"
    code = 'power.t.test(n - 1:0, effect, 1, alpha, type = "paired", alternative = sides)$power'
    below, at = r_numbers(code, n=found.n, effect=effect, alpha=alpha, sides=sides)
    assert below - 4 * found.se < power < at + 4 * found.se
    assert found.power == pytest.approx(at, abs=4 * found.se)
