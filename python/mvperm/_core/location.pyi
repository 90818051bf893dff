from collections.abc import Sequence
from typing import TypeAlias

from mvperm._core import Job
from mvperm.engine._types import FloatArray

__all__ = ["differences", "scores"]

_Differences: TypeAlias = tuple[FloatArray, FloatArray, FloatArray]

def differences(
    job: Job, x: FloatArray, y: FloatArray | None, mu: Sequence[float]
) -> _Differences: ...
def scores(job: Job, differences: _Differences, ranked: bool, kind: str) -> FloatArray: ...
