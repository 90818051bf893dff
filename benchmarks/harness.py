"""What a benchmark module needs: timers, memory, and the three kinds of row.

A module defines generators whose names start with `comparisons`, `kernels` or `growth`.
Comparisons run on one core, so mvperm's default is one thread.
Each checks that mvperm and its peer agree before it yields a row.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from mvperm import _core

# Copied before R starts, as R's library path can make a child load another Python.
_ENVIRONMENT = dict(os.environ)


@dataclass
class Comparison:
    """Seconds for mvperm and a peer, and the least ratio of the peer's time to ours."""

    work: str
    peer: str
    seconds: float
    peer_seconds: float
    target: float | None = None


@dataclass
class Kernel:
    """`call(workers)` does `units` units of work; `floor` is in cycles, for the reason `why`."""

    name: str
    unit: str
    units: float
    call: Callable[[int], object]
    floor: float
    why: str


@dataclass
class Growth:
    """`setup` and `call` are Python source that may use `np`, `mvperm`, `rng` and `n`."""

    job: str
    setup: str
    call: str
    sizes: tuple[int, ...]


def best_time(call, *, budget=0.4):
    """The least seconds of one call, over as many calls as fit in the budget, and its value."""
    best, spent, calls = float("inf"), 0.0, 0
    # A first call may spend its time on imports.
    while spent < budget or (calls == 1 and spent < 3):
        start = time.perf_counter()
        value = call()
        seconds = time.perf_counter() - start
        best, spent, calls = min(best, seconds), spent + seconds, calls + 1
    return best, value


def assert_same_pvalue(ours, theirs, n_resamples):
    """Two shares, each of `n_resamples` draws, agree within five standard errors."""
    mean = (ours + theirs) / 2
    allowed = 5 * (2 * mean * (1 - mean) / n_resamples) ** 0.5 + 2 / n_resamples
    assert abs(ours - theirs) <= allowed, (ours, theirs)


_MEASURE = """
import re
from time import perf_counter
import numpy as np, mvperm
def peak(): return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
mvperm._core.use_instruction_set({instruction_set!r})
rng, n = np.random.default_rng(1), {n}
{setup}
start = perf_counter()
{call}
seconds = perf_counter() - start
if seconds < 5:
    start = perf_counter()
    {call}
    seconds = perf_counter() - start
print(seconds, peak() / 1024)
"""


def run_python(source):
    """What a new process prints."""
    return subprocess.check_output([sys.executable, "-c", source], env=_ENVIRONMENT)


def time_and_memory(setup, call, n):
    """Seconds of one call, and the peak megabytes of a new process that makes it (Linux)."""
    source = _MEASURE.format(setup=setup, call=call, n=n, instruction_set=_core.instruction_set())
    seconds, megabytes = map(float, run_python(source).split())
    return seconds, megabytes


# Peers in R are called through the validation suite's `r_session`.
sys.path.append(str(Path(__file__).parents[1] / "r-validation"))
