"""Rows: naming them in messages, and matching them between arguments."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol, Self

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import IntArray
from mvperm.inputs._foreign import POSITION
from mvperm.inputs._names import join, quote

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS_NAMED = 10


class Part(Protocol):
    """An argument of a test, with an entry for each row."""

    @property
    def title(self) -> str: ...
    @property
    def index(self) -> pd.Index[Any] | None: ...
    def __len__(self) -> int: ...
    def take(self, rows: IntArray, index: pd.Index[Any] | None) -> Self:
        """Reorder the rows; -1 makes a missing one."""


def index_of(value: Any) -> pd.Index[Any] | None:
    """The row labels of a pandas object, if the user gave it any."""
    index = getattr(value, "index", None)
    return index if getattr(index, "name", POSITION) != POSITION else None


def name_rows(rows: Sequence[int] | IntArray, index: pd.Index[Any] | None) -> str:
    """Name rows as the user knows them: by label if they have any, else by position."""
    first = np.asarray(rows[:_MOST_ROWS_NAMED])
    if index is None:
        return name_items("row", first.tolist(), len(rows)) + " (counting from 0)"
    noun = "line" if index.name == "line" else "row"
    return name_items(noun, index[first].tolist(), len(rows))


def name_items(noun: str, labels: Sequence[object], total: int) -> str:
    """For example "subjects 3, 7 and 2 more"."""
    shown = (
        quote(label) if isinstance(label, str) else str(label)
        for label in labels[:_MOST_ROWS_NAMED]
    )
    return f"{noun}{'s' if total > 1 else ''} {join(shown, total)}"


def align(*parts: Part) -> tuple[Any, ...]:
    """Put the parts' rows in one order: by index where they have one, else by position."""
    indexes = [part.index for part in parts if part.index is not None]
    if all(index is indexes[0] or index.equals(indexes[0]) for index in indexes):
        if any(len(part) != len(parts[0]) for part in parts):
            sizes = ", ".join(f"{part.title} has {len(part):,}" for part in parts)
            raise InputError(f"The arguments must have the same length, but {sizes} rows.")
        return parts
    shared = _union(indexes, parts)
    return tuple(
        part.take(np.asarray(index.get_indexer(shared)), shared)
        for part, index in zip(parts, indexes, strict=True)
    )


def _union(indexes: list[pd.Index[Any]], parts: Sequence[Part]) -> pd.Index[Any]:
    shared = indexes[0]
    if len(indexes) < len(parts):
        _refuse_matching(parts, "their indexes differ and one of them has none")
    if not all(index.is_unique for index in indexes):
        _refuse_matching(parts, "their indexes differ and repeat labels")
    for index in indexes[1:]:
        known = index.isin(shared) if index.nlevels == shared.nlevels else np.zeros(1, bool)
        if not known.any():
            _refuse_matching(parts, "their indexes share no label")
        if not known.all():
            shared = shared.append(index[~known])
    return shared


def _refuse_matching(parts: Sequence[Part], reason: str) -> None:
    raise InputError(
        f"Cannot match the rows of {' and '.join(part.title for part in parts)}: {reason}. "
        "Index them by subject, or pass .to_numpy() to match them by position."
    )
