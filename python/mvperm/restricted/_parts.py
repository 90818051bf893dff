"""What both tests report for each set."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mvperm.engine._adjusting import holm
from mvperm.engine._details import Details
from mvperm.engine._outcome import Outcome
from mvperm.engine._result import SMALLEST_PVALUE
from mvperm.engine._types import FloatArray
from mvperm.inputs._names import listed
from mvperm.restricted._sets import ColumnSet

if TYPE_CHECKING:
    from mvperm.engine._result import Result


class Profile(NamedTuple):
    """A set's column means about their own mean, and the standard error of each under the null."""

    columns: tuple[str, ...]
    means: FloatArray
    standard_error: float


@dataclass(frozen=True)
class Profiles(Details):
    """``quantity`` says what the means are of."""

    profiles: tuple[Profile, ...]
    quantity: str

    def plot(self, result: Result, ax: Any, **options: Any) -> Any:
        from mvperm.plots._restricted import plot_profiles

        return plot_profiles(result, self.profiles, self.quantity, ax, **options)


def set_table(sets: Sequence[ColumnSet], outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """The columns of ``parts``. Sets that cannot vary cost the others no adjustment."""
    pvalues = np.array([max(outcome.pvalue[0], SMALLEST_PVALUE) for outcome in outcomes])
    df = np.array([outcome.df[0] for outcome in outcomes])
    adjusted = np.ones(len(sets))
    adjusted[df > 0] = holm(pvalues[df > 0])
    return {
        "set": [one.label for one in sets],
        "statistic": np.array([outcome.statistic[0] for outcome in outcomes]),
        "df": df,
        "pvalue": pvalues,
        "pvalue_holm": adjusted,
    }


def idle_set_notes(
    sets: Sequence[ColumnSet], outcomes: Sequence[Outcome], quantity: str
) -> list[str]:
    """A note for each set of several columns that has no degrees of freedom."""
    return [
        f"The set {listed(one.columns)} adds nothing: each subject's {quantity} are all equal."
        for one, outcome in zip(sets, outcomes, strict=True)
        if len(one.columns) > 1 and outcome.df[0] == 0
    ]


def less_row_means(values: FloatArray) -> FloatArray:
    """Centre along the last axis, such that constant rows become exactly zero."""
    shifted = values - values[..., :1]
    return np.asarray(shifted - shifted.mean(axis=-1, keepdims=True))
