"""The reader of a linear model: rows, with responses, variables, terms and perhaps subjects."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import BoolArray, Data, IntArray
from mvperm.inputs._columns import Table
from mvperm.inputs._design import Covariate, to_covariate
from mvperm.inputs._formula._syntax import Chain, Name, Node, deparse, names_in, parse_formula
from mvperm.inputs._formula._terms import Term
from mvperm.inputs._guards import repeated_subject_notes
from mvperm.inputs._labels import Labels, crossed, to_cells, to_labels
from mvperm.inputs._long import duplicate_error, name_subjects, subjects_who_change
from mvperm.inputs._missing import Policy, check_some_left, complete, find_missing, notes_of
from mvperm.inputs._names import first_levels, has_name, listed, quote, title_of
from mvperm.inputs._numbers import Numbers
from mvperm.inputs._parts import measurements
from mvperm.inputs._roles import Roles, assign_roles
from mvperm.inputs._rows import name_rows
from mvperm.inputs._sample import Design, Factor, Sample

# The shares of a subjects-by-weeks grid that dropout leaves filled, and that slips fill twice.
_LEAST_FILLED = 0.6
_MOST_DOUBLED = 0.1


class Model(NamedTuple):
    """``sample`` has a row for each observation, and counts subjects in ``n_dropped``.

    ``variables`` are keyed by R's names. ``plain`` has those that are a bare column.
    """

    sample: Sample
    variables: dict[str, Factor | Design]
    terms: tuple[Term, ...]
    subject: Factor | None
    intercept: bool
    plain: frozenset[str]

    def find_term(self, text: object) -> Term:
        """The term that ``text`` names, in any order or spacing; "dose" finds "factor(dose)"."""
        names = [term.name for term in self.terms]
        if isinstance(text, str) and text in names:
            return self.terms[names.index(text)]
        wanted = _variables_in(text) if isinstance(text, str) else []
        for spelling in (_spelt, _first_column):
            found = [
                term
                for term in self.terms
                if _same([*map(spelling, _variables_in(term.name))], [*map(_spelt, wanted)])
            ]
            if len(found) == 1:
                return found[0]
        raise InputError(f"There is no term {quote(text)}; choose from {listed(names)}.")


def _variables_in(text: str) -> Sequence[Node]:
    try:
        node, right, _ = parse_formula(text)
    except InputError:
        return [Name(part.strip(), is_column=True) for part in text.split(":")]
    if right is not None:
        return []
    return node.operands if isinstance(node, Chain) and node.operators[0] == ":" else [node]


def _spelt(node: Node) -> str:
    return deparse(node).replace("`", "")


def _first_column(node: Node) -> str:
    return next(names_in(node)).text


def _same(ours: Sequence[str], wanted: Sequence[str]) -> bool:
    return len(ours) == len(wanted) and all(has_name(name, wanted) for name in ours)


def read_model(
    formula: Data, data: Data, nan_policy: str = "raise", *, ordered: bool = False
) -> Model:
    """Read ``"y1 + y2 ~ base + arm * time | subject"``. Rows keep the order of the frame."""
    policy = Policy.checked(nan_policy, gaps=True)
    if not isinstance(formula, str) or "~" not in formula:
        shown = quote(formula) if isinstance(formula, str) else f"a {type(formula).__name__}"
        raise InputError(f'Give a formula, such as "y ~ baseline + arm", not {shown}.')
    roles = assign_roles(formula, data)
    (response,) = measurements(roles, ordered=ordered)
    parts = [_variable(table) for table in roles.variables.values()]
    subject = None
    if roles.subject:
        subjects = to_cells(roles.subject, "subject").without_unused()
        sample, parts, subjects = _repeated(roles, policy, response, parts, subjects)
        subject = subjects.factor()
    elif policy.keeps_gaps:
        raise InputError(
            'nan_policy="available" is for repeated measures, whose formula ends in "| subject". '
            'Pass nan_policy="omit" to drop incomplete rows.'
        )
    else:
        sample, parts = complete(Policy(policy.name), response, *parts)
        sample = sample._replace(notes=sample.notes + repeated_subject_notes(roles))
    name = sample.data_name + (f" by {title_of([part.title for part in parts])}" if parts else "")
    variables = {
        key: part.factor() if isinstance(part, Labels) else Design(part.values, part.columns)
        for key, part in zip(roles.variables, parts, strict=True)
    }
    sample = sample._replace(data_name=f"{name} within {subject.name}" if subject else name)
    return Model(sample, variables, roles.terms, subject, roles.intercept, roles.plain)


def _variable(table: Table) -> Covariate:
    """As in R, true and false are two groups."""
    column = table.column(0)
    is_truth = column.values.dtype == bool or (
        column.values.dtype == object and {type(one) for one in column.values[:100]} & {bool}
    )
    return to_labels(table, table.title) if is_truth else to_covariate(table)


def _repeated(
    roles: Roles, policy: Policy, response: Numbers, parts: list[Covariate], subjects: Labels
) -> tuple[Sample, list[Covariate], Labels]:
    everything = [response, *parts, subjects]
    missing = find_missing(everything, Policy("omit"))
    usable = np.ones(len(response), bool) if missing is None else missing.sum(axis=1) == 0
    placed = subjects.codes >= 0
    if not placed.all():
        find_missing([subjects], Policy(policy.name))
    times = _occasions(roles, parts, subjects)
    whole, lacking = _whole_subjects(usable, times, subjects)
    if policy.name == "raise" and not whole.all():
        if not lacking:
            find_missing(everything, policy)
        raise policy.error(name_subjects(~whole, subjects), lacking)
    kept = usable if policy.keeps_gaps else usable & np.append(whole, False)[subjects.codes]
    rows = np.flatnonzero(kept)
    check_some_left(len(rows))

    left = subjects.take(rows, None).without_unused()
    notes = tuple(_order_note(part, rows) for part in _in_guessed_order(roles, parts, times))
    notes += notes_of(everything)
    if not placed.all():
        unplaced = name_rows(np.flatnonzero(~placed), response.index)
        notes += (f"Left out {unplaced}, with no {subjects.title}.",)
    n_values = len(rows) * len(response.columns) if policy.keeps_gaps else None
    if n_values is not None and not whole.all():
        gappy = int((~whole[np.unique(subjects.codes[rows])]).sum())
        notes += (
            f"Used {n_values:,} values in {len(rows):,} complete rows: {gappy:,} of "
            f"{len(left.levels):,} subjects {'has' if gappy == 1 else 'have'} gaps.",
        )
    dropped = len(subjects.levels) - len(left.levels)
    sample = Sample(response.values[rows], response.columns, dropped, notes, response.title)
    return sample._replace(n_values=n_values), [part.take(rows, None) for part in parts], left


def _in_guessed_order(
    roles: Roles, parts: Sequence[Covariate], times: Sequence[Covariate]
) -> Iterator[Labels]:
    """The times that are text. Numbers and declared levels have an order that the user knows."""
    for table, part in zip(roles.variables.values(), parts, strict=True):
        is_time = any(part is time for time in times)
        if isinstance(part, Labels) and is_time and table.column(0).values.dtype.kind in "OUST":
            yield part


def _order_note(times: Labels, rows: IntArray) -> str:
    levels = times.take(rows, None).without_unused().names()
    return f"Order of {times.title}: {first_levels(levels)}."


def _occasions(roles: Roles, parts: Sequence[Covariate], subjects: Labels) -> list[Covariate]:
    """The variables that tell a subject's rows apart. An occasion that occurs twice is refused.

    They are the factors that change within every subject who has two rows; and, if those leave
    rows alike, a number such as the week, whose values all subjects share.
    """
    changes = [(part, subjects_who_change(part, subjects)) for part in parts]
    factors = [part for part, who in changes if len(who) and isinstance(part, Labels)]
    throughout = [part for part, who in changes if len(who) and _in_all(part, who, subjects)]
    times: list[Covariate] = [part for part in throughout if isinstance(part, Labels)]
    cells = crossed([subjects, *factors])
    numbers = (part for part in throughout if isinstance(part, Numbers))
    if week := next((part for part in numbers if _is_grid(cells, _as_labels(part))), None):
        times.append(week)
        cells = crossed([cells, _as_labels(week)])
    counts = np.bincount(cells.codes[cells.codes >= 0])
    # A design may replicate its cells; a few doubles among single rows are a slip.
    if times and 0 < (counts > 1).sum() < (counts == 1).sum():
        row = int((cells.codes == (counts > 1).argmax()).argmax())
        raise duplicate_error(roles, cells.codes, row, crossed([*map(_as_labels, times)]), subjects)
    return times


def _in_all(part: Covariate, who: IntArray, subjects: Labels) -> bool:
    """Whether ``who`` are all the subjects that have two values of ``part``."""
    known = (_as_labels(part).codes >= 0) & (subjects.codes >= 0)
    return len(who) == int((np.bincount(subjects.codes[known]) > 1).sum())


def _is_grid(cells: Labels, values: Labels) -> bool:
    """Whether most cells have most values, once each. A rounded covariate fails on both counts."""
    codes = crossed([cells, values]).codes
    counts = np.bincount(codes[codes >= 0])
    planned = len(cells.without_unused().levels) * len(values.without_unused().levels)
    is_full = len(counts) >= _LEAST_FILLED * planned and len(counts) > len(cells.levels)
    return is_full and bool((counts > 1).mean() < _MOST_DOUBLED)


def _as_labels(part: Covariate) -> Labels:
    if isinstance(part, Labels):
        return part
    values = part.values[:, 0]
    levels, codes = np.unique(values, return_inverse=True)
    return Labels(np.where(np.isnan(values), -1, codes), levels, part.index, part.title)


def _whole_subjects(
    usable: BoolArray, times: Sequence[Covariate], subjects: Labels
) -> tuple[BoolArray, tuple[str, ...]]:
    """Mark the subjects with no incomplete or absent row; name the occasions that others lack."""
    count = len(subjects.levels)
    placed = subjects.codes >= 0
    whole = np.bincount(subjects.codes[placed & ~usable], minlength=count) == 0
    if not times:
        return whole, ()
    occasions = crossed([_as_labels(part) for part in times]).without_unused()
    width = len(occasions.levels)
    cells = subjects.codes * width + occasions.codes
    planned = np.bincount(np.unique(cells[placed & (occasions.codes >= 0)]) // width).max(initial=0)
    owners, seen = np.divmod(np.unique(cells[usable]), max(width, 1))
    whole &= np.bincount(owners, minlength=count) == planned
    short = np.bincount(seen[~whole[owners]], minlength=width) < (~whole).sum()
    return whole, occasions.names(np.flatnonzero(short))
