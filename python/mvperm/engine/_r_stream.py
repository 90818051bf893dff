"""R's random numbers, for results that match an R script draw for draw."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np

from mvperm import _core
from mvperm.engine._errors import InputError, check_choice, check_count
from mvperm.engine._types import Data, FloatArray

_LARGEST_R_INTEGER = 2**31 - 1
_MOST_DRAWS = 100_000_000


class RStream:
    """R's default generator, as it stands after ``set.seed(seed)``.

    Pass it as ``rng=`` and a test draws what an R loop would, on one thread. The stream moves on
    with each use, as R's does. Threads that share a stream take turns, so none repeats
    another's draws.

    Parameters
    ----------
    seed : int
        The argument of ``set.seed``.
    sample_kind : {"rejection", "rounding"}
        R's ``sample.kind``; ``"rounding"`` was the default before R 3.6.

    Examples
    --------
    >>> from mvperm import RStream
    >>> RStream(42).sample(10).tolist()
    [1, 5, 10, 8, 2, 4, 6, 9, 7, 3]
    """

    __module__ = "mvperm"

    def __init__(self, seed: int, sample_kind: str = "rejection") -> None:
        self._seed = check_count("seed", seed, least=-_LARGEST_R_INTEGER, most=_LARGEST_R_INTEGER)
        spelling = sample_kind.lower() if isinstance(sample_kind, str) else sample_kind
        self._sample_kind = check_choice("sample_kind", spelling, ("rejection", "rounding"))
        self.__setstate__({"words_drawn": 0})

    def runif(self, n: int = 1) -> FloatArray:
        """Return R's ``runif(n)``."""
        with self._turn:
            return self._state.uniforms(check_count("n", n, least=0, most=_MOST_DRAWS))

    def sample(self, x: Data, size: int | None = None, replace: bool = False) -> Any:
        """Return R's ``sample(x, size, replace)``. A whole number ``x`` stands for 1 to ``x``."""
        items = np.asarray(x) if np.ndim(x) else None
        population = check_count("x", x, most=_LARGEST_R_INTEGER) if items is None else len(items)
        size = check_count("size", population if size is None else size, least=0, most=_MOST_DRAWS)
        if size > population and not (replace and population):
            raise InputError(f"Cannot draw {size} from {population} items with replace={replace}.")
        with self._turn:
            indices = self._state.indices(population, size, bool(replace))
        return indices + 1 if items is None else items[indices]

    def __repr__(self) -> str:
        return f"RStream({self._seed}, sample_kind={self._sample_kind!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return RStream, (self._seed, self._sample_kind), {"words_drawn": self._state.words_drawn()}

    def __setstate__(self, state: dict[str, int]) -> None:
        rounding = self._sample_kind == "rounding"
        # A kernel draws from a copy of the state, and holds this until it has written that back.
        self._turn = threading.RLock()
        self._state = _core.RState(self._seed, rounding, state["words_drawn"])
