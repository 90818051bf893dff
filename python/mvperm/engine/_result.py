"""The result of every test."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from mvperm.engine import _printing, _serialising
from mvperm.engine._details import Details
from mvperm.engine._errors import check_level
from mvperm.engine._types import FloatArray

if TYPE_CHECKING:
    import pandas as pd

SMALLEST_PVALUE = sys.float_info.min
_UNDERFLOW_NOTE = "The p-value underflows: it is below the figure shown, the smallest float."
_INTERVAL_TAIL = 0.005


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """The result of a test. It prints in the layout of R's ``htest``.

    Attributes
    ----------
    statistic, pvalue : float
    statistic_name : str
        The statistic's symbol in the printout.
    df : int, float, pair or None
        Degrees of freedom of the statistic's reference law, where it has one.
    method : str
        The method really used, such as ``"exact"``, ``"monte_carlo"`` or ``"asymptotic"``.
    title, data_name : str
    alternative : str or pair of str
    n, n_dropped : int
        Subjects used, and subjects left out for missing values.
    n_resamples, n_extreme : int or None
        Monte Carlo: resamples drawn, and those at least as extreme as the data. Exact: the same
        for the whole group. None where nothing was counted, or a count is too large to hold.
    seed : int or None
        Pass it as ``rng=`` to repeat a Monte Carlo result.
    estimate : dict
    notes : tuple of str
        What you should know before you rely on the p-value.
    null_distribution : ndarray or None
        The resampled statistics, with ``keep_null=True``.
    """

    __module__ = "mvperm"

    statistic: float
    pvalue: float
    method: str
    title: str
    n: int
    statistic_name: str = "statistic"
    df: float | tuple[float, float] | None = None
    alternative: str | tuple[str, ...] = "two-sided"
    data_name: str = "x"
    n_dropped: int = 0
    n_resamples: int | None = None
    n_extreme: int | None = None
    seed: int | None = None
    estimate: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    null_distribution: FloatArray | None = None
    # Columns by name, so that making a result does not load pandas.
    _parts: Mapping[str, Any] | None = None
    _details: Details = field(default_factory=Details)

    def __post_init__(self) -> None:
        if not 0 <= self.pvalue <= 1:
            raise AssertionError(f"A bug in mvperm: {self.title} gave p = {self.pvalue}.")
        if self.pvalue < SMALLEST_PVALUE:
            object.__setattr__(self, "pvalue", SMALLEST_PVALUE)
            object.__setattr__(self, "notes", (*self.notes, _UNDERFLOW_NOTE))

    @property
    def pvalue_interval(self) -> tuple[float, float] | None:
        """The 99% Clopper-Pearson interval for the p-value that a Monte Carlo run estimates."""
        if self.seed is None or self.n_extreme is None or self.n_resamples is None:
            return None
        from scipy.special import betaincinv

        hits, misses = self.n_extreme, self.n_resamples - self.n_extreme
        low = float(betaincinv(hits, misses + 1, _INTERVAL_TAIL)) if hits else 0.0
        high = float(betaincinv(hits + 1, misses, 1 - _INTERVAL_TAIL)) if misses else 1.0
        return low, high

    @property
    def parts(self) -> pd.DataFrame | None:
        """Figures for each set, group or component, where the test has them."""
        if (columns := self._part_columns()) is None:
            return None
        import pandas as pd

        return pd.DataFrame(dict(columns), copy=True)

    def _part_columns(self) -> Mapping[str, Any] | None:
        return self._details.parts() if self._parts is None else self._parts

    def tidy(self) -> pd.DataFrame:
        """One row, with the column names of R's ``broom::tidy``."""
        return _serialising.tidy(self)

    def to_dict(self) -> dict[str, Any]:
        """Plain values that make strict JSON. Infinities become the text "Infinity"."""
        return _serialising.to_dict(self)

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the test's picture, on ``ax`` if given. Needs the ``plot`` extra."""
        return self._details.plot(self, ax, **options)

    def confidence_interval(self, level: float = 0.95) -> tuple[float, float]:
        """The shifts that a paired ``location`` or ``signed_rank`` test does not reject."""
        return self._details.confidence_interval(self, check_level("level", level))

    def confidence_region(self, level: float = 0.95) -> Any:
        """An approximate region for the paired differences in mean and in variance."""
        return self._details.confidence_region(self, check_level("level", level))

    def pairwise(self, **options: Any) -> pd.DataFrame:
        """Compare each two groups or treatments, with Holm's adjustment."""
        return self._details.pairwise(self, **options)

    def __eq__(self, other: object) -> bool:
        return self.to_dict() == other.to_dict() if isinstance(other, Result) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.title, self.pvalue, self.n))

    def __repr__(self) -> str:
        return _printing.as_text(self)

    def _repr_html_(self) -> str:
        return _printing.as_html(self)
