"""The columns that stand for each term."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from functools import reduce

import numpy as np

from mvperm.designs._linear import centred
from mvperm.engine._errors import InputError
from mvperm.engine._types import FloatArray
from mvperm.inputs._names import quote
from mvperm.inputs._readers import Design, Factor, Term

MOST_COLUMNS = 2_000
MOST_CELLS = 100_000_000


class Coding:
    """Codes terms so that their order changes nothing.

    A variable's *margin* in a term is the term without it. Where the model has that margin, a
    factor loses its first level, as in R's ``lm``; else it keeps an indicator for each level.
    A number is centred if the model has all its margins, for then no hypothesis changes.
    """

    def __init__(self, variables: Mapping[str, Factor | Design], terms: tuple[Term, ...]) -> None:
        self.terms = terms
        self.factors = {k: v for k, v in variables.items() if isinstance(v, Factor)}
        self.covariates = {k: v for k, v in variables.items() if isinstance(v, Design)}
        self._present = {frozenset(), *(frozenset(term.variables) for term in terms)}
        self.numbers: dict[str, FloatArray] = {}
        self._units: dict[str, FloatArray] = {}
        for name, covariate in self.covariates.items():
            self.numbers[name], self._units[name] = self._code_numbers(name, covariate.matrix)

    def has_margin(self, term: Term, variable: str) -> bool:
        return frozenset(term.variables) - {variable} in self._present

    def factors_of(self, term: Term) -> list[str]:
        return [name for name in term.variables if name in self.factors]

    def width(self, term: Term) -> int:
        return math.prod(len(self._labels(term, name)) for name in term.variables)

    def check_size(self, rows: int) -> None:
        total = 1 + sum(map(self.width, self.terms))
        if total > MOST_COLUMNS or total * rows > MOST_CELLS:
            widest = max(self.terms, key=self.width)
            raise InputError(
                f"The model has {total:,} columns for {rows:,} rows, and the limits are "
                f"{MOST_COLUMNS:,} columns and {MOST_CELLS:,} values. The term "
                f"{quote(widest.name)} has {self.width(widest):,}: leave it out or merge levels. "
                "If it names the subjects, put it after a bar, as in 'y ~ arm * time | id'."
            )

    def columns(self, term: Term) -> FloatArray:
        """The term's part of the model matrix."""
        return _products(
            self._indicators(term, name) if name in self.factors else self.numbers[name]
            for name in term.variables
        )

    def columns_at(self, term: Term, points: Mapping[str, FloatArray], count: int) -> FloatArray:
        """The same for ``count`` chosen points: codes of factors, and rows of ``numbers``.

        A factor that is not in ``points`` is averaged over its levels, with equal weights, and a
        number is held at its mean.
        """

        def part(name: str) -> FloatArray:
            if name in self.factors:
                levels = np.array(self._levels(term, name))
                if name in points:
                    return np.asarray(points[name][:, None] == levels, dtype=float)
                return np.full((count, len(levels)), 1 / len(self.factors[name].levels))
            return points.get(name, np.tile(self.numbers[name].mean(axis=0), (count, 1)))

        return _products(map(part, term.variables))

    def units(self, term: Term) -> FloatArray:
        """Each of the term's columns, times its unit, is in the units of the data."""
        parts = (
            self._units.get(name, np.ones(len(self._labels(term, name))))[None]
            for name in term.variables
        )
        return np.asarray(_products(parts)[0])

    def unit_of(self, covariate: str) -> FloatArray:
        return self._units[covariate]

    def names(self, term: Term) -> list[str]:
        """What each column's coefficient means, such as ``arm (b - a)``."""
        labels = [self._labels(term, name) for name in reversed(term.variables)]
        return [":".join(reversed(parts)) for parts in itertools.product(*labels)]

    def _levels(self, term: Term, name: str) -> range:
        return range(int(self.has_margin(term, name)), len(self.factors[name].levels))

    def _indicators(self, term: Term, name: str) -> FloatArray:
        chosen = self.factors[name].codes[:, None] == np.array(self._levels(term, name))
        return np.asarray(chosen, dtype=float)

    def _labels(self, term: Term, name: str) -> list[str]:
        if name in self.covariates:
            width = self.numbers[name].shape[1]
            return [name] if width == 1 else [f"{name}{power + 1}" for power in range(width)]
        levels = self.factors[name].levels
        against = f" - {levels[0]}" if self.has_margin(term, name) else ""
        return [f"{name} ({levels[level]}{against})" for level in self._levels(term, name)]

    def _code_numbers(self, name: str, matrix: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Columns of size at most 1, so that no product overflows, and their units."""
        units = np.ones(matrix.shape[1])
        if all(self.has_margin(term, name) for term in self.terms if name in term.variables):
            matrix, units = centred(matrix)
        sizes = np.abs(matrix).max(axis=0)
        sizes[sizes == 0] = 1
        return matrix / sizes, units * sizes


def _products(parts: Iterable[FloatArray]) -> FloatArray:
    """Every product of one column from each part. The first part varies fastest, as in R."""
    return reduce(lambda a, b: (b[:, :, None] * a[:, None, :]).reshape(len(a), -1), parts)
