"""A model's variables, subjects and spans: all of a study but its responses."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from mvperm.designs._coding import Coding
from mvperm.designs._hypothesis import Hypothesis
from mvperm.designs._linear import ALIASED, completed_span, independent_columns
from mvperm.designs._space import Space
from mvperm.designs._subjects import Subjects
from mvperm.engine._types import FloatArray, IntArray
from mvperm.inputs._readers import Design, Factor, Model, Term


class Layout:
    """Rows are sorted by subject; ``order`` gives their places in the data."""

    def __init__(self, model: Model) -> None:
        self.rows = len(model.sample.values)
        self.terms, self.subject, self.plain = model.terms, model.subject, model.plain
        if model.subject is None:
            self.order = np.arange(self.rows)
            self.subjects = Subjects(np.ones(self.rows, dtype=np.int64))
        else:
            self.order = np.argsort(model.subject.codes, kind="stable")
            self.subjects = Subjects(np.bincount(model.subject.codes))
        used = dict.fromkeys(name for term in model.terms for name in term.variables)
        variables = {name: _sorted(model.variables[name], self.order) for name in used}
        self.coding = Coding(variables, model.terms)
        self.movers = self._find_movers()

    def is_within(self, term: Term) -> bool:
        return any(name in self.movers for name in term.variables)

    def space(self, term: Term) -> Space:
        return self.within if self.is_within(term) else self.pooled

    def hypothesis(self, term: Term) -> Hypothesis:
        """The type II hypothesis, with the error of the whole model."""
        space = self.space(term)
        return self.hypothesis_along(space.adjusted(term), space)

    def hypothesis_along(self, directions: FloatArray, space: Space) -> Hypothesis:
        """Test the directions with these coordinates; the rest of the space is nuisance."""
        rotation, df = completed_span(directions)
        basis, left = space.basis @ rotation, self.residual_df(space)
        return Hypothesis(basis, df, self.subjects, space.is_within, left, self._first_alike)

    def residual_df(self, space: Space) -> int:
        """As in the strata of R's ``aov``: between subjects, it is subjects that count."""
        if space.is_within:
            return self.rows - self.subjects.count - space.rank
        if not self.movers:
            return self.subjects.count - space.rank
        return self.subjects.count - self._rank_between

    @cached_property
    def within(self) -> Space:
        """The terms that vary within subjects, less each subject's means."""
        terms = filter(self.is_within, self.terms)
        return Space({t: self.coding.columns(t) for t in terms}, self.subjects, is_within=True)

    @cached_property
    def as_written(self) -> Space:
        """The model that R's ``lm`` would fit."""
        return self._with_all_terms(np.ones((self.rows, 1)))

    @cached_property
    def pooled(self) -> Space:
        """The model for comparing subjects.

        A covariate may act more strongly between subjects than within them, so each subject's
        mean of it gets a slope of its own, unless the model can already give it one.
        """
        moving = [numbers for name, numbers in self.coding.numbers.items() if name in self.movers]
        if not moving:
            return self.as_written
        numbers = np.hstack(moving)
        means = self.subjects.means(numbers) / np.linalg.norm(numbers, axis=0).clip(ALIASED)
        added = means[:, independent_columns(self.as_written.basis, means)]
        if not added.size:
            return self.as_written
        return self._with_all_terms(np.hstack([np.ones((self.rows, 1)), added - added.mean(0)]))

    def model_rows(self, space: Space, points: Mapping[str, FloatArray], count: int) -> FloatArray:
        """Rows of the model matrix at chosen points, averaged over all other variables."""
        rows = np.zeros((count, len(space.lengths)))
        for term, places in space.places.items():
            if term is None:
                rows[:, places[0]] = 1
            else:
                rows[:, places] = self.coding.columns_at(term, points, count)
        return rows

    def cells(self, names: list[str]) -> tuple[IntArray, IntArray]:
        """The occupied combinations of some factors' levels, as rows of codes, and each row's."""
        cell = np.zeros(self.rows, dtype=np.int64)
        first = np.zeros(1, dtype=np.intp)
        for name in names:
            factor = self.coding.factors[name]
            combined = cell * len(factor.levels) + factor.codes
            _, first, cell = np.unique(combined, return_index=True, return_inverse=True)
        codes = [self.coding.factors[name].codes[first] for name in names]
        return np.array(codes, dtype=np.int64).reshape(len(names), len(first)).T, cell

    def subjects_in(self, cell: IntArray) -> IntArray:
        """How many subjects have a row in each cell."""
        if self.subjects.are_rows:
            return np.bincount(cell)
        count = self.subjects.count
        pairs = np.unique(cell * count + np.repeat(np.arange(count), self.subjects.sizes))
        return np.bincount(pairs // count)

    def levels(self, names: list[str], codes: IntArray) -> list[str]:
        """The levels that a row of codes stands for."""
        factors = self.coding.factors
        return [factors[name].levels[code] for name, code in zip(names, codes, strict=True)]

    @cached_property
    def _rank_between(self) -> int:
        places = self.pooled.places.items()
        constant = [columns for term, columns in places if not (term and self.is_within(term))]
        return int(self.pooled.span_of(np.concatenate(constant)).shape[1])

    def _first_alike(self) -> IntArray:
        codes = [factor.codes for factor in self.coding.factors.values()]
        rows = np.column_stack([*codes, *self.coding.numbers.values()])
        _, first, kind = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        return first[kind.ravel()]

    def _with_all_terms(self, common: FloatArray) -> Space:
        blocks: dict[Term | None, FloatArray] = {None: common}
        blocks |= {term: self.coding.columns(term) for term in self.terms}
        return Space(blocks, self.subjects, is_within=False)

    def _find_movers(self) -> dict[str, IntArray]:
        """For each variable that varies within subjects, the subjects in which it does."""
        if self.subjects.are_rows:
            return {}
        codes = {name: f.codes[:, None].astype(float) for name, f in self.coding.factors.items()}
        movers = {
            name: self.subjects.vary(values, ALIASED * min(1.0, float(np.ptp(values))))
            for name, values in (codes | self.coding.numbers).items()
        }
        return {name: subjects for name, subjects in movers.items() if len(subjects)}


def _sorted(variable: Factor | Design, order: IntArray) -> Factor | Design:
    if isinstance(variable, Factor):
        return Factor(variable.codes[order], variable.levels, variable.name)
    return Design(variable.matrix[order], variable.names)
