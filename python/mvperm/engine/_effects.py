"""The table of ``Result.effects()``."""

from __future__ import annotations

import pandas as pd

from mvperm.engine._details import Effect, Effects
from mvperm.engine._findings import SMALLEST_PVALUE
from mvperm.engine._numerals import percent
from mvperm.engine._table import Table

_FIGURES = ("estimate", "conf_low", "conf_high", "pvalue", "pvalue_adjusted")


def effects_table(effects: Effects, level: float) -> Table:
    frame = pd.DataFrame(list(effects.rows), columns=list(Effect._fields))
    frame = frame.astype(dict.fromkeys(_FIGURES, float))
    pvalues = ["pvalue", "pvalue_adjusted"]
    frame[pvalues] = frame[pvalues].clip(lower=SMALLEST_PVALUE)  # A limiting law can underflow.
    if not any(row.term for row in effects.rows):
        frame = frame.drop(columns="term")
    return Table.of(
        frame,
        notes=[f"{percent(level)} intervals are found by {effects.interval}."],
        attrs={"level": level, "interval": effects.interval},
        pvalue_floor=effects.pvalue_floor,
    )
