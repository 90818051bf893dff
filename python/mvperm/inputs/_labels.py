"""A column of labels as integer codes, in declared or else natural order."""

from __future__ import annotations

import datetime
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvperm.engine._errors import InputError
from mvperm.engine._types import IntArray
from mvperm.inputs._cells import is_missing
from mvperm.inputs._columns import Column, RowLabels, Table, objects
from mvperm.inputs._names import listed, quote
from mvperm.inputs._order import natural_order
from mvperm.inputs._rows import name_rows
from mvperm.inputs._sample import Factor

# More labels than this are subjects: their order is never shown, and a misspelt one is incomplete.
_MOST_LABELS_STUDIED = 10_000


@dataclass(slots=True)
class Labels:
    """``codes`` point into the array ``levels``; -1 is missing."""

    codes: IntArray
    levels: NDArray[Any]
    index: RowLabels
    title: str
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.codes)

    def take(self, rows: IntArray, index: RowLabels) -> Labels:
        codes = np.where(rows < 0, -1, self.codes[rows])
        return Labels(codes, self.levels, index, self.title, self.notes)

    def without_unused(self) -> Labels:
        """Renumber so that every level occurs."""
        used = np.bincount(self.codes + 1, minlength=len(self.levels) + 1)[1:] > 0
        if used.all():
            return self
        renumbered = np.append(np.cumsum(used) - 1, -1)
        return Labels(renumbered[self.codes], self.levels[used], self.index, self.title, self.notes)

    def names(self, which: IntArray | slice = slice(None)) -> tuple[str, ...]:
        """The levels as text."""
        return tuple(map(_level_name, self.levels[which]))

    def factor(self) -> Factor:
        """Complete labels, as a reader returns them."""
        used = self.without_unused()
        return Factor(used.codes, used.names(), self.title)


def to_labels(table: Table, argument: str) -> Labels:
    """Read one column of group, time or subject labels, refusing two spellings of one label."""
    if len(table.names) != 1:
        raise InputError(
            f"{argument} must be one column of labels, not {len(table.names)} columns."
        )
    column = table.column(0)
    title = table.names[0] if table.is_frame or table.is_vector else table.title
    if column.merged:
        raise InputError(
            f"Column {quote(title)} has {listed(column.merged)} in its file, which were read as "
            f"one number. To keep such labels apart, read the file with text={title!r}."
        )
    labels = encode(column, title, table.index)
    is_free_text = labels.levels.dtype == object and column.levels is None and not column.is_label
    if is_free_text and len(labels.levels) <= _MOST_LABELS_STUDIED:
        _check_one_spelling(labels)
    if labels.levels.dtype.kind == "f":
        labels.notes = _note_rounding(labels)
    return labels


def to_cells(tables: Sequence[Table], argument: str) -> Labels:
    """Read one or more columns of one frame, with a label for each combination that occurs."""
    columns = [table for table in tables if len(table.names) < 2]
    columns += [t.one(i) for t in tables if len(t.names) > 1 for i in range(len(t.names))]
    return crossed([to_labels(column, argument) for column in columns])


def crossed(parts: Sequence[Labels]) -> Labels:
    """A label, such as "a:u", for each combination of aligned labels that occurs."""
    cells = parts[0]
    for part in parts[1:]:
        known = (cells.codes >= 0) & (part.codes >= 0)
        pairs = cells.codes[known] * len(part.levels) + part.codes[known]
        occurring, inverse = np.unique(pairs, return_inverse=True)
        codes = np.full(len(cells), -1)
        codes[known] = inverse
        first, second = np.divmod(occurring, max(len(part.levels), 1))
        names = [f"{a}:{b}" for a, b in zip(cells.names(first), part.names(second), strict=True)]
        title = f"{cells.title}:{part.title}"
        cells = Labels(codes, objects(names), cells.index, title, cells.notes + part.notes)
    return cells


def _note_rounding(labels: Labels) -> tuple[str, ...]:
    largest = np.abs(labels.levels[np.isfinite(labels.levels)]).max(initial=0)
    if np.spacing(largest) <= 1:
        return ()
    return (
        f"The labels in {quote(labels.title)} are floating-point numbers too long to be exact, so "
        "different ones may have been merged. Load that column as text.",
    )


def _check_one_spelling(labels: Labels) -> None:
    first_seen: dict[str, int] = {}
    for code, level in enumerate(labels.levels):
        first = first_seen.setdefault(_plain_spelling(str(level)), code)
        if first != code:
            rare, common = sorted((first, code), key=lambda one: (labels.codes == one).sum())
            rows = name_rows(np.flatnonzero(labels.codes == rare), labels.index)
            raise InputError(
                f"Column {quote(labels.title)} has {quote(labels.levels[rare])} in {rows} and "
                f"{quote(labels.levels[common])} elsewhere. Spell them alike; if they do differ, "
                "make the column categorical, or write factor(...) round it in a formula."
            )


def _plain_spelling(label: str) -> str:
    plain = unicodedata.normalize("NFKC", label).strip()
    plain = plain.removesuffix(".") if plain[-2:-1].isalnum() else plain
    # Case carries meaning in genotypes, such as AA, Aa and AaBb.
    is_word = len(plain) > 2 and plain in (plain.lower(), plain.upper(), plain.title())
    return plain.casefold() if is_word else plain


def encode(column: Column, title: str, index: RowLabels) -> Labels:
    """Give each distinct label a code."""
    if column.levels is not None:
        codes, levels = _encode_declared(column.values, column.levels)
    elif column.absent is None:
        codes, levels = _encode(column.values)
    else:
        codes = np.full(len(column.values), -1)
        codes[~column.absent], levels = _encode(column.values[~column.absent])
    return Labels(codes, levels, index, title)


def _encode_declared(codes: IntArray, levels: NDArray[Any]) -> tuple[IntArray, NDArray[Any]]:
    """A level can itself be missing, or in Arrow be repeated."""
    if levels.dtype.kind in "biu":
        return codes, levels
    first: dict[object, int] = {}
    kept = [-1 if is_missing(one) else first.setdefault(one, i) for i, one in enumerate(levels)]
    return (codes if len(first) == len(levels) else np.array([*kept, -1])[codes]), levels


def _encode(array: NDArray[Any]) -> tuple[IntArray, NDArray[Any]]:
    if array.dtype.kind not in "biufmM":
        return _encode_objects(array.tolist())
    if array.dtype.kind == "i" and array.size and 0 <= array.min() <= array.max() <= array.size:
        return array.astype(np.int64), np.arange(int(array.max()) + 1)
    levels, codes = np.unique(array, return_inverse=True)
    if array.dtype.kind in "fmM":
        codes[np.isnan(array)] = -1
    return codes.astype(np.int64, copy=False), levels


def _encode_objects(items: list[Any]) -> tuple[IntArray, NDArray[Any]]:
    try:
        code_of = dict.fromkeys(items, -1)
    except TypeError:
        # Some missing values, such as rpy2's, cannot be hashed.
        cleaned = [None if is_missing(item) else item for item in items]
        if all(one is other for one, other in zip(cleaned, items, strict=True)):
            raise InputError("Labels must be single numbers or strings, not lists.") from None
        return _encode_objects(cleaned)
    levels = [item for item in code_of if not (is_missing(item) or is_missing(str(item)))]
    levels = (
        sorted(levels, key=str) if len(levels) > _MOST_LABELS_STUDIED else natural_order(levels)
    )
    code_of.update(zip(levels, range(len(levels)), strict=True))
    return np.fromiter(map(code_of.__getitem__, items), np.int64, len(items)), objects(levels)


def _level_name(level: object) -> str:
    if isinstance(level, np.datetime64):
        return str(np.datetime_as_string(level, unit="auto"))
    if isinstance(level, np.timedelta64):
        span = level.astype("timedelta64[us]").item()
        return f"-{-span}" if span < datetime.timedelta() else str(span)
    if isinstance(level, bytes):
        return level.decode(errors="replace")
    text = str(level)
    return text.removesuffix(".0") if isinstance(level, float | np.floating) else text
