"""Reading one sample, and refusing two tables that were meant as before and after."""

from __future__ import annotations

from mvperm.engine._errors import InputError
from mvperm.engine._types import Data
from mvperm.inputs._centre import Centre, raw_value_notes
from mvperm.inputs._names import listed
from mvperm.inputs._readers import Sample, read_columns


def read_one_sample(x: Data, y: Data, mu: Centre, data: Data, nan_policy: str) -> Sample:
    sample = read_columns(x, y, data=data, nan_policy=nan_policy)
    if len(sample.widths) == 2 and min(sample.widths) > 1:
        raise InputError(
            "x and y are both tables, but this is a test of one sample, and would compare all "
            "their columns with mu. For paired outcomes use location_test(x, y), or give this "
            "test their differences. For two independent groups use kruskal_test or anova_table."
        )
    notes = raw_value_notes(sample, mu)
    return sample._replace(notes=(*sample.notes, *notes)) if notes else sample


def read_two_outcomes(x: Data, y: Data, mu: Centre, data: Data, nan_policy: str) -> Sample:
    sample = read_one_sample(x, y, mu, data, nan_policy)
    if len(sample.columns) != 2:
        raise InputError(
            f"This test needs two columns, but got {len(sample.columns):,}: "
            f"{listed(sample.columns)}. Choose two, with a row for each subject, or use "
            "location_test, which takes any number."
        )
    return sample
