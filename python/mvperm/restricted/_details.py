"""What follows either test: an effect for each set, comparisons of its columns, and pictures."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, ClassVar, NamedTuple

from mvperm.drawing._pictured import Pictured
from mvperm.engine._details import Comparison, Comparisons, Effect, Effects
from mvperm.engine._inverting import agreeing, shift_effects
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._responses import ResponsePvalues, response_pvalues
from mvperm.engine._result import Result
from mvperm.engine._shares import SHARE_METHOD
from mvperm.engine._types import FloatArray
from mvperm.inputs._readers import LongForm
from mvperm.restricted._pictures import Profile, plot_profiles, plot_subjects
from mvperm.restricted._sets import ColumnSet

_SHARE = "partial_eta_squared"


class Difference(NamedTuple):
    """One row of estimate, low and high, and how that interval was found."""

    figures: FloatArray
    method: str


@dataclass(frozen=True)
class SetDetails(Pictured, ABC):
    """``outcomes`` are the tests of the sets alone."""

    sets: Sequence[ColumnSet]
    outcomes: Sequence[Outcome]
    long: LongForm | None
    resampling: Resampling

    # What the profiles show, and whether the subjects are drawn under their mean or median.
    quantity: ClassVar[str]
    centre: ClassVar[str]

    @abstractmethod
    def profiles(self) -> list[Profile]: ...

    @abstractmethod
    def test_pair(self, pair: ColumnSet, resampling: Resampling) -> Outcome | None:
        """The test of two columns alone, or None if they cannot be compared."""

    @abstractmethod
    def difference_name(self) -> str: ...

    @abstractmethod
    def difference(self, pair: ColumnSet, resampling: Resampling, level: float) -> Difference:
        """The first column less the second."""

    @abstractmethod
    def share(self, one: ColumnSet, outcome: Outcome, row: Effect, level: float) -> Effect:
        """Complete ``row`` with the columns' share of the variation within subjects."""

    def pvalues(self) -> ResponsePvalues:
        return response_pvalues(self.outcomes, self.resampling)

    def picture(self, result: Result, ax: Any, **options: Any) -> Any:
        return plot_profiles(result, self.profiles(), self.quantity, ax, **options)

    def data_picture(self, result: Result, ax: Any, **options: Any) -> Any:
        names, sets = zip(*map(self._named, self.sets), strict=True)
        names = names if self.long else ("value",) * len(sets)
        return plot_subjects(sets, names, self.centre, ax, **options)

    def effects(self, result: Result, level: float) -> Effects:
        names, sets = zip(*map(self._named, self.sets), strict=True)
        pvalues, rows, methods = self.pvalues(), [], []
        for one, outcome, row in zip(sets, self.outcomes, pvalues.rows(names, ""), strict=True):
            if one.freedom and len(one.columns) > 2:
                rows.append(self.share(one, outcome, row._replace(effect=_SHARE), level))
                methods.append(SHARE_METHOD)
            elif one.freedom:
                figures, method = self.difference(one, self.resampling, level)
                named = row._replace(effect=self.difference_name(), term=" - ".join(one.columns))
                rows += shift_effects([named], figures, level)
                methods.append(method)
        return Effects(rows, " and by ".join(dict.fromkeys(methods)), pvalues.floor)

    def comparisons(self, result: Result) -> Comparisons:
        levels: list[str] = []
        pairs: list[tuple[int, int]] = []
        for one in self.sets:
            pairs += combinations(range(len(levels), len(levels) + len(one.columns)), 2)
            levels += one.columns
        name = self.difference_name()
        return Comparisons(levels, ("x",), name, self.resampling, self._compare, "column", pairs)

    def _compare(
        self, pairs: Sequence[tuple[int, int]], resampling: Resampling, level: float
    ) -> Iterator[Comparison]:
        """Each two columns of a set alone, so that the others cannot sway the test."""
        places = [(one, column) for one in self.sets for column in range(len(one.columns))]
        for first, second in pairs:
            one, column = places[first]
            pair = one.pair(column, places[second][1])
            if pair.freedom and (outcome := self.test_pair(pair, resampling)) is not None:
                figures = self.difference(pair, resampling, level).figures
                test = outcome.statistic[0], outcome.df[0], outcome.method, outcome.pvalue[0]
                figures = agreeing(figures, outcome.pvalue, level)
                yield Comparison(first, second, *test, figures.tolist())

    def _named(self, one: ColumnSet) -> tuple[str, ColumnSet]:
        """A set that is one response of long-form data takes its name, and its times' names."""
        if self.long is None:
            return one.label, one
        if len(self.long.responses) == 1:
            return self.long.responses[0], one
        for response in self.long.responses:
            if one.columns == tuple(f"{response}:{time}" for time in self.long.times):
                return response, one._replace(columns=self.long.times)
        return one.label, one
