"""RStream against live R, bit for bit."""

import numpy as np
import pytest

from mvperm import RStream, interchangeability_test
from r_session import r_numbers

SEEDED = """
on.exit(RNGkind(sample.kind = "Rejection"))
suppressWarnings(set.seed(seed, sample.kind = kind))
"""


@pytest.mark.parametrize("kind", ["Rejection", "Rounding"])
@pytest.mark.parametrize("seed", [0, 1, 42, -7, 2**31 - 1])
def test_a_mixed_sequence_of_draws(seed, kind):
    sizes = [(1, 1), (2, 2), (10, 10), (32768, 9), (65536, 9), (65537, 9), (20_000_000, 9000)]
    calls = ", ".join(f"sample({n}, {k}), sample({n}, {k}, TRUE), runif(700)" for n, k in sizes)
    stream = RStream(seed, kind)
    ours = [
        draws
        for n, k in sizes
        for draws in (stream.sample(n, k), stream.sample(n, k, replace=True), stream.runif(700))
    ]
    theirs = r_numbers(f"{SEEDED} c({calls})", seed=seed, kind=kind)
    assert np.array_equal(np.concatenate(ours), theirs)


@pytest.mark.parametrize("kind", ["Rejection", "Rounding"])
def test_a_paired_test_draws_as_an_r_loop(kind):
    x, y = np.random.default_rng(1).normal(size=(2, 70))
    loop = "c(replicate(300, mean(sample(c(-1, 1), length(d), replace = TRUE) * d)), runif(1))"
    theirs = r_numbers(SEEDED + loop, seed=9, kind=kind, d=x - y)
    stream = RStream(9, kind)
    ours = interchangeability_test(
        x, y, statistic="location", n_resamples=300, rng=stream, keep_null=True
    )
    assert ours.null_distribution == pytest.approx(theirs[:-1], abs=1e-13)
    assert stream.runif()[0] == theirs[-1]
