"""The rule for missing and infinite values, and the complete rows that it leaves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._types import BoolArray, IntArray
from mvperm.inputs._labels import Labels
from mvperm.inputs._names import listed, quote
from mvperm.inputs._numbers import Numbers
from mvperm.inputs._rows import align, name_rows
from mvperm.inputs._sample import Sample

NAN_POLICIES = ("raise", "omit")
_WITH_GAPS = (*NAN_POLICIES, "available")


class Policy(NamedTuple):
    """The user's ``nan_policy``, and whether the test could have worked round gaps."""

    name: str
    gaps: bool = False

    @classmethod
    def checked(cls, nan_policy: str, gaps: bool = False) -> Policy:
        choices = _WITH_GAPS if gaps else NAN_POLICIES
        return cls(check_choice("nan_policy", nan_policy, choices), gaps)

    @property
    def keeps_gaps(self) -> bool:
        return self.name == "available"

    def error(self, where: str, columns: Sequence[str]) -> InputError:
        """The one error for missing values, whatever the form of the data."""
        other = ', or nan_policy="available" to use every value that is there' if self.gaps else ""
        return InputError(
            f"Missing values in {where}, under {listed(columns)}. "
            f'Pass nan_policy="omit" to drop incomplete subjects{other}.'
        )


def missing_cells(part: Numbers | Labels) -> BoolArray:
    """Mark the missing cells, rows by columns. Infinity is refused."""
    if isinstance(part, Labels):
        return (part.codes < 0)[:, None]
    infinite = np.isinf(part.values)
    if infinite.any():
        column = int(infinite.any(axis=0).argmax())
        rows = name_rows(np.flatnonzero(infinite[:, column]), part.index)
        raise InputError(
            f"Column {quote(part.columns[column])} is infinite in {rows}. "
            "Correct the value, or mark it as missing."
        )
    return np.isnan(part.values)


def check_some_left(count: int) -> None:
    """Refuse data that lost every subject."""
    if count == 0:
        raise InputError("No complete subject is left after dropping those with missing values.")


def find_missing(parts: Sequence[Numbers | Labels], policy: Policy) -> BoolArray | None:
    """The missing cells of aligned parts side by side, if the policy allows them; None if none."""
    if any(isinstance(part, Numbers) and part.values.size == 0 for part in parts):
        raise InputError("The data are empty; give at least one row and one column.")
    if all(map(_is_complete, parts)):
        return None
    missing = np.hstack([missing_cells(part) for part in parts])
    if policy.name == "raise":
        names = [name for part in parts for name in getattr(part, "columns", (part.title,))]
        index = next((part.index for part in parts if part.index is not None), None)
        raise policy.error(
            name_rows(np.flatnonzero(missing.any(axis=1)), index),
            [names[column] for column in np.flatnonzero(missing.any(axis=0))],
        )
    return missing


def _is_complete(part: Numbers | Labels) -> bool:
    if isinstance(part, Labels):
        return bool((part.codes >= 0).all())
    return bool(np.isfinite(part.values).all())


def notes_of(parts: Sequence[Numbers | Labels]) -> tuple[str, ...]:
    return tuple(note for part in parts for note in part.notes)


def complete(policy: Policy, *parts: Numbers | Labels) -> tuple[Sample, list[Any]]:
    """Match the parts' rows, and drop those that the policy drops. The first becomes a Sample."""
    aligned = align(*parts)
    count = len(aligned[0])
    missing = find_missing(aligned, policy)
    n_missing = None
    if missing is not None:
        n_missing = missing[:, : len(aligned[0].columns)].sum(axis=0)
        kept = np.flatnonzero(~(missing.all(axis=1) if policy.keeps_gaps else missing.any(axis=1)))
        check_some_left(len(kept))
        aligned = tuple(part.take(kept, None) for part in aligned)
    first, *rest = aligned
    sample = Sample(first.values, first.columns, count - len(first), notes_of(parts), first.title)
    return (sample if n_missing is None else sample._replace(n_missing=n_missing)), rest


def count_values(sample: Sample, policy: Policy, tables: int = 1) -> Sample:
    """Say how many values are in use, if gaps were kept. ``tables`` have the same gaps."""
    if not policy.keeps_gaps:
        return sample
    there = ~np.isnan(sample.values)
    used, notes = int(there.sum()) * tables, sample.notes
    if not there.all():
        gappy = int((~there.reshape(len(there), -1)).any(axis=1).sum())
        notes += (
            f"Used {used:,} of {there.size * tables:,} values: {gappy:,} of {len(there):,} "
            f"subjects {'has' if gappy == 1 else 'have'} gaps.",
        )
    return sample._replace(n_values=used, notes=notes)


def check_no_empty_column(counts: IntArray, names: Sequence[str]) -> None:
    """``counts`` are the values that each column, or time, has."""
    if empty := [name for name, count in zip(names, counts, strict=True) if not count]:
        raise InputError(f"There is no value under {listed(empty)}; leave that out of the data.")
