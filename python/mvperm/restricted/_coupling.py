"""How the permutations of a subject's sets are tied to each other."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from mvperm import _core
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._types import FloatArray
from mvperm.inputs._names import listed
from mvperm.inputs._readers import Sample
from mvperm.restricted._sets import ColumnSet, less_row_means

COUPLINGS = ("independent", "joint")
# Weaker correlations barely move the level of the independent test.
_HARMFUL_CORRELATION = 0.3
_FALSE_ALARM_RATE = 0.01
# The note compares every two sets, so it looks at no more than this many of one size.
_MOST_COMPARED = 1000


def couple(scored: Sequence[FloatArray], coupling: str) -> list[FloatArray]:
    """Gather the sets' scores into arrays that the engine permutes independently."""
    moving = [one for one in scored if one.shape[2] > 1]
    if check_choice("coupling", coupling, COUPLINGS) == "independent":
        return [one[..., None] for one in moving]
    if len(sizes := sorted({one.shape[2] for one in moving})) > 1:
        raise InputError(
            "coupling='joint' needs sets of one size, but these have "
            f"{' and '.join(map(str, sizes))} columns. Use coupling='independent'."
        )
    joined = np.stack(moving, axis=3)
    freedom = ColumnSet((), joined.sum(axis=3)).freedom
    if len(moving) >= max(freedom, 2):
        raise InputError(
            f"{len(moving):,} sets are too many for joint coupling of {joined.shape[1]:,} "
            "subjects: every arrangement would give the same statistic. anova_table, and for two "
            'times location_test, take any number of responses with statistic="sum".'
        )
    return [joined]


def coupling_notes(sample: Sample, scored: Sequence[ColumnSet], coupling: str) -> list[str]:
    """Where the coupling does not suit the data."""
    moving = [one for one in scored if len(one.columns) > 1]
    if len(moving) < 2:
        return []
    if coupling == "joint":
        is_absent = np.isnan([one.values[0] for one in moving])
        unused = int((is_absent.any(axis=0) & ~is_absent).sum())
        note = (
            "Joint coupling moves whole occasions, so it leaves out the values of those at which "
            f"another set is missing; there are {unused:,}. They still count in the ranks and in "
            "each set's own test."
        )
        return [note] if unused else []
    notes = _correlation_notes(moving)
    if sample.long is not None and len(sample.long.responses) > 1:
        notes.append(
            f"The responses share each {sample.long.time}, but this test permutes each on its own, "
            "and rejects too often if they change together; coupling='joint' permutes them alike."
        )
    return notes


def _correlation_notes(scored: Sequence[ColumnSet]) -> list[str]:
    """A warning if two sets of one size change together, which the independent test rules out."""
    for size in sorted({len(one.columns) for one in scored}):
        alike = [one for one in scored if len(one.columns) == size][:_MOST_COMPARED]
        df = (alike[0].values.shape[1] - 1) * (size - 1)
        if len(alike) < 2 or df < 3:
            continue
        changes = np.array([_unit_changes(one.values[0]) for one in alike])
        correlations = np.triu(changes @ changes.T, 1)
        first, second = divmod(int(np.abs(correlations).argmax()), len(alike))
        correlation = float(correlations[first, second])
        if _is_harmful(abs(correlation), df, math.comb(len(alike), 2)):
            return [
                f"Changes in the sets ({listed(alike[first].columns)}) and "
                f"({listed(alike[second].columns)}) are correlated (r = {correlation:.2f}), "
                "which makes this test reject too often. If the sets' columns are the same "
                "occasions, use coupling='joint'."
            ]
    return []


def _unit_changes(scores: FloatArray) -> FloatArray:
    """Scores less their row and column means, as a vector of length 1, or of zeros."""
    scores = scores / (np.abs(np.nan_to_num(scores)).max() or 1.0)
    changes = less_row_means(np.where(np.isnan(scores), np.nan, less_row_means(scores)).T).ravel()
    length = np.linalg.norm(changes)
    return np.asarray(changes / length if length > _core.RANK_TOLERANCE else 0 * changes)


def _is_harmful(correlation: float, df: int, pairs: int) -> bool:
    if correlation < _HARMFUL_CORRELATION:
        return False
    fisher_z = math.atanh(min(correlation, math.nextafter(1, 0))) * math.sqrt(df - 2)
    return pairs * math.erfc(fisher_z / math.sqrt(2)) < _FALSE_ALARM_RATE
