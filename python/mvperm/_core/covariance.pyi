from collections.abc import Callable, Sequence
from typing import final

from mvperm._core import Job, _Outcome
from mvperm.engine._types import FloatArray, IntArray

__all__ = [
    "Group",
    "Means",
    "Statistic",
    "ar1_correlations",
    "bootstrap_by",
    "bootstrap_test",
    "equality_test",
    "robustly_centred",
    "structure_test",
]

@final
class Means:
    @staticmethod
    def of_groups(sizes: Sequence[int]) -> Means: ...
    @staticmethod
    def of_basis(basis: FloatArray) -> Means: ...

@final
class Group:
    @staticmethod
    def within_rows(signed: bool) -> Group: ...
    @staticmethod
    def between_sets(sets: Sequence[int], strata: Sequence[int]) -> Group: ...

@final
class Statistic:
    @staticmethod
    def sphericity(likelihood: bool) -> Statistic: ...
    @staticmethod
    def type_h(likelihood: bool) -> Statistic: ...
    @staticmethod
    def compound_symmetry(likelihood: bool) -> Statistic: ...
    @staticmethod
    def ar1(likelihood: bool, rho: Sequence[float]) -> Statistic: ...
    @staticmethod
    def between_sets(likelihood: bool, sizes: Sequence[int]) -> Statistic: ...
    @staticmethod
    def projected(directions: FloatArray) -> Statistic: ...
    @staticmethod
    def distance(terms: FloatArray, squared: bool, correlations: bool) -> Statistic: ...

def ar1_correlations(sums: FloatArray, p: int) -> FloatArray: ...
def robustly_centred(job: Job, stack: FloatArray, means: Means) -> FloatArray: ...
def structure_test(
    job: Job,
    stack: FloatArray,
    first: int,
    means: Means,
    group: Group,
    statistic: Statistic,
    magnified: Sequence[float],
) -> _Outcome: ...
def bootstrap_test(
    job: Job,
    stack: FloatArray,
    first: int,
    means: Means,
    statistic: Statistic,
    observed: Sequence[float],
) -> _Outcome: ...
def equality_test(
    job: Job,
    stack: FloatArray,
    sizes: Sequence[int],
    observed: Sequence[float],
    sensitivity: Sequence[float],
) -> _Outcome: ...
def bootstrap_by(
    job: Job,
    refit: Callable[[int, IntArray], FloatArray],
    first: int,
    observed: Sequence[float],
    n: int,
    batch_len: int,
) -> _Outcome: ...
