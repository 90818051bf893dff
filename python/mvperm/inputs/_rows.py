"""Rows: naming them in messages, and matching them between arguments."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, NoReturn, Protocol, Self

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import IntArray
from mvperm.inputs._columns import POSITION, R_NAMES, RowLabels
from mvperm.inputs._names import join, quote

MOST_ROWS_NAMED = 10


class Part(Protocol):
    """An argument of a test, with an entry for each row."""

    @property
    def title(self) -> str: ...
    @property
    def index(self) -> RowLabels: ...
    def __len__(self) -> int: ...
    def take(self, rows: IntArray, index: RowLabels) -> Self:
        """Reorder the rows; -1 makes a missing one."""


def name_rows(rows: Sequence[int] | IntArray, index: RowLabels) -> str:
    """Name rows as the user knows them: by label if they have any, else by position."""
    first = np.asarray(rows[:MOST_ROWS_NAMED])
    if index is None:
        return name_items("row", first.tolist(), len(rows)) + " (counting from 0)"
    noun = "line" if index.name == "line" else "row"
    return name_items(noun, index[first].tolist(), len(rows))


def name_items(noun: str, labels: Sequence[object], total: int) -> str:
    """For example "subjects 3, 7 and 2 more"."""
    shown = (
        quote(label) if isinstance(label, str) else str(label) for label in labels[:MOST_ROWS_NAMED]
    )
    return f"{noun}{'s' if total > 1 else ''} {join(shown, total)}"


def align(*parts: Part) -> tuple[Any, ...]:
    """Put the parts' rows in one order: by label where they have labels, else by position."""
    indexes = _binding([part.index for part in parts])
    titles = [part.title for part in parts]
    if _all_equal(indexes):
        if any(len(part) != len(parts[0]) for part in parts):
            sizes = ", ".join(f"{part.title} has {len(part):,}" for part in parts)
            raise InputError(f"The arguments must have the same length, but {sizes} rows.")
        return parts
    if len(indexes) < len(parts):
        _refuse_matching(indexes, titles, "their indexes differ and one of them has none")
    shared = shared_rows(indexes, titles)
    return tuple(
        part.take(np.asarray(index.get_indexer(shared)), shared)
        for part, index in zip(parts, indexes, strict=True)
    )


def _binding(indexes: Sequence[RowLabels]) -> list[Any]:
    """The labels that rows are matched by. R's names count only where they overlap."""
    given = [index for index in indexes if index is not None and index.name != POSITION]
    if all(index.name != R_NAMES for index in given):
        return given
    if all(one.isin(other).any() for one, other in itertools.pairwise(given)):
        return given
    return [index for index in given if index.name != R_NAMES]


def _all_equal(indexes: Sequence[Any]) -> bool:
    return all(index is indexes[0] or index.equals(indexes[0]) for index in indexes)


def shared_rows(indexes: Sequence[Any], titles: Sequence[str]) -> Any:
    """Every label that any of the indexes has, in the order of first appearance."""
    if _all_equal(indexes):
        return indexes[0] if indexes else None
    if not all(index.is_unique for index in indexes):
        _refuse_matching(indexes, titles, "their indexes differ and repeat labels")
    union = indexes[0]
    for index in indexes[1:]:
        known = index.isin(union) if index.nlevels == union.nlevels else np.zeros(1, bool)
        if not known.any():
            _refuse_matching(indexes, titles, "their indexes share no label")
        if not known.all():
            union = union.append(index[~known])
    return union


def _refuse_matching(indexes: Sequence[Any], titles: Sequence[str], reason: str) -> NoReturn:
    from_r = any(index.name == R_NAMES for index in indexes)
    raise InputError(
        f"Cannot match the rows of {' and '.join(titles)}: {reason}. Index them by subject, or "
        f"pass {'unname(...)' if from_r else '.to_numpy()'} to match them by position."
    )
