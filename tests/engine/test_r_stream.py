import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from mvperm import InputError, RStream, interchangeability_test


def test_figures_from_r():
    assert RStream(42).sample(10).tolist() == [1, 5, 10, 8, 2, 4, 6, 9, 7, 3]
    assert RStream(42, "rounding").sample(10).tolist() == [10, 9, 3, 6, 4, 8, 5, 1, 2, 7]
    assert RStream(1).runif(2) == pytest.approx([0.2655087, 0.3721239], abs=1e-7)


def test_a_copy_continues_where_the_stream_stood():
    stream = RStream(3)
    stream.sample(1000)
    assert pickle.loads(pickle.dumps(stream)).runif(3).tolist() == stream.runif(3).tolist()


@pytest.mark.parametrize(
    "call",
    [
        lambda: RStream(2**31),
        lambda: RStream(1, "rejected"),
        lambda: RStream(1).sample(3, 4),
        lambda: RStream(1).sample([], 1, replace=True),
        lambda: RStream(1).runif(10**12),
    ],
)
def test_refusals(call):
    with pytest.raises(InputError):
        call()


def test_threads_that_share_a_stream_take_turns():
    x, y = np.random.default_rng(1).normal(size=(2, 60))

    def draws(stream):
        options = {"method": "monte_carlo", "n_resamples": 20_000, "keep_null": True}
        return interchangeability_test(x, y, rng=stream, **options).null_distribution.tobytes()

    alone, shared = RStream(1), RStream(1)
    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(draws, [shared] * 4)) == {draws(alone) for _ in range(4)}
    assert shared.runif() == alone.runif()
