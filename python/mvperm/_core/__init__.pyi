from collections.abc import Callable
from typing import Self, TypeAlias, final

from mvperm.engine._types import BoolArray, FloatArray, IntArray

from . import covariance as covariance
from . import designs as designs
from . import location as location
from . import paired as paired
from . import ranks as ranks
from . import restricted as restricted
from . import signs as signs

__all__ = [
    "KEPT_LIMIT",
    "RANK_TOLERANCE",
    "STATISTIC_TOLERANCE",
    "VALUE_NOISE",
    "VERSION",
    "Job",
    "RState",
    "count_shared_flips",
    "covariance",
    "designs",
    "instruction_set",
    "instruction_sets",
    "location",
    "midranks",
    "paired",
    "permutation_step_down",
    "permutation_test",
    "ranks",
    "rescale",
    "restricted",
    "row_permutation_test",
    "sign_flip_columns_test",
    "sign_flip_step_down",
    "sign_flip_test",
    "signs",
    "sum_law",
    "target_error",
    "use_instruction_set",
    "within_row_test",
]

VERSION: str
KEPT_LIMIT: int
STATISTIC_TOLERANCE: float
RANK_TOLERANCE: float
VALUE_NOISE: float

# The fields of `Outcome`, in order.
_Outcome: TypeAlias = tuple[
    FloatArray,
    FloatArray,
    IntArray,
    IntArray,
    IntArray,
    str,
    FloatArray | None,
    int | None,
    bool,
    FloatArray,
]
# The fields of `StepDown`, in order.
_Counts: TypeAlias = tuple[FloatArray, IntArray, IntArray, IntArray, bool, int]
# Each row's label; each label's weights, as a stack of one; and each row's block.
_Places: TypeAlias = tuple[IntArray, FloatArray, IntArray]

@final
class RState:
    def __new__(cls, seed: int, rounding: bool, words_drawn: int) -> Self: ...
    def words_drawn(self) -> int: ...
    def uniforms(self, size: int) -> FloatArray: ...
    def indices(self, population: int, size: int, replace: bool) -> IntArray: ...

@final
class Job:
    def __new__(
        cls,
        method: str,
        resamples: int,
        seed: int,
        r_state: RState | None,
        threads: int,
        keep_null: bool,
        progress: Callable[[float], object] | None,
        most_arrangements: int | None,
    ) -> Self: ...

def instruction_set() -> str: ...
def instruction_sets() -> list[str]: ...
def target_error(resamples: int) -> float: ...
def use_instruction_set(name: str) -> None: ...
def rescale(stack: FloatArray) -> tuple[FloatArray, FloatArray, BoolArray]: ...
def midranks(job: Job, stack: FloatArray) -> FloatArray: ...
def sign_flip_test(
    job: Job, scores: FloatArray, metric: FloatArray, noise: FloatArray, form: str
) -> _Outcome: ...
def within_row_test(job: Job, sets: list[tuple[FloatArray, int]]) -> _Outcome: ...
def row_permutation_test(job: Job, scores: FloatArray, design: FloatArray) -> _Outcome: ...
def count_shared_flips(
    job: Job,
    scores: FloatArray,
    metric: FloatArray,
    noise: FloatArray,
    form: str,
    part: tuple[int, int],
) -> _Counts: ...
def sign_flip_columns_test(
    job: Job, scores: FloatArray, noise: FloatArray, forms: list[str], largest: bool
) -> _Outcome: ...
def sign_flip_step_down(
    job: Job, scores: FloatArray, noise: float, forms: list[str]
) -> _Counts: ...
def permutation_test(
    job: Job, scores: FloatArray, places: _Places, forms: list[str], combine: str
) -> _Outcome: ...
def permutation_step_down(
    job: Job, scores: FloatArray, places: _Places, forms: list[str]
) -> _Counts: ...
def sum_law(job: Job, scores: FloatArray, chosen: int) -> tuple[FloatArray, FloatArray]: ...
