"""One data set and formula, from which any of its terms can be tested."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from mvperm.designs._definition import TermTest
from mvperm.designs._details import TermDetails
from mvperm.designs._linear import centred, without
from mvperm.designs._notes import design_notes, spread_notes
from mvperm.designs._refusals import checked_hypothesis, checked_layout
from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling
from mvperm.engine._responses import for_follow_ups
from mvperm.engine._result import Result
from mvperm.inputs._readers import Model, Term
from mvperm.scores._units import unit_notes

_LONGEST_FORMULA_SHOWN = 150
_STATISTIC_NAMES = {"pillai": "Pillai", "sum": "sum of partial R2", "max": "largest partial R2"}


class Tested(NamedTuple):
    """What is kept of a term's test: nothing as large as the data."""

    term: Term
    outcome: Outcome
    df: int
    residual_df: int
    combination: str
    effect_size: float
    is_approximate: bool


class Analysis:
    """``options`` are the keywords of `TermTest` that a user sets."""

    def __init__(
        self, formula: str, model: Model, resampling: Resampling, /, **options: Any
    ) -> None:
        self.sample, self.resampling, self.options = model.sample, resampling, options
        if len(formula) <= _LONGEST_FORMULA_SHOWN:
            self.sample = model.sample._replace(
                data_name=" ".join(formula.replace("`", "").split())
            )
        self.layout = checked_layout(model)
        self.values = model.sample.values[self.layout.order]
        self._centred = centred(self.values[None])

    def definition(self, term: Term) -> TermTest:
        hypothesis = checked_hypothesis(self.layout, term)
        return TermTest(hypothesis, term.name, self.sample.columns, **self.options)

    def run(self, term: Term, test: TermTest) -> Tested:
        residuals, noise = test.residuals(*self._centred, self.resampling)
        outcome = test.run_on(residuals, noise, self.resampling)
        dfs = test.hypothesis.df, test.hypothesis.residual_df
        size = test.effect_size(residuals[0])
        return Tested(term, outcome, *dfs, test.combination, size, test.is_approximate)

    def notes(self, tested: Sequence[Tested]) -> list[str]:
        flips_signs = self.options["resampling"] == "signs"
        notes = design_notes(self.layout, {t.term: t.df for t in tested}, flips_signs=flips_signs)
        kind, columns = self.options["ranks"], self.sample.columns
        if kind is None and flips_signs:
            return notes
        (values, units), hypothesis = self._centred, self.layout.hypothesis(tested[0].term)
        residuals = hypothesis.residuals(values)
        if kind is not None:
            notes += unit_notes((residuals * units)[0], columns, kind, option="ranks")
        # With nothing to adjust for, permutations test that the cells are alike, and are exact.
        if tested[0].is_approximate:
            errors = without(hypothesis.tested, residuals[0])
            notes += spread_notes(self.layout, errors, columns, "ranks" if kind else "permutations")
        return notes

    def describe(self) -> str:
        """The way of resampling, in words for a title."""
        if self.options["resampling"] != "signs":
            words = "Freedman-Lane permutations"
        else:
            words = "studentised " * self.options["studentise"] + "sign flips"
            words += " of subjects" * (self.layout.subject is not None)
        if (kind := self.options["ranks"]) is None:
            return words
        kind = kind.replace("oja", "Oja")
        return f"{words}, on aligned {f'{kind} ' * (len(self.sample.columns) > 1)}ranks"

    def statistic_name(self, tested: Tested) -> str:
        name = (
            _STATISTIC_NAMES[tested.combination] if len(self.sample.columns) > 1 else "partial R2"
        )
        return f"studentised {name}" if self.options["studentise"] else name

    def result(self, tested: Tested, test: TermTest) -> Result:
        term, outcome = tested.term, tested.outcome
        again, pvalue = for_follow_ups(self.resampling, outcome), float(outcome.pvalue[0])
        details = TermDetails(self.layout, term, test, self.values, again, outcome.method, pvalue)
        estimate: dict[str, Any] = {"partial_eta_squared": tested.effect_size}
        if means := details.estimated_means():
            estimate["adjusted_means"] = means
        return report(
            outcome,
            self.resampling,
            self.sample,
            notes=self.notes([tested]),
            title=f"Type II test of {term.name} by {self.describe()}",
            statistic_name=self.statistic_name(tested),
            alternative=f"{term.name} has an effect, given the other terms",
            n=self.layout.subjects.count,
            n_values=self.sample.n_values,
            df=tested.df,
            approximate=tested.is_approximate,
            estimate=estimate,
            _details=details,
        )
