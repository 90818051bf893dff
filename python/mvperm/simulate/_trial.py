"""One test on many simulated data sets."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.simulate._fingerprint import fingerprint
from mvperm.simulate._pilot import Resamples
from mvperm.simulate._tester import tester_for

# Data sets are drawn in blocks, so that memory does not grow with the replications. Each block has
# its own stream: changing these numbers would change what a seed gives.
_BLOCK_DATA_SETS = 2_000
_BLOCK_VALUES = 2**20
_DATA, _RESAMPLES, _PROBE = range(3)
# With this many resamples expected beyond the critical value, sampling costs little power.
_RESAMPLES_IN_TAIL = 10


class NoPvalueError(InputError):
    """The test refused every data set."""


def enough_resamples(alpha: float) -> int:
    return math.ceil(_RESAMPLES_IN_TAIL / alpha) - 1


@dataclass(frozen=True)
class Trial:
    """Trials with the same ``key`` and seed draw from the same streams."""

    generate: Callable[..., Any]
    key: object
    test: Callable[..., Any]
    replications: int
    alpha: float
    n_resamples: int
    _stream_key: int = field(init=False)

    def __post_init__(self) -> None:
        # Worked out here, as a function from a notebook has no source on another machine.
        object.__setattr__(self, "_stream_key", int(fingerprint(self.key), 16))

    def rate(self, seed: int, workers: int | None) -> float:
        return self.count(seed, workers)[0] / self.replications

    def count(self, seed: int, workers: int | None) -> tuple[int, int]:
        """The numbers of data sets that reject, and that give no p-value."""
        stream = partial(_stream, seed, self._stream_key)
        tester = tester_for(self.test, self.n_resamples, workers)
        rejected = undefined = 0
        for block, size in enumerate(self._block_sizes(stream(_PROBE, 0))):
            data_sets = self._draw(size, stream(_DATA, block))
            pvalues = tester.pvalues(data_sets, stream(_RESAMPLES, block))
            if self.alpha < tester.least_pvalue < math.inf:
                raise InputError(
                    f"Its resamples give no p-value below {tester.least_pvalue:.3g}, so it can "
                    f"never reject at alpha={self.alpha:g}. Give n_resamples of "
                    f"{enough_resamples(self.alpha):,} or so."
                )
            rejected += int(np.count_nonzero(pvalues <= self.alpha))
            undefined += int(np.count_nonzero(np.isnan(pvalues)))
        if undefined == self.replications:
            raise NoPvalueError(f"No data set gave a p-value. {tester.last_refusal}".strip())
        return rejected, undefined

    def _block_sizes(self, rng: np.random.Generator) -> Iterator[int]:
        example = self._draw(1, rng)[0]
        parts = example if isinstance(example, tuple) else (example,)
        values = sum(np.prod(getattr(part, "shape", 1), dtype=int) for part in parts)
        size = int(np.clip(_BLOCK_VALUES // max(values, 1), 1, _BLOCK_DATA_SETS))
        for start in range(0, self.replications, size):
            yield min(size, self.replications - start)

    def _draw(self, size: int, rng: np.random.Generator) -> Sequence[Any]:
        if not _draws_stacks(self.generate):
            return [self.generate(rng=rng) for _ in range(size)]
        stack = self.generate(size=size, rng=rng)
        parts = stack if isinstance(stack, tuple) else (stack,)
        if not all(_holds_data_sets(part, size) for part in parts):
            raise InputError(
                "A generator with a parameter size must return that many data sets along a first "
                "axis. If size means something else, rename it."
            )
        return list(zip(*stack, strict=True)) if isinstance(stack, tuple) else parts[0]


def _stream(seed: int, key: int, purpose: int, block: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(purpose, block, key)))


def _draws_stacks(generate: Callable[..., Any]) -> bool:
    """A scenario that sets ``size`` itself means something else by it."""
    is_set = isinstance(generate, partial) and "size" in generate.keywords
    return "size" in inspect.signature(generate).parameters and not is_set


def _holds_data_sets(part: object, size: int) -> bool:
    is_stack = isinstance(part, list | Resamples) or (
        isinstance(part, np.ndarray) and part.ndim > 1
    )
    return is_stack and len(part) == size  # type: ignore[arg-type]
