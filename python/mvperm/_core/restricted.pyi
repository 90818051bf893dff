from mvperm._core import Job
from mvperm.engine._types import FloatArray

__all__ = ["limiting_scores", "rank_scores"]

def rank_scores(job: Job, values: FloatArray, total: int, name: str) -> FloatArray: ...
def limiting_scores(shares: FloatArray, name: str) -> FloatArray: ...
