from collections.abc import Sequence
from typing import Any, TypeAlias

from mvperm._core import Job
from mvperm.engine._types import FloatArray, IntArray

__all__ = [
    "blumen_test",
    "count_test",
    "log_orthant_law",
    "log_walk_max_tail",
    "mean_test",
    "sweep",
]

_Found: TypeAlias = tuple[tuple[Any, ...], tuple[int, int, int, float]]

def count_test(
    job: Job, points: FloatArray, centre: Sequence[float], every_direction: bool, bound: bool
) -> _Found: ...
def blumen_test(job: Job, points: FloatArray, centre: Sequence[float]) -> _Found: ...
def mean_test(
    job: Job, residuals: FloatArray, means: FloatArray, likelihood_ratio: bool
) -> tuple[Any, ...]: ...
def sweep(
    job: Job, points: FloatArray, centre: Sequence[float], every_direction: bool
) -> tuple[FloatArray, IntArray]: ...
def log_orthant_law(job: Job, n: int, m: int, values: Sequence[int], tail: bool) -> FloatArray: ...
def log_walk_max_tail(steps: int, level: int, end: int | None) -> float: ...
