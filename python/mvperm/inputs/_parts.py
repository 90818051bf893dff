"""Third stage: each role becomes numbers or labels. The readers share these steps."""

from __future__ import annotations

from mvperm.engine._errors import InputError
from mvperm.inputs._columns import Table, position_names
from mvperm.inputs._guards import id_notes
from mvperm.inputs._labels import Labels, to_cells, to_labels
from mvperm.inputs._long import spread
from mvperm.inputs._missing import Policy
from mvperm.inputs._names import listed, title_of
from mvperm.inputs._numbers import Numbers, on_one_scale, to_numbers
from mvperm.inputs._roles import Roles
from mvperm.inputs._sample import Sample


def measurements(
    roles: Roles, *others: Table, ordered: bool = False, compared: bool = False
) -> list[Numbers]:
    """The responses and any tables beside them, on one scale. See ``on_one_scale``."""
    parts = [to_numbers(table, ordered=ordered) for table in (roles.responses, *others)]
    for part in parts:
        if part.columns and part.columns != position_names(len(part.columns)):
            part.title = title_of(part.columns)
            if roles.is_whole and not parts[0].notes:
                parts[0].notes = id_notes(part)
    parts[0].notes += roles.notes
    if any(part.units or part.scales for part in parts):
        on_one_scale(*parts, compared=compared)
    return parts


def check_intercept(roles: Roles) -> None:
    if not roles.intercept:
        raise InputError('This test always allows for a mean, so leave "- 1" or "0" out.')


def one_term(roles: Roles, argument: str) -> Labels:
    """The labels on the right of a formula, or in ``argument``. An interaction gives its cells."""
    if not roles.terms:
        return to_labels(roles.given[argument], argument)
    check_intercept(roles)
    if len(roles.terms) > 1:
        raise InputError(
            f"{argument} must be one column of labels, but the formula has the terms "
            f"{listed([term.name for term in roles.terms])}. Write a:b for each combination of a "
            "and b, or test several terms with anova_table."
        )
    tables = [roles.variables[name] for name in roles.terms[0].variables]
    if any(len(table.names) > 1 for table in tables):
        raise InputError(f"{argument} must be one column of labels, not {roles.terms[0].name}.")
    return to_cells(tables, argument)


def long_form(
    roles: Roles, policy: Policy, times: str, subjects: str, *, ordered: bool = False
) -> Sample:
    """Values of shape (subjects, times, responses). The two roles have these keywords."""
    roles.refuse_beside_formula("y", times, subjects)
    subject = roles.subject or ([roles.given[subjects]] if subjects in roles.given else [])
    if not (roles.terms or times in roles.given) or not subject:
        raise InputError(
            f"Long-form data need both {times} and {subjects}, "
            f'as in the formula "value ~ {times} | {subjects}".'
        )
    (response,) = measurements(roles, ordered=ordered)
    return spread(roles, policy, response, one_term(roles, times), to_cells(subject, subjects))[0]
