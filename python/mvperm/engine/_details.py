"""What a family keeps with a result, to answer follow-up questions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from mvperm.engine._errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from mvperm.engine._result import Result


class Details:
    """A family overrides what its tests support. Subclasses must be picklable."""

    def parts(self) -> dict[str, Any] | None:
        """The columns of ``Result.parts``, where they are worked out only on request."""
        return None

    def plot(self, result: Result, ax: Any, **options: Any) -> Any:
        from mvperm.plots._null import plot_null

        return plot_null(result, ax, **options)

    def confidence_interval(self, result: Result, level: float) -> tuple[float, float]:
        raise InputError(
            "confidence_interval() is for interchangeability_test with "
            "statistic='location' or 'signed_rank'."
        )

    def confidence_region(self, result: Result, level: float) -> Any:
        raise InputError(
            "confidence_region() is for interchangeability_test with "
            "statistic='conditional', 'plugin', 'invariant' or 'normal'."
        )

    def pairwise(self, result: Result, **options: Any) -> pd.DataFrame:
        raise InputError("pairwise() is for kruskal_test and friedman_test.")
