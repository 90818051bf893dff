"""Readers of responses beside groups, strata or covariates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mvperm.engine._errors import InputError
from mvperm.engine._types import Data
from mvperm.inputs._design import (
    Covariate,
    build_design,
    main_effects,
    split_covariates,
    to_covariate,
)
from mvperm.inputs._formula._terms import Term
from mvperm.inputs._guards import grouping_hint, repeated_subject_notes
from mvperm.inputs._labels import Labels, crossed, to_cells, to_labels
from mvperm.inputs._long import side_by_side, spread, subjects_who_change
from mvperm.inputs._missing import Policy, complete
from mvperm.inputs._names import listed, title_of
from mvperm.inputs._parts import check_intercept, measurements, one_term
from mvperm.inputs._read_columns import plain_sample
from mvperm.inputs._roles import Roles, assign_roles
from mvperm.inputs._sample import Adjusted, Design, Factor, Sample
from mvperm.inputs._sets import sets_notes


def read_groups(
    x: Data,
    groups: Data = None,
    *,
    data: Data = None,
    nan_policy: str = "raise",
    ordered: bool = False,
) -> tuple[Sample, Factor]:
    """Responses and each subject's group, or ``"a + b ~ group"``."""
    policy = Policy.checked(nan_policy)
    roles = _one_way(assign_roles(x, data, groups=groups), "groups")
    _refuse_blocks(roles)
    return _grouped(roles, policy, ordered)[:2]


def read_strata(
    x: Data,
    groups: Data = None,
    strata: Data = None,
    *,
    data: Data = None,
    nan_policy: str = "raise",
    ordered: bool = False,
) -> tuple[Sample, Factor, Factor | None]:
    """``read_groups``, and each subject's stratum if any, or ``"a + b ~ group | centre"``."""
    policy = Policy.checked(nan_policy)
    roles = _one_way(assign_roles(x, data, groups=groups, strata=strata), "groups")
    if roles.subject:
        roles.refuse_beside_formula("strata")
    elif "strata" in roles.given:
        roles.subject = (roles.given["strata"],)
    return _grouped(roles, policy, ordered)


def _grouped(roles: Roles, policy: Policy, ordered: bool) -> tuple[Sample, Factor, Factor | None]:
    parts: list[Covariate] = [*measurements(roles, ordered=ordered), one_term(roles, "groups")]
    if roles.subject:
        parts.append(to_cells(roles.subject, "strata"))
    sample, (groups, *strata) = complete(policy, *parts)
    name = " within ".join([f"{sample.data_name} by {groups.title}", *(s.title for s in strata)])
    sample = sample._replace(data_name=name, notes=sample.notes + repeated_subject_notes(roles))
    return sample, groups.factor(), strata[0].factor() if strata else None


def _one_way(roles: Roles, argument: str) -> Roles:
    roles.refuse_beside_formula(argument)
    if not roles.terms and argument not in roles.given:
        raise InputError(f'Give {argument}, or a formula such as "a + b ~ group".')
    return roles


def _refuse_blocks(roles: Roles) -> None:
    if roles.subject:
        raise InputError(
            'This test takes no "| block" in its formula; friedman_test and anova_table do.'
        )


def read_design(
    x: Data,
    design: Data = None,
    *,
    data: Data = None,
    nan_policy: str = "raise",
    ordered: bool = False,
) -> tuple[Sample, Design]:
    """Responses and covariates, or ``"a + b ~ age + factor(site)"``."""
    policy = Policy.checked(nan_policy)
    roles = _one_way(assign_roles(x, data, design=design), "design")
    _refuse_blocks(roles)
    sample, covariates, terms = _with_covariates(roles, policy, ordered=ordered)
    sample = sample._replace(notes=sample.notes + repeated_subject_notes(roles))
    return sample, build_design(covariates, terms)


def read_adjusted(
    x: Data,
    groups: Data = None,
    design: Data = None,
    *,
    data: Data = None,
    nan_policy: str = "raise",
    sets: Data = None,
) -> Adjusted:
    """Columns, wide or long, and any groups or covariates that are constant within subjects.

    In ``"y ~ arm * time | subject"`` the time is the variable that changes within subjects.
    """
    is_alone = data is None and groups is None and design is None
    if is_alone and (plain := plain_sample(x, None, nan_policy)) is not None:
        return Adjusted(plain)
    policy = Policy.checked(nan_policy)
    roles = assign_roles(x, data, groups=groups, design=design)
    roles.is_whole &= sets is None
    sample, covariates, terms = _with_covariates(roles, policy)
    if notes := sets_notes(sets, sample.columns):
        sample = sample._replace(notes=sample.notes + notes)
    if not terms:
        subjects = to_cells(roles.subject, "subject").codes if roles.subject else None
        return Adjusted(sample, hint=grouping_hint(roles, subjects))
    labels = [part for part in covariates.values() if isinstance(part, Labels)]
    cells = crossed(labels).factor() if len(labels) == len(covariates) else None
    return Adjusted(sample, build_design(covariates, terms), cells)


def read_grouped_columns(
    x: Data, groups: Data = None, *, data: Data = None, nan_policy: str = "raise"
) -> tuple[Sample, Factor]:
    """Columns, wide or long, and each subject's group. Several variables give their cells."""
    policy = Policy.checked(nan_policy)
    roles = assign_roles(x, data, groups=groups)
    sample, covariates, _ = _with_covariates(roles, policy, as_labels=True)
    if not covariates:
        raise InputError(
            'Give groups, or a formula such as "cbind(a, b) ~ group" or "y ~ group * time | id".'
        )
    labels = [part for part in covariates.values() if isinstance(part, Labels)]
    return sample, crossed(labels).factor()


class _Read(NamedTuple):
    sample: Sample
    covariates: Mapping[str, Covariate]
    terms: Sequence[Term]


def _with_covariates(
    roles: Roles, policy: Policy, *, ordered: bool = False, as_labels: bool = False
) -> _Read:
    check_intercept(roles)
    (response,) = measurements(roles, ordered=ordered)
    covariates: dict[str, Covariate] = {
        name: to_labels(table, "groups") if as_labels else to_covariate(table)
        for name, table in roles.variables.items()
    }
    terms = list(roles.terms)
    if roles.subject:
        subjects = to_cells(roles.subject, "subject")
        times, terms = _take_out_time(roles, covariates, subjects)
    if given := _given_covariates(roles):
        if terms:
            roles.refuse_beside_formula("groups", "design")
        covariates, terms = main_effects(given)
    if roles.subject:
        sample, parts = spread(roles, policy, response, times, subjects, *covariates.values())
        sample = side_by_side(sample)
    else:
        sample, parts = complete(policy, response, *covariates.values())
    if parts:
        link = ", adjusted for" if roles.subject and not as_labels else " by"
        titles = title_of([part.title for part in parts])
        sample = sample._replace(data_name=f"{sample.data_name}{link} {titles}")
    return _Read(sample, dict(zip(covariates, parts, strict=True)), terms)


def _given_covariates(roles: Roles) -> list[Covariate]:
    given: list[Covariate] = []
    if "groups" in roles.given:
        given.append(to_cells([roles.given["groups"]], "groups"))
    if "design" in roles.given:
        tables = split_covariates(roles.given["design"])
        if not tables or not tables[0].names:
            raise InputError("design has no columns.")
        given += map(to_covariate, tables)
    return given


def _take_out_time(
    roles: Roles, covariates: dict[str, Covariate], subjects: Labels
) -> tuple[Labels, list[Term]]:
    """Each time has its own means anyway, so ``arm:time`` leaves ``arm``, and ``time`` nothing."""
    if not covariates:
        raise InputError('Long-form data need a time, as in the formula "value ~ time | subject".')
    changes = {name: subjects_who_change(part, subjects) for name, part in covariates.items()}
    time = max(changes, key=lambda name: len(changes[name]))
    if len(changes) > 1 and not len(changes[time]):
        raise InputError(
            f"None of {listed(list(changes))} changes within {subjects.title}. Add the time to the "
            'formula, as in "value ~ group * time | subject".'
        )
    del covariates[time]
    kept = dict.fromkeys(tuple(v for v in term.variables if v != time) for term in roles.terms)
    terms = []
    for variables in sorted(filter(None, kept), key=len):
        margins = {name: tuple(v for v in variables if v != name) for name in variables}
        unreduced = frozenset(name for name, rest in margins.items() if rest and rest not in kept)
        terms.append(Term(":".join(variables), variables, unreduced))
    return to_labels(roles.variables[time], "time"), terms
