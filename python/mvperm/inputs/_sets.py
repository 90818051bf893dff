"""Sets of columns, given by name or by zero-based position."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping, Sequence

from mvperm.engine._errors import InputError
from mvperm.engine._types import Data
from mvperm.inputs._columns import position_names
from mvperm.inputs._names import find_name, listed, quote

_EXAMPLE = 'as in sets=[["a", "b"], ["c", "d"]] or sets=[[0, 1], [2, 3]]'


class Position(int):
    """A member of a set that was surely a position, and was counted from 1 as in R."""


def resolve_sets(sets: Data, columns: Sequence[str]) -> tuple[tuple[int, ...], ...]:
    """Turn ``sets`` into disjoint, non-empty tuples of positions.

    ``None`` gives one set of all the columns. The sets need not cover every column.
    """
    if sets is None:
        return (tuple(range(len(columns))),)
    resolved = tuple(
        tuple(_position(member, columns) for member in _members(one)) for one in _members(sets)
    )
    seen = set()
    for position in (position for one in resolved for position in one):
        if position in seen:
            raise InputError(
                f"Column {quote(columns[position])} appears twice in sets; sets must not overlap."
            )
        seen.add(position)
    return resolved


def sets_notes(sets: Data, columns: Sequence[str]) -> tuple[str, ...]:
    """Whole numbers are positions, which matters where they are also the columns' names."""
    if sets is None or tuple(columns) == position_names(len(columns)):
        return ()
    members = [member for one in _members(sets) for member in _members(one)]
    given = [_position(one, columns) for one in members if not isinstance(one, str | Position)]
    names = [str(position) for position in given]
    taken = [columns[position] for position in given]
    if names == taken or not set(names) <= set(columns):
        return ()
    return (
        f"The numbers in sets are positions, counted from 0, so they chose the columns "
        f"{listed(taken)}. For the columns named {listed(names)}, give those names as text.",
    )


def _members(collection: object) -> list[object]:
    if isinstance(collection, Mapping):
        collection = collection.values()
    is_scalar = isinstance(collection, str | bytes) or getattr(collection, "ndim", 1) == 0
    if is_scalar or not isinstance(collection, Iterable):
        raise InputError(f"sets must be a list of lists of columns, {_EXAMPLE}.")
    members = list(collection)
    if not members:
        raise InputError(f"sets must not be empty or hold an empty set; write it {_EXAMPLE}.")
    return members


def _position(member: object, columns: Sequence[str]) -> int:
    if isinstance(member, str):
        return find_name(member, columns)
    if isinstance(member, float) and member.is_integer():
        member = int(member)
    if isinstance(member, bool) or not isinstance(member, numbers.Integral):
        raise InputError(f"sets holds {quote(member)}; give names or positions, {_EXAMPLE}.")
    position = int(member)
    if not 0 <= position < len(columns):
        as_name = f' For the column of that name, write "{position}".'
        first = int(isinstance(member, Position))
        raise InputError(
            f"sets holds position {position + first}, but positions run from {first} to "
            f"{len(columns) - 1 + first}.{as_name if str(position) in columns else ''}"
        )
    return position
