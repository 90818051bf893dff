from mvperm._core import Job, _Counts, _Outcome
from mvperm.engine._types import FloatArray

__all__ = [
    "FEW_PAIRS",
    "differences_and_sums",
    "hollander_test",
    "imbalance_over_times",
    "kendall_scores",
    "plugin_test",
    "rational_test",
    "signed_ranks",
    "spread_columns",
    "spread_test",
]

FEW_PAIRS: int

def differences_and_sums(
    job: Job, stack: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]: ...
def imbalance_over_times(job: Job, stack: FloatArray) -> FloatArray: ...
def signed_ranks(job: Job, stack: FloatArray) -> FloatArray: ...
def kendall_scores(job: Job, stack: FloatArray) -> FloatArray: ...
def plugin_test(job: Job, stack: FloatArray) -> _Outcome: ...
def hollander_test(job: Job, stack: FloatArray) -> _Outcome: ...
def spread_test(job: Job, stack: FloatArray, form: str) -> _Outcome: ...
def spread_columns(job: Job, stack: FloatArray, form: str, part: tuple[int, int]) -> _Counts: ...
def rational_test(
    job: Job, stack: FloatArray, chosen: list[int], moment: str, form: str
) -> _Outcome: ...
