from collections.abc import Callable, Sequence

from mvperm._core import Job, _Outcome
from mvperm.engine._types import FloatArray, IntArray

__all__ = [
    "ar1_correlations",
    "bootstrap_by",
    "bootstrap_test",
    "distance_test",
    "refitting_test",
    "robustly_centred",
]

def ar1_correlations(sums: FloatArray, p: int) -> FloatArray: ...
def robustly_centred(job: Job, stack: FloatArray) -> FloatArray: ...
def refitting_test(
    job: Job,
    stack: FloatArray,
    group: str,
    pattern: str,
    likelihood: bool,
    rho: Sequence[float],
    sizes: Sequence[int],
) -> _Outcome: ...
def distance_test(
    job: Job, stack: FloatArray, terms: FloatArray, squared: bool, correlations: bool
) -> _Outcome: ...
def bootstrap_test(
    job: Job, stack: FloatArray, observed: Sequence[float], pattern: str, sizes: Sequence[int]
) -> _Outcome: ...
def bootstrap_by(
    job: Job,
    refit: Callable[[int, IntArray], FloatArray],
    observed: Sequence[float],
    n: int,
    batch_len: int,
) -> _Outcome: ...
