"""What a reader should know of a design before trusting its p-values."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from mvperm.designs._layout import Layout
from mvperm.designs._space import contains
from mvperm.engine._types import FloatArray
from mvperm.inputs._names import IDENTIFIER, join, listed, quote
from mvperm.inputs._readers import Term

# With fewer subjects in a cell, sign flips lose either their level or their power.
LEAST_CELL = 6
_MOST_DOSES = 8
_MOST_NAMED_CELLS = 4
_MOST_MISTYPED = 2
_LEAST_ROWS_FOR_SPREAD = 4
_NOTED_SPREAD_RATIO = 2
_CLEAR_PVALUE = 0.002
_GROUP_NAME = re.compile(r"arm|gr(ou)?p|sex|gender|cohort|treat(ment)?|trt|diet", re.IGNORECASE)


def design_notes(layout: Layout, dfs: Mapping[Term, int], *, flips_signs: bool) -> list[str]:
    """The notes for the tested terms, which are given with their degrees of freedom."""
    terms = [t for t in layout.terms if t in dfs or any(contains(t, tested) for tested in dfs)]
    return [
        *_unexpected_movers(layout),
        *_numbers_that_may_be_labels(layout),
        *_lost_columns(layout, terms, dfs),
        *(_tiny_cells(layout, terms) if flips_signs else ()),
    ]


def _unexpected_movers(layout: Layout) -> Iterator[str]:
    if layout.subject is None:
        return
    ids = quote(layout.subject.name)
    could_move = int(np.count_nonzero(layout.subjects.sizes > 1))
    for name, movers in layout.movers.items():
        opening = f"{quote(name)} varies within"
        if len(movers) <= _MOST_MISTYPED and len(movers) < could_move:
            who = listed([layout.subject.levels[mover] for mover in movers])
            yield (
                f"{opening} subjects only where {ids} is {who}, so it is taken as a within-subject "
                "variable, and its test rests on those rows alone. Check them for a mistyped value."
            )
        elif name in layout.coding.factors and _looks_like_groups(layout, name, could_move):
            yield (
                f"{opening} subjects, as in a crossover. If the same values of {ids} stand for "
                f"different subjects in each {quote(name)}, give each subject an id of its own."
            )


def _looks_like_groups(layout: Layout, name: str, could_move: int) -> bool:
    """Whether ids reused in each group would explain why a factor varies within subjects."""
    if len(layout.movers) < 2:
        return False
    has_runs = layout.subjects_in(layout.coding.factors[name].codes).sum() < layout.rows
    return has_runs and (len(layout.movers[name]) < could_move or bool(_GROUP_NAME.fullmatch(name)))


def _numbers_that_may_be_labels(layout: Layout) -> Iterator[str]:
    covariates = layout.coding.covariates
    for name in covariates:
        is_transformed_too = any(f"({name}" in other for other in covariates)
        if name not in layout.plain or is_transformed_too:
            continue
        counts = np.unique(covariates[name].matrix, return_counts=True)[1]
        if len(counts) < 3 or counts.min() < 2:
            continue
        if IDENTIFIER.fullmatch(name):
            yield (
                f"{quote(name)} is read as a number. If it names subjects, put it after a bar: "
                f"'... | {name}'."
            )
        elif len(counts) <= _MOST_DOSES:
            written = name if name.isidentifier() or name.startswith("`") else f"`{name}`"
            yield (
                f"{quote(name)} has {len(counts)} values and is read as a number, so only a "
                f"straight line is fitted. To compare its levels, write factor({written})."
            )


def _lost_columns(layout: Layout, terms: list[Term], dfs: Mapping[Term, int]) -> Iterator[str]:
    """Empty cells, and any other reason why a term has fewer degrees of freedom than expected."""
    coding = layout.coding
    with_gaps: list[Term] = []
    for term in terms:
        if not all(coding.has_margin(term, name) for name in coding.factors_of(term)):
            continue  # A nested factor is not expected to fill every cell.
        empty = _empty_cells(layout, term)
        lost = dfs.get(term, coding.width(term)) < coding.width(term)
        rest = f" It is tested on {dfs[term]} df instead of {coding.width(term)}." if lost else ""
        if empty and (lost or not any(contains(term, lower) for lower in with_gaps)):
            with_gaps.append(term)
            yield f"The term {quote(term.name)} has {empty}.{rest}"
        elif lost:
            yield f"Part of the term {quote(term.name)} is aliased with other terms.{rest}"


def _empty_cells(layout: Layout, term: Term) -> str:
    names = layout.coding.factors_of(term)
    if len(names) < 2:
        return ""
    shape = [len(layout.coding.factors[name].levels) for name in names]
    occupied = set(map(tuple, layout.cells(names)[0].tolist()))
    count = math.prod(shape) - len(occupied)
    empty = (cell for cell in itertools.product(*map(range, shape)) if cell not in occupied)
    shown = [_cell(layout, names, cell) for cell in itertools.islice(empty, _MOST_NAMED_CELLS)]
    if count == 0:
        return ""
    return f"{'an empty cell' if count == 1 else f'{count:,} empty cells'}: {join(shown, count)}"


def _tiny_cells(layout: Layout, terms: list[Term]) -> Iterator[str]:
    smallest, where = LEAST_CELL, ""
    factors = [layout.coding.factors_of(term) for term in terms]
    for names in factors:
        if any(set(names) < set(finer) for finer in factors):
            continue
        codes, cell = layout.cells(names)
        sizes = layout.subjects_in(cell)
        if sizes.min() < smallest:
            smallest = sizes.min()
            where = _cell(layout, names, codes[sizes.argmin()]) if names else "of all subjects"
    if smallest < LEAST_CELL:
        way_out = 'If the spreads are alike, use resampling="permutations".'
        yield (
            f"The cell {where} has only {smallest} subject{'s' * int(smallest > 1)}. With fewer "
            f"than {LEAST_CELL}, sign flips can reject too often, or have little power. "
            + way_out
            * (layout.subject is None)
        ).strip()


def spread_notes(
    layout: Layout, errors: FloatArray, responses: Sequence[str], option: str
) -> Iterator[str]:
    """For an ``option`` that needs errors of one law, where Levene's test says otherwise."""
    from scipy.special import fdtrc

    names = list(layout.coding.factors)
    if not names:
        return
    codes, cell = layout.cells(names)
    counts = np.bincount(cell)
    kept = np.flatnonzero(counts >= _LEAST_ROWS_FOR_SPREAD)
    if len(kept) < 2:
        return
    rows, dfs = np.isin(cell, kept), (len(kept) - 1, int(counts[kept].sum()) - len(kept))
    for response, sizes in zip(responses, np.abs(errors.T), strict=True):
        means = np.bincount(cell, sizes) / counts
        narrow, wide = kept[means[kept].argmin()], kept[means[kept].argmax()]
        within = np.square(sizes - means[cell])[rows].sum() / dfs[1]
        between = np.square(means[cell] - sizes[rows].mean())[rows].sum() / dfs[0]
        is_clear = within > 0 and fdtrc(*dfs, between / within) * len(responses) < _CLEAR_PVALUE
        if is_clear and means[wide] > _NOTED_SPREAD_RATIO * means[narrow]:
            yield (
                f"{quote(response)} varies over {_NOTED_SPREAD_RATIO} times as widely in the cell "
                f"{_cell(layout, names, codes[wide])} as in {_cell(layout, names, codes[narrow])}. "
                f"With {option} the test can then reject far too often; the default allows for it."
            )
            return


def _cell(layout: Layout, names: list[str], codes: object) -> str:
    pairs = zip(names, layout.levels(names, np.asarray(codes)), strict=True)
    return "(" + ", ".join(f"{name} = {quote(level)}" for name, level in pairs) + ")"
