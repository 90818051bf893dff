"""What both tests report for each set."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._responses import response_pvalues
from mvperm.inputs._names import listed
from mvperm.restricted._sets import ColumnSet


def set_table(sets: Sequence[ColumnSet], outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """The columns of ``parts``. Sets that cannot vary cost the others no adjustment."""
    pvalues = response_pvalues(outcomes, Resampling())
    return {
        "set": [one.label for one in sets],
        "statistic": np.array([outcome.statistic[0] for outcome in outcomes]),
        "df": np.array([outcome.df[0] for outcome in outcomes]),
        "pvalue": pvalues.own,
        "pvalue_holm": pvalues.adjusted,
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
