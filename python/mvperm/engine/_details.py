"""What a family keeps with a result, to answer follow-up questions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import nan
from typing import TYPE_CHECKING, Any, NamedTuple

from mvperm.engine._errors import InputError

if TYPE_CHECKING:
    from mvperm.engine._resampling import Resampling


class Effect(NamedTuple):
    """A row of ``Result.effects()``. ``term`` tells apart effects of one name, as "b - a" does."""

    response: str
    effect: str
    estimate: float
    conf_low: float = nan
    conf_high: float = nan
    pvalue: float = nan
    pvalue_adjusted: float = nan
    term: str = ""


class Effects(NamedTuple):
    """``interval`` completes "Intervals are found by", as "inverting the test" does.

    ``pvalue_floor`` is 1/(B + 1) where the p-values come from B resamples. ``overall`` effects
    sum up the rows, and open the sentence of ``report()``.
    """

    rows: Sequence[Effect]
    interval: str
    pvalue_floor: float | None = None
    overall: Sequence[Effect] = ()


class Comparison(NamedTuple):
    """Two levels, by position. Each response has (estimate, low, high) for first less second."""

    first: int
    second: int
    statistic: float
    df: float
    method: str
    pvalue: float
    differences: Sequence[tuple[float, float, float]]


class Comparisons(NamedTuple):
    """How to compare the levels of a test two at a time.

    ``compare(pairs, resampling, level)`` gets all the pairs at once, and leaves out any that the
    data cannot compare. ``effect`` names the estimate, and ``resampling`` is the test's own.
    ``pairs`` lists those that have a meaning, where not all do.
    """

    levels: Sequence[str]
    responses: Sequence[str]
    effect: str
    resampling: Resampling
    compare: Callable[[Sequence[tuple[int, int]], Resampling, float], Iterable[Comparison]]
    noun: str = "group"
    pairs: Sequence[tuple[int, int]] | None = None


class Details:
    """A family overrides what its tests support. Subclasses must be picklable.

    ``result`` is the Result that holds these details.
    """

    def reference(self) -> str:
        """The publication to cite for the method."""
        raise InputError(_NO_DATA.format("reference"))

    def parts(self) -> dict[str, Any] | None:
        """The columns of ``Result.parts``, where they are worked out only on request."""
        return None

    def parts_floor(self) -> float | None:
        """1/(B + 1), where the parts have resamples of their own."""
        return None

    def overview(self) -> Mapping[str, Any] | None:
        """The columns of a small table to print before the parts."""
        return None

    def adjusted_means(self, result: Any, level: float) -> Any:
        raise InputError("adjusted_means() is for term_test.")

    def effects(self, result: Any, level: float) -> Effects:
        raise InputError(_NO_DATA.format("effects"))

    def comparisons(self, result: Any) -> Comparisons:
        raise InputError("pairwise() is for tests of several groups, treatments or times.")

    def plot(self, result: Any, ax: Any, **options: Any) -> Any:
        raise InputError(_NO_DATA.format("picture"))

    def confidence_interval(self, result: Any, level: float) -> tuple[float, float]:
        raise InputError(
            "confidence_interval() is for interchangeability_test with statistic='location', "
            "'signed_rank' or 'spread'. effects() gives intervals after every test."
        )

    def confidence_region(self, result: Any, level: float, **options: Any) -> Any:
        raise InputError(
            "confidence_region() is for interchangeability_test with "
            "statistic='conditional', 'plugin', 'invariant' or 'normal'. "
            "method='inversion' serves the rank tests of level and spread too."
        )


_NO_DATA = "This result was not made by one of mvperm's tests, and so has no {}."
