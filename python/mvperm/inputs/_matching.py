"""Which column of one table goes with which of another."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from mvperm.engine._errors import InputError
from mvperm.inputs._columns import position_names
from mvperm.inputs._names import quote

_WORD = re.compile(r"[A-Z]?[a-z]+|[^\W\d_a-z]+|\d+")
_Keys = Sequence[object]


def matching_order(first: Sequence[str], second: Sequence[str]) -> list[int] | None:
    """The positions in ``second`` of the partners of ``first``; None to pair them as they stand.

    Names are compared as they are, then without case or punctuation, then without the words that
    all of a table's names share, so that a_pre goes with a_post.
    """
    if first == second or position_names(len(first)) in (first, second):
        return None
    readings: tuple[Callable[[Sequence[str]], _Keys], ...] = (list, _words, _stems, _cores)
    clash = None
    for reading in readings:
        ours, theirs = reading(first), reading(second)
        if ours == theirs:
            return None
        place = {key: position for position, key in enumerate(theirs)}
        if len(place) == len(theirs) and place.keys() == set(ours):
            return [place[key] for key in ours]
        moved = (i for i, key in enumerate(ours) if key in place and key != theirs[i])
        if clash is None and (position := next(moved, None)) is not None:
            clash = position, place[ours[position]]
    if clash is None:
        return None
    raise InputError(
        f"Cannot match the columns of x and y: {quote(first[clash[0]])} stands opposite "
        f"{quote(second[clash[0]])}, but seems to go with {quote(second[clash[1]])}. Name the "
        "columns alike, or give plain arrays to pair them by position."
    )


def _words(names: Sequence[str]) -> list[tuple[str, ...]]:
    return [tuple(word.casefold() for word in _WORD.findall(name)) or (name,) for name in names]


def _stems(names: Sequence[str]) -> list[tuple[str, ...]]:
    split = _words(names)
    shared = set(split[0]).intersection(*split)
    stems = []
    for words in map(list, split):
        for word in shared:
            words.remove(word)
        stems.append(tuple(words))
    return stems


def _cores(names: Sequence[str]) -> list[str]:
    """For names with no breaks between their words, such as sbppre and hrpre."""
    folded = [name.casefold() for name in names]
    start = _shared_letters(folded)
    rest = [name[start:][::-1] for name in folded]
    end = _shared_letters(rest)
    return [name[end:] for name in rest]


def _shared_letters(names: Sequence[str]) -> int:
    low, high = min(names), max(names)
    pairs = enumerate(zip(low, high, strict=False))
    return next((i for i, (a, b) in pairs if a != b or a.isdigit()), len(low))
