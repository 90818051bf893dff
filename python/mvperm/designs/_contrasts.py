"""A term's coefficients, adjusted means and differences, as directions in a model's space."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mvperm.designs._layout import Layout
from mvperm.designs._linear import centred, column_means, independent_columns
from mvperm.designs._space import Space
from mvperm.engine._types import FloatArray, IntArray
from mvperm.inputs._readers import Term


class Contrast(NamedTuple):
    """Its estimate is ``coordinates`` times the coordinates of the response in ``space``."""

    space: Space
    coordinates: FloatArray

    @property
    def is_estimable(self) -> bool:
        return not np.isnan(self.coordinates).any()

    def of(self, values: FloatArray) -> FloatArray:
        return np.asarray(self.coordinates @ (self.space.basis.T @ values))

    def predict(self, values: FloatArray) -> FloatArray:
        """For adjusted means: `of`, with no digits lost to an offset."""
        deviations, units = centred(values)
        with np.errstate(over="ignore"):
            return np.asarray(column_means(values) + self.of(deviations) * units)


class Cells:
    """The combinations of a term's factors that occur in the data."""

    def __init__(self, layout: Layout, term: Term) -> None:
        self.factors = layout.coding.factors_of(term)
        self.codes, self.of_rows = layout.cells(self.factors)
        self.levels = [layout.levels(self.factors, codes) for codes in self.codes]
        self.labels = [":".join(levels) for levels in self.levels]

    def neighbours(self) -> list[tuple[int, int]]:
        """The pairs that differ in one factor alone: the simple effects of an interaction."""
        differing = (self.codes[:, None] != self.codes).sum(axis=2)
        return [(first, second) for first, second in np.argwhere(np.triu(differing == 1)).tolist()]

    def points(self, chosen: IntArray | slice = slice(None)) -> dict[str, FloatArray]:
        return dict(zip(self.factors, self.codes[chosen].T, strict=True))


def coefficients(layout: Layout, term: Term) -> dict[str, Contrast]:
    """Those that ``lm`` gives the term, in the model without the terms that contain it."""
    space, others = layout.space(term), layout.space(term).others(term)
    places = space.places[term]
    kept = independent_columns(space.span_of(others), space.coordinates[:, places])
    functions = np.zeros((len(kept), len(space.lengths)))
    functions[np.arange(len(kept)), places[kept]] = 1 / layout.coding.units(term)[kept]
    estimators = space.estimators(functions, np.concatenate([others, places[kept]]))
    names = layout.coding.names(term)
    return {names[j]: Contrast(space, row) for j, row in zip(kept, estimators, strict=True)}


def adjusted_means(
    layout: Layout, term: Term, points: Mapping[str, FloatArray], count: int
) -> Contrast:
    """What the whole model predicts at some points, a row of coordinates for each.

    Other factors are averaged with equal weights, and covariates held at their means. If no such
    average exists, as with a nested factor, the terms that contain this one are left out.
    """
    space = layout.as_written if layout.is_within(term) else layout.pooled
    rows = layout.model_rows(space, points, count)
    estimators = space.estimators(rows, np.arange(rows.shape[1]))
    if np.isnan(estimators).all():
        estimators = space.estimators(rows, space.reduced(term))
    return Contrast(space, estimators)


def differences(
    layout: Layout, term: Term, cells: Cells, pairs: Sequence[tuple[int, int]]
) -> list[Contrast]:
    """First less second, for pairs of cells; for a term with a covariate, of its slopes.

    Cells that the same subjects fill are compared within subjects.
    """
    first, second = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    constant = [j for j, name in enumerate(cells.factors) if name not in layout.movers]
    is_within = (cells.codes[first][:, constant] == cells.codes[second][:, constant]).all(axis=1)
    covariates = [name for name in term.variables if name not in cells.factors]
    is_within |= any(name in layout.movers for name in covariates)
    found: dict[int, Contrast] = {}
    for within in np.unique(is_within):
        space = layout.within if within else layout.pooled
        chosen = np.flatnonzero(is_within == within)
        rows = _cell_rows(layout, space, cells, covariates)
        estimators = space.estimators(
            rows[first[chosen]] - rows[second[chosen]], space.reduced(term)
        )
        found |= {int(j): Contrast(space, row) for j, row in zip(chosen, estimators, strict=True)}
    return [found[j] for j in range(len(pairs))]


def _cell_rows(layout: Layout, space: Space, cells: Cells, covariates: list[str]) -> FloatArray:
    """Each cell's row of the model matrix, or its change for a unit of the one covariate."""
    count = len(cells.codes)
    if not covariates:
        return layout.model_rows(space, cells.points(), count)
    (name,) = covariates
    at_one, at_zero = (
        layout.model_rows(space, cells.points() | {name: np.full((count, 1), value)}, count)
        for value in (1.0, 0.0)
    )
    return np.asarray((at_one - at_zero) / layout.coding.unit_of(name))
