"""Designs that cannot answer, each refused with the term to blame and the way out."""

from __future__ import annotations

import numpy as np

from mvperm.designs._hypothesis import Hypothesis
from mvperm.designs._layout import Layout
from mvperm.designs._linear import span, without
from mvperm.designs._space import contains
from mvperm.engine._errors import InputError
from mvperm.inputs._names import IDENTIFIER, listed, quote
from mvperm.inputs._readers import Model, Term


def checked_layout(model: Model) -> Layout:
    """The model's layout, unless one of its variables makes every test meaningless."""
    if not model.terms:
        raise InputError("The formula has no term to test; name one, as in 'y ~ base + arm'.")
    if not model.intercept:
        raise InputError(
            "Every term is adjusted for the overall mean, so the formula needs its intercept; "
            "leave out '- 1' or '0 +'."
        )
    layout = Layout(model)
    _refuse_constants(layout)
    _refuse_identifiers(layout)
    layout.coding.check_size(layout.rows)
    return layout


def checked_hypothesis(layout: Layout, term: Term) -> Hypothesis:
    """The hypothesis of a term, if the design can test it."""
    hypothesis = layout.hypothesis(term)
    if hypothesis.df == 0:
        raise InputError(_aliased(layout, term))
    if hypothesis.residual_df < 1:
        raise InputError(_saturated(layout, term))
    return hypothesis


def _refuse_constants(layout: Layout) -> None:
    way_out = "Leave it out of the formula, or check which rows the data hold."
    for name, factor in layout.coding.factors.items():
        if len(factor.levels) < 2:
            raise InputError(
                f"The factor {quote(name)} has only one level, {listed(factor.levels)}, so there "
                f"is nothing to compare. {way_out}"
            )
    for name, covariate in layout.coding.covariates.items():
        if (covariate.matrix == covariate.matrix[0]).all():
            raise InputError(f"{quote(name)} has the same value in every row. {way_out}")


def _refuse_identifiers(layout: Layout) -> None:
    subjects = layout.subjects.count
    names = [
        name
        for name, factor in layout.coding.factors.items()
        if len(factor.levels) == (layout.rows if name in layout.movers else subjects)
    ]
    numbered = [
        name
        for name, covariate in layout.coding.covariates.items()
        if name in layout.plain
        and name not in layout.movers
        and (IDENTIFIER.fullmatch(name) or (layout.subject and name == layout.subject.name))
        and (covariate.matrix % 1 == 0).all()
        and len(np.unique(covariate.matrix)) == subjects
    ]
    if not (names or numbered):
        return
    name = (names or numbered)[0]
    each = "row" if layout.subject is None or name in layout.movers else "subject"
    way_out = "Leave it out of the terms"
    if layout.subject is None:
        way_out += "; subjects with several rows go after a bar, as in 'y ~ arm * time | id'"
    if not names:
        way_out += f". If it is a measurement, write I({name})"
    raise InputError(
        f"The term {quote(name)} has a different value for each {each}, as an id does. {way_out}."
    )


def _aliased(layout: Layout, term: Term) -> str:
    space = layout.space(term)
    own = space.coordinates[:, space.places[term]]

    def is_covered_by(others: list[Term]) -> bool:
        places = [columns for key, columns in space.places.items() if key is None or key in others]
        cover = space.span_of(np.concatenate([np.arange(0), *places]))
        return not span(without(cover, own)).size

    culprits = [t for t in space.places if t is not None and t != term and not contains(t, term)]
    for other in reversed(culprits.copy()):
        fewer = [t for t in culprits if t != other]
        culprits = fewer if is_covered_by(fewer) else culprits
    opening = f"The term {quote(term.name)} cannot be tested"
    if all(contains(term, other) for other in culprits):
        return (
            f"{opening}: too few of its combinations occur in the data, so it is aliased with the "
            f"terms below it. Leave it out, by adding '- {term.name}' to the formula."
        )
    way_out = "Leave one of them out."
    if len(culprits) == 1 and len(term.variables) == 1:
        inner = culprits[0].name
        if inner in layout.coding.factors and space.places[culprits[0]].size > own.shape[1]:
            way_out += (
                f" If {quote(inner)} names subjects, put it after a bar: '... | {inner}'."
                if layout.subject is None
                else ""
            ) + f" If it is nested in {quote(term.name)}, write '{term.name} / {inner}'."
    names = listed([other.name for other in culprits])
    return f"{opening}: it is aliased with {names}, from which it can be worked out. {way_out}"


def _saturated(layout: Layout, term: Term) -> str:
    is_within = layout.is_within(term)
    rivals = [other for other in layout.terms if layout.is_within(other) == is_within]
    last = max(rivals, key=lambda other: (len(other.variables), layout.coding.width(other)))
    way_out = f"Leave out {quote(last.name)}"
    if len(last.variables) > 1:
        simpler = " + ".join(other.name for other in layout.terms if other != last)
        way_out += f", as in '~ {simpler}'" if simpler else ""
    where = "" if layout.subject is None else " within" if is_within else " between"
    return (
        f"The term {quote(term.name)} cannot be tested: the model fits every value, and leaves no "
        f"residual degrees of freedom{where and where + ' subjects'}. {way_out}, or use more "
        "subjects."
    )
