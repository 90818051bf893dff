"""The keywords that all tests share, checked once and handed to the kernels."""

from __future__ import annotations

import os
import random
import sys
from collections.abc import Callable, Collection
from contextlib import nullcontext
from typing import Any, Concatenate, NamedTuple, ParamSpec, Self, TypeAlias, TypeVar

import numpy as np

from mvperm import _core
from mvperm.engine._errors import InputError, check_choice, check_count
from mvperm.engine._outcome import Outcome
from mvperm.engine._progress import ProgressBar
from mvperm.engine._r_stream import RStream
from mvperm.engine._step_down import StepDown
from mvperm.engine._types import IntArray

METHODS = ("auto", "exact", "monte_carlo", "asymptotic", "precise")
MOST_RESAMPLES = 10**12
MOST_WORKERS = 1024
# A drawn seed survives a trip through JSON or R, which hold numbers as doubles.
_SEED_BITS = 53
_SYSTEM_RANDOM = random.SystemRandom()
_NO_TURN = nullcontext()
_FEW_COLUMNS = 8
_MOST_ARRANGEMENTS_OF_MANY = 1 << 24

Rng: TypeAlias = "int | np.random.Generator | RStream | None"
_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")


class LimitedAuto(str):
    """``method="auto"`` with a limit on the group's size, for callers that pass only a method."""

    most_arrangements: int

    def __new__(cls, most_arrangements: int) -> Self:
        method = super().__new__(cls, "auto")
        method.most_arrangements = most_arrangements
        return method

    def __reduce__(self) -> tuple[Any, ...]:
        return LimitedAuto, (self.most_arrangements,)


class Resampling(NamedTuple):
    """How to find a p-value. The defaults suit a kernel that draws nothing.

    ``"auto"`` samples any group of more than ``most_arrangements``, however quickly it could be
    counted: a test may spend a second on one data set, which a study of thousands cannot.
    """

    method: str = "auto"
    n_resamples: int = 9999
    seed: int = 0
    r_stream: RStream | None = None
    workers: int = 1
    keep_null: bool = False
    progress: bool | None = False
    most_arrangements: int | None = None
    is_seed_drawn: bool = False

    @classmethod
    def from_keywords(
        cls,
        *,
        method: str = "auto",
        n_resamples: int = 9999,
        rng: Rng = None,
        workers: int | None = None,
        keep_null: bool = False,
        progress: bool | None = None,
        methods: Collection[str] = METHODS,
    ) -> Resampling:
        """Check a user's keywords. ``methods`` are those that the test offers."""
        most = method.most_arrangements if isinstance(method, LimitedAuto) else None
        method = str(check_choice("method", method, methods))
        keep_null = check_switch("keep_null", keep_null)
        n_resamples = check_count("n_resamples", n_resamples, most=MOST_RESAMPLES)
        if keep_null:
            check_count("With keep_null=True, n_resamples", n_resamples, most=_core.KEPT_LIMIT)
        progress = None if progress is None else check_switch("progress", progress)
        r_stream = rng if isinstance(rng, RStream) else None
        threads = count_workers(workers)
        seed, is_drawn = resolve_seed(rng), rng is None
        return cls(
            method, n_resamples, seed, r_stream, threads, keep_null, progress, most, is_drawn
        )

    def run(
        self,
        kernel: Callable[Concatenate[_core.Job, _Arguments], _Value],
        /,
        *arguments: _Arguments.args,
        **keywords: _Arguments.kwargs,
    ) -> _Value:
        """Call a kernel that takes a job as its first argument."""
        r_state = None if self.r_stream is None else self.r_stream._state
        seed = _kernel_seed(self.seed)
        turn = _NO_TURN if self.r_stream is None else self.r_stream._turn
        with turn, ProgressBar(self.progress) as bar:
            job = _core.Job(
                self.method,
                self.n_resamples,
                seed,
                r_state,
                self.workers,
                self.keep_null,
                bar,
                self.most_arrangements,
            )
            return kernel(job, *arguments, **keywords)

    def test(
        self,
        kernel: Callable[Concatenate[_core.Job, _Arguments], tuple[Any, ...]],
        /,
        *arguments: _Arguments.args,
        **keywords: _Arguments.kwargs,
    ) -> Outcome:
        """Call a kernel that tests each data set of a stack."""
        return Outcome(*self.run(kernel, *arguments, **keywords))

    def step_down(
        self,
        kernel: Callable[Concatenate[_core.Job, _Arguments], tuple[Any, ...]],
        /,
        *arguments: _Arguments.args,
        **keywords: _Arguments.kwargs,
    ) -> StepDown:
        """Call a kernel that counts several statistics on the same arrangements."""
        return StepDown(*self.run(kernel, *arguments, **keywords))

    def refine(self, counts: StepDown, test: Callable[[IntArray, Resampling], Outcome]) -> StepDown:
        """Under ``"precise"``, work on each p-value that the shared resamples left too rough.

        ``test(indices, resampling)`` tests those statistics, each on its own.
        """
        if self.method != "precise" or counts.listed:
            return counts
        pvalue = counts.pvalue
        with np.errstate(divide="ignore"):
            error = np.sqrt((1 - pvalue) / counts.own)
        rough = np.flatnonzero(error > _core.target_error(self.n_resamples))
        if len(rough):
            # A second for each exact count is too much where there are thousands.
            most = None if len(rough) <= _FEW_COLUMNS else _MOST_ARRANGEMENTS_OF_MANY
            outcome = test(rough, self._replace(keep_null=False, most_arrangements=most))
            pvalue[rough], error[rough] = outcome.pvalue, outcome.pvalue_error
        return counts._replace(refined=np.maximum(pvalue, sys.float_info.min), pvalue_error=error)


def check_switch(name: str, value: object) -> bool:
    """Return ``value`` if it is True or False; the text "no" would otherwise mean yes."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise InputError(f"{name} must be True or False, not {value!r}.")


def resolve_seed(rng: Rng) -> int:
    """The seed that a result reports, and that repeats it."""
    if rng is None:
        return _SYSTEM_RANDOM.getrandbits(_SEED_BITS)
    if isinstance(rng, RStream):
        return rng._seed
    if isinstance(rng, int | float | np.number):
        return check_count("rng", rng, least=0)
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(1 << _SEED_BITS))
    raise InputError(
        f"rng must be a whole number, a numpy.random.Generator or an RStream, not {rng!r}."
    )


def count_workers(workers: int | None) -> int:
    """The number of threads: all usable cores for None, or for -1 as in SciPy."""
    if workers is not None and not (isinstance(workers, int) and workers == -1):
        return check_count("workers", workers, most=MOST_WORKERS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _kernel_seed(seed: int) -> int:
    if seed < 1 << 64:
        return abs(seed)
    return int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0])
