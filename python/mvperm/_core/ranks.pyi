from mvperm._core import Job
from mvperm.engine._types import FloatArray

__all__ = ["median_each", "rank_each"]

def rank_each(job: Job, stack: FloatArray, kind: str) -> FloatArray: ...
def median_each(job: Job, stack: FloatArray, kind: str) -> FloatArray: ...
