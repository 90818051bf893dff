"""What a reader should know before relying on a rank test."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from mvperm.engine._outcome import Outcome
from mvperm.inputs._names import listed
from mvperm.inputs._readers import Design, Factor
from mvperm.ranks._layout import Layout

_MOST_CLUSTERS_NAMED = 4


def span_notes(outcome: Outcome, responses: int, contrasts: int) -> Iterator[str]:
    """Why the degrees of freedom are fewer than responses times ``contrasts``, if they are."""
    df = int(outcome.df[0])
    if df == 0:
        yield "All the ranks are tied, so the data hold no evidence of a shift."
    elif df % contrasts:
        yield (
            f"The data can show only {df} of the {responses * contrasts} differences, because some "
            "rest on ties or on very few values; the test and its degrees of freedom use those."
        )
    elif df < responses * contrasts:
        yield (
            f"The ranks span only {df // contrasts} of {responses} dimensions, as when the points "
            "lie on a line or a response is constant; the test and its degrees of freedom use "
            "those."
        )


def lone_subject_notes(groups: Factor, advice: str) -> Iterator[str]:
    """A second sample given as the groups has a few ties, and so not quite a group a subject."""
    count, n = len(groups.levels), len(groups.codes)
    if 2 * count > n and count > 2:
        yield (
            f"There are {count:,} groups among {n:,} subjects, so the groups may be measurements "
            f"and not labels. {advice}"
        )


def strata_notes(layout: Layout, groups: Factor, strata: Factor) -> Iterator[str]:
    if idle := [strata.levels[position] for position in np.flatnonzero(~layout.is_mixed)]:
        verbs = (
            "holds only one group, and adds" if len(idle) == 1 else "hold only one group, and add"
        )
        yield (
            f"{len(idle):,} of the {len(strata.levels):,} strata {verbs} nothing to the "
            f"comparison: {listed(idle)}."
        )
    yield from _unlinked_notes(layout, groups.levels, "strata", "groups")


def block_notes(layout: Layout, levels: Sequence[str], *, needs_three: bool) -> Iterator[str]:
    if single := int((layout.sizes == 1).sum()):
        verbs = (
            "holds only one treatment, and adds"
            if single == 1
            else "hold only one treatment, and add"
        )
        yield f"{single:,} of the {len(layout.sizes):,} blocks {verbs} nothing to the comparison."
    if needs_three and (double := int((layout.sizes == 2).sum())):
        yield (
            f"Oja ranks are zero in blocks of two, of which there are {double:,}; "
            'kind="affine" uses those blocks too.'
        )
    yield from _unlinked_notes(layout, levels, "blocks", "treatments")


def _unlinked_notes(layout: Layout, names: Sequence[str], blocks: str, noun: str) -> Iterator[str]:
    if not layout.links.any():
        return
    firsts = np.unique(layout.links)
    clusters = [
        f"({listed(list(compress(names, layout.links == first)))})"
        for first in firsts[:_MOST_CLUSTERS_NAMED]
    ]
    if len(firsts) > _MOST_CLUSTERS_NAMED:
        clusters.append("...")
    yield (
        f"The {blocks} do not link all the {noun}, so the test compares them only within these "
        f"sets: {', '.join(clusters)}."
    )


def joint_test_notes(design: Design, *, is_formula: bool) -> Iterator[str]:
    """Beside a baseline, an arm is seldom meant to be tested together with it."""
    matrix, has_several = design.matrix, len(design.terms) > 1
    if matrix.shape[1] == 1:
        return
    is_two_valued = ((matrix == matrix.min(axis=0)) | (matrix == matrix.max(axis=0))).all(axis=0)
    # A bare matrix counts as one term, but indicators beside a number are surely two.
    has_arm = is_two_valued.any() and (has_several or not is_two_valued.all())
    if has_arm or (has_several and is_formula):
        terms = listed(design.terms if has_several else design.names)
        yield (
            f"The p-value is for all the terms together ({terms}), and not for any one of them. "
            "term_test tests one term, adjusted for the others."
        )
