"""What follows the test of a term: each response, the effects, adjusted means and comparisons."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.designs import _contrasts
from mvperm.designs._contrasts import Cells, Contrast
from mvperm.designs._definition import TermTest
from mvperm.designs._intervals import invert
from mvperm.designs._layout import Layout
from mvperm.designs._linear import centred, column_means
from mvperm.designs._pictures import Scene, draw_term
from mvperm.drawing._pictured import Pictured
from mvperm.engine._details import Comparison, Comparisons, Effect, Effects
from mvperm.engine._errors import InputError
from mvperm.engine._numerals import percent
from mvperm.engine._resampling import Resampling
from mvperm.engine._step_down import StepDown
from mvperm.engine._types import FloatArray
from mvperm.inputs._names import quote
from mvperm.inputs._readers import Term

if TYPE_CHECKING:
    import pandas as pd

# A follow-up makes many tests, so by default it lists no more arrangements than this for each.
_MOST_LISTED = 2**16
_MOST_MEANS_SHOWN = 6
_REFERENCES = {
    "signs": "Wu, C. F. J. (1986). Jackknife, bootstrap and other resampling methods in regression "
    "analysis. The Annals of Statistics, 14, 1261-1295.",
    "permutations": "Freedman, D. and Lane, D. (1983). A nonstochastic interpretation of reported "
    "significance levels. Journal of Business & Economic Statistics, 1, 292-298.",
}


@dataclass
class TermDetails(Pictured):
    """``values`` is rows by responses, in the layout's order. ``pvalue`` is the test's own."""

    layout: Layout
    term: Term
    test: TermTest
    values: FloatArray
    resampling: Resampling
    method: str
    pvalue: float

    def reference(self) -> str:
        return _REFERENCES[self.test.resampling]

    def parts(self) -> dict[str, Any] | None:
        if len(self.test.responses) == 1:
            return None
        each = self._each_response
        return {
            "response": list(self.test.responses),
            "statistic": each.statistic,
            "pvalue": each.pvalue,
            "pvalue_adjusted": each.pvalue_adjusted,
        }

    def estimated_means(self) -> dict[str, dict[str, float]]:
        """By response and cell; nothing for a term with a covariate."""
        if not self._has_means:
            return {}
        by_response = zip(self.test.responses, self._means.T.tolist(), strict=True)
        return {name: dict(zip(self._cells.labels, row, strict=True)) for name, row in by_response}

    def overview(self) -> dict[str, Any] | None:
        names = self.test.responses
        if not self._has_means or len(names) > _MOST_MEANS_SHOWN:
            return None
        titles = ["adjusted_mean"] if len(names) == 1 else [f"adjusted_{name}" for name in names]
        sizes = self.layout.subjects_in(self._cells.of_rows)
        means = dict(zip(titles, self._means.T, strict=True))
        return {self.term.name: self._cells.labels, _apart("n", [self.term.name]): sizes} | means

    def adjusted_means(self, result: Any, level: float) -> pd.DataFrame:
        from mvperm.engine._table import Table

        if not self._has_means:
            raise InputError(
                f"The term {quote(self.term.name)} holds a covariate, so it has slopes in place of "
                "adjusted means; effects() gives them."
            )
        cells, count = self._cells, len(self.test.responses)
        figures = self._mean_intervals(level, slice(None)).swapaxes(0, 1).reshape(-1, 3)
        own = {"n": np.tile(self.layout.subjects_in(cells.of_rows), count)}
        own |= dict(zip(("adjusted_mean", "conf_low", "conf_high"), figures.T, strict=True))
        columns: dict[str, Any] = {"response": np.repeat(self.test.responses, len(cells.labels))}
        for name, levels in zip(cells.factors, zip(*cells.levels, strict=True), strict=True):
            columns[_apart(name, [*columns, *own])] = list(levels) * count
        notes = [
            "Other factors are averaged with equal weights, and covariates held at their means. "
            f"The {percent(level)} intervals invert a sign-flip test, and hold one at a time."
        ]
        if np.isnan(figures).any():
            notes.append("A mean that would need an empty cell is left blank.")
        return Table.of(columns | own, notes=notes, attrs={"level": level})

    def effects(self, result: Any, level: float) -> Effects:
        rows, is_sampled = [], False
        for name, contrast in _contrasts.coefficients(self.layout, self.term).items():
            test = self._test_of(contrast)
            if self.test.hypothesis.df == 1:
                method, pvalues = self._own_pvalues()
            else:
                each = test.each_response(self.values[None], _limited(self.resampling))
                method, pvalues = each.method, np.column_stack([each.pvalue, each.pvalue_adjusted])
            is_sampled |= method == "monte_carlo"
            figures = self._interval(test, contrast, level, _by(method, self.resampling))
            for response, row in zip(test.responses, np.hstack([figures, pvalues]), strict=True):
                rows.append(Effect(response, "coefficient", *row.tolist())._replace(term=name))
        floor = 1 / (self.resampling.n_resamples + 1) if is_sampled else None
        # A report needs no effect size beside a single coefficient, or a statistic that equals it.
        size = result.estimate["partial_eta_squared"]
        is_told = self.test.hypothesis.df == 1 or math.isclose(size, result.statistic)
        overall = [] if is_told else [Effect("", "partial_eta_squared", size)]
        return Effects(rows, "inverting the test", floor, overall)

    def confidence_interval(self, result: Any, level: float) -> tuple[float, float]:
        if self.test.hypothesis.df * len(self.test.responses) > 1:
            raise InputError("This term has several coefficients; effects() gives their intervals.")
        (effect,) = self.effects(result, level).rows
        return effect.conf_low, effect.conf_high

    def comparisons(self, result: Any) -> Comparisons:
        coding = self.layout.coding
        slopes = sum(coding.numbers[v].shape[1] for v in self.term.variables if v in coding.numbers)
        if not self._cells.factors or slopes > 1:
            raise InputError(
                f"The term {quote(self.term.name)} has no levels to compare two at a time; "
                "effects() gives its coefficients."
            )
        effect = "difference in slope" if slopes else "coefficient"
        cells, names = self._cells, self.test.responses
        pairs = cells.neighbours() if len(cells.factors) > 1 else None
        return Comparisons(
            cells.labels, names, effect, self.resampling, self._compare, "cell", pairs
        )

    def picture(self, result: Any, ax: Any, *, columns: Sequence[str] | None = None) -> Any:  # type: ignore[override]
        scene = Scene(
            self.layout, self.term, self.values, self.test.responses, self._mean_intervals
        )
        return draw_term(scene, result, ax, columns)

    def _compare(
        self, pairs: Sequence[tuple[int, int]], resampling: Resampling, level: float
    ) -> Iterator[Comparison]:
        contrasts = _contrasts.differences(self.layout, self.term, self._cells, pairs)
        is_whole_term = self.test.hypothesis.df == 1 and len(self._cells.labels) == 2
        for (first, second), contrast in zip(pairs, contrasts, strict=True):
            if contrast.is_estimable:
                test = self._test_of(contrast)
                found = test.run(
                    self.values[None], resampling if is_whole_term else _limited(resampling)
                )
                figures = self._interval(test, contrast, level, _by(found.method, resampling))
                statistic, pvalue = float(found.statistic[0]), float(found.pvalue[0])
                yield Comparison(
                    first, second, statistic, 1, found.method, pvalue, figures.tolist()
                )

    @property
    def _has_means(self) -> bool:
        return all(name in self.layout.coding.factors for name in self.term.variables)

    @cached_property
    def _cells(self) -> Cells:
        return Cells(self.layout, self.term)

    @cached_property
    def _mean_contrasts(self) -> Contrast:
        cells = self._cells
        return _contrasts.adjusted_means(self.layout, self.term, cells.points(), len(cells.labels))

    @cached_property
    def _means(self) -> FloatArray:
        return self._mean_contrasts.predict(self.values)

    def _mean_intervals(self, level: float, responses: slice | list[int]) -> FloatArray:
        """Cells by responses by (mean, low, high). Permutations cannot test a mean itself."""
        space, rows = self._mean_contrasts
        chosen = replace(self, values=self.values[:, responses])
        figures = np.full((len(rows), chosen.values.shape[1], 3), np.nan)
        is_listed = 2**self.layout.subjects.count <= _MOST_LISTED
        resampling = _by("exact" if is_listed else "monte_carlo", self.resampling)
        for cell, row in enumerate(rows):
            if (contrast := Contrast(space, row)).is_estimable:
                test = replace(self._test_of(contrast), ranks=None, resampling="signs")
                figures[cell] = chosen._interval(test, contrast, level, resampling)
        with np.errstate(over="ignore"):
            return np.asarray(figures + column_means(chosen.values)[:, None])

    @cached_property
    def _each_response(self) -> StepDown:
        return self.test.each_response(self.values[None], _by(self.method, self.resampling))

    def _own_pvalues(self) -> tuple[str, FloatArray]:
        if len(self.test.responses) == 1:
            return self.method, np.full((1, 2), self.pvalue)
        each = self._each_response
        return each.method, np.column_stack([each.pvalue, each.pvalue_adjusted])

    def _test_of(self, contrast: Contrast) -> TermTest:
        direction = contrast.coordinates / np.linalg.norm(contrast.coordinates)
        hypothesis = self.layout.hypothesis_along(direction[:, None], contrast.space)
        has_room = len(self.test.responses) <= hypothesis.row_df
        statistic = self.test.combination if has_room or self.test.combination == "max" else "sum"
        return replace(self.test, hypothesis=hypothesis, statistic=statistic)

    def _interval(
        self, test: TermTest, contrast: Contrast, level: float, resampling: Resampling
    ) -> FloatArray:
        """Responses by (estimate, low, high), in the units of the data."""
        values, units = centred(self.values)
        # The basis has the contrast's direction, but not its length, and perhaps not its sign.
        scale = float(contrast.of(test.hypothesis.tested)[0])
        shifts = invert(test, values, level, resampling)
        with np.errstate(over="ignore"):
            figures = shifts * scale * units[:, None]
        return figures if scale > 0 else figures[:, [0, 2, 1]]


def _by(method: str, resampling: Resampling) -> Resampling:
    """On the arrangements of a test that was made by ``method``."""
    return resampling._replace(method="exact" if method == "exact" else "monte_carlo")


def _limited(resampling: Resampling) -> Resampling:
    return resampling._replace(most_arrangements=_MOST_LISTED)


def _apart(name: str, taken: Sequence[str]) -> str:
    """A user's name must not replace one of the table's own columns."""
    return _apart(f"{name}_", taken) if name in taken else name
