"""The centre ``mu`` and the sides of a test of location, with one entry for each column."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._types import FloatArray
from mvperm.inputs._names import quote
from mvperm.inputs._readers import Sample, in_column_order, read_numbers

Centre: TypeAlias = "float | Sequence[float] | Mapping[str, float] | FloatArray"
Sides: TypeAlias = "str | Sequence[str] | Mapping[str, str]"

_EARLIER = frozenset({"pre", "pretest", "before", "baseline"})
_LATER = frozenset({"post", "posttest", "after", "followup"})
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Za-z][a-z]*|\d+")


class _DefaultNumber(int):
    """Equal to a plain number, but shows that the caller did not give it."""


class _DefaultPair(tuple[int, int]):
    """Likewise."""

    __slots__ = ()


ZERO = _DefaultNumber(0)
ORIGIN = _DefaultPair((0, 0))


def read_centre(mu: Centre, columns: Sequence[str]) -> FloatArray:
    width = len(columns)
    if isinstance(mu, _DefaultNumber | _DefaultPair):
        return np.zeros(width)
    mu = in_column_order(mu, columns, "mu")
    try:
        values = read_numbers([mu] if np.isscalar(mu) else mu, "mu").values.ravel()
    except InputError:
        values = np.empty(0)
    if values.size not in (1, width) or not np.isfinite(values).all():
        raise InputError(
            f"mu must be a finite number, or one for each of the {width} columns, not {mu!r}."
        )
    return values.repeat(width // values.size)


def read_sides(
    alternative: Sides, columns: Sequence[str], choices: Collection[str]
) -> tuple[str, ...]:
    sides = in_column_order(alternative, columns, "alternative")
    sides = (sides,) * len(columns) if isinstance(sides, str) else sides
    is_list = isinstance(sides, Sequence | np.ndarray)
    if not is_list or np.array(sides, object).shape != (len(columns),):
        raise InputError(
            f"alternative must be {' or '.join(map(repr, choices))}, once or for each column "
            f"of the {len(columns)}, not {alternative!r}."
        )
    return tuple(str(check_choice("alternative", side, choices)) for side in sides)


def raw_value_notes(sample: Sample, mu: Centre) -> tuple[str, ...]:
    """A note, or none, where repeated measures were compared with zero by default."""
    if not isinstance(mu, _DefaultNumber | _DefaultPair):
        return ()
    if sample.long is not None:
        return (
            f"With no mu, the values at each {quote(sample.long.time)} were tested against 0, not "
            "against each other. To test for a change, use location_test for two times, or "
            "friedman_test for more.",
        )
    if pair := _before_and_after(sample.columns):
        return (
            f"With no mu, {quote(pair[0])} and {quote(pair[1])} were each tested against 0, not "
            "against each other. To test for a change, give them to location_test as x and y.",
        )
    return ()


def _before_and_after(columns: Sequence[str]) -> tuple[str, str] | None:
    """Two names that differ only in a word for the time, as pain_pre and pain_post do."""
    earlier, later = {}, {}
    for name in columns:
        words = frozenset(map(str.lower, _WORD.findall(name)))
        if words & _EARLIER and not words & _LATER:
            earlier[words - _EARLIER] = name
        elif words & _LATER and not words & _EARLIER:
            later[words - _LATER] = name
    return next(((name, later[stem]) for stem, name in earlier.items() if stem in later), None)
