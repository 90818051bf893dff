from mvperm._core import Job, _Outcome
from mvperm.engine._types import FloatArray

__all__ = [
    "differences_and_sums",
    "hollander_test",
    "kendall_scores",
    "plugin_test",
    "signed_ranks",
]

def differences_and_sums(
    job: Job, stack: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]: ...
def signed_ranks(job: Job, stack: FloatArray) -> FloatArray: ...
def kendall_scores(job: Job, stack: FloatArray) -> FloatArray: ...
def plugin_test(job: Job, stack: FloatArray) -> _Outcome: ...
def hollander_test(job: Job, stack: FloatArray) -> _Outcome: ...
