"""The shared arguments of a command, in the form that the Python functions take."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from mvperm.engine._errors import InputError
from mvperm.files._loading import Options, load_table
from mvperm.inputs._names import IDENTIFIER, find_name, listed, quote
from mvperm.inputs._readers import counts_rows

if TYPE_CHECKING:
    import pandas as pd


@dataclass
class Request:
    """``resampling`` holds those of method, n_resamples, rng and workers that the user gave."""

    file: str
    reading: dict[str, Any]
    columns: tuple[str, ...]
    formula: str | None
    nan_policy: str
    resampling: dict[str, Any]
    remarks: list[str] = field(default_factory=list)

    @cached_property
    def data(self) -> pd.DataFrame:
        """The file's table, indexed by line. A stray word is an error only in a column in use."""
        import pandas as pd

        source = sys.stdin.buffer if self.file == "-" else self.file
        table = load_table(source, Options(**self.reading))
        self.remarks.extend(table.remarks)
        if table.lines is not None:
            table.frame.index = pd.Index(table.lines, name="line")
        return table.frame

    @property
    def table(self) -> dict[str, Any]:
        """The keywords ``data`` and ``nan_policy``."""
        return {"data": self.data, "nan_policy": self.nan_policy}

    def x(
        self, *, besides: Iterable[str | None] = (), sets: list[list[str]] | None = None
    ) -> str | list[str]:
        """The formula, or the named columns, or those of ``sets``, or all that hold measurements.

        ``besides`` names the columns that have another role, such as the groups.
        """
        if self.formula is not None and self.columns:
            raise InputError("Give either columns or --formula, not both.")
        if self.formula is not None:
            return self.formula
        if len(self.columns) == 1 and "~" in self.columns[0]:
            return self.columns[0]
        if self.columns:
            return list(self.columns)
        if sets:
            return list(dict.fromkeys(name for one in sets for name in one))
        return self._measurements(besides)

    def refuse_resampling(self, test: str) -> None:
        """For a test that resamples nothing, refuse the options that would have no effect."""
        if self.resampling.get("method") in ("auto", "asymptotic"):
            del self.resampling["method"]
        if given := [f"{name}=" for name in self.resampling if name not in ("rng", "workers")]:
            raise InputError(f"{test} does not resample; leave out {' and '.join(given)}.")

    def _measurements(self, besides: Iterable[str | None]) -> list[str]:
        names = list(self.data.columns)
        taken = {find_name(name, names) for name in besides if name is not None}
        chosen: list[str] = []
        left_out: list[str] = []
        for position, name in enumerate(names):
            if position not in taken:
                is_wanted = _holds_numbers(self.data.iloc[:, position])
                (chosen if is_wanted and not IDENTIFIER.fullmatch(name) else left_out).append(name)
        if not chosen:
            raise InputError(f"No column holds measurements; the columns are {listed(names)}.")
        _refuse_row_numbers(self.data[chosen])
        for subject in filter(IDENTIFIER.fullmatch, left_out):
            _refuse_long_form(self.data[chosen], self.data.iloc[:, names.index(subject)])
        if left_out:
            self.remarks.append(f"Using the columns {listed(chosen)}; left out {listed(left_out)}.")
        return chosen


def _refuse_row_numbers(chosen: pd.DataFrame) -> None:
    """Subjects' numbers under a name such as "rat" would pass for one more measurement."""
    first = chosen.iloc[:, 0]
    if chosen.shape[1] > 2 and first.notna().all() and counts_rows(first.tolist()):
        raise InputError(
            f"Column {quote(chosen.columns[0])} counts the rows, so it may be no measurement. "
            f"Name the columns to use, from {listed(list(chosen.columns))}."
        )


def _refuse_long_form(chosen: pd.DataFrame, subjects: pd.Series[Any]) -> None:
    """In long form the times would pass for a measurement, and each row for a subject."""
    count = subjects.nunique()
    if not 0 < count < subjects.count():
        return
    for name, times in chosen.items():
        is_crossed = count * times.nunique() < 1.5 * len(times)
        if is_crossed and len(set(zip(subjects, times, strict=True))) == len(times):
            raise InputError(
                f"Each {quote(subjects.name)} has a row for each {quote(name)}, as in long form. "
                f'Give --formula "VALUE ~ {name} | {subjects.name}", or name the columns to use.'
            )


def _holds_numbers(column: pd.Series[Any]) -> bool:
    if column.dtype == object:
        return any(isinstance(item, float) for item in column.dropna())
    return column.dtype.kind in "iuf" and bool(column.notna().any())
