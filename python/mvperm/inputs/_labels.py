"""One categorical argument as integer codes, in declared or else natural order."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import Data, IntArray
from mvperm.inputs._foreign import library_of, to_native
from mvperm.inputs._names import quote
from mvperm.inputs._numbers import as_array, as_number, is_missing
from mvperm.inputs._rows import index_of, name_rows

if TYPE_CHECKING:
    import pandas as pd

# A dot is a decimal point only in a label with one number, such as "dose 0.25".
_ONE_DECIMAL = re.compile(r"([^0-9]*)([0-9]+\.[0-9]+)([^0-9]*)")
_DIGITS = re.compile(r"([0-9]+)")
# More labels than this are subjects: their order is never shown, and a misspelt one is incomplete.
_MOST_LABELS_STUDIED = 10_000


@dataclass(slots=True)
class Labels:
    """``codes`` point into the array ``levels``; -1 is missing."""

    codes: IntArray
    levels: Any
    index: pd.Index[Any] | None
    title: str

    def __len__(self) -> int:
        return len(self.codes)

    def take(self, rows: IntArray, index: pd.Index[Any] | None) -> Labels:
        return Labels(np.where(rows < 0, -1, self.codes[rows]), self.levels, index, self.title)

    def without_unused(self) -> Labels:
        """Renumber so that every level occurs."""
        used = np.bincount(self.codes + 1, minlength=len(self.levels) + 1)[1:] > 0
        if used.all():
            return self
        renumbered = np.append(np.cumsum(used) - 1, -1)
        return Labels(renumbered[self.codes], self.levels[used], self.index, self.title)

    def names(self, which: IntArray | slice = slice(None)) -> tuple[str, ...]:
        """The levels as text."""
        return tuple(map(_level_name, self.levels[which]))


def read_labels(value: Data, argument: str) -> Labels:
    """Read a vector of group, time or subject labels, refusing two spellings of one label."""
    value = to_native(value)
    if library_of(value) == "pandas" and getattr(value, "shape", ())[1:] == (1,):
        value = value.iloc[:, 0]
    labels = encode_labels(value, argument)
    is_declared = str(getattr(value, "dtype", "")) == "category"
    if (
        labels.levels.dtype == object
        and len(labels.levels) <= _MOST_LABELS_STUDIED
        and not is_declared
    ):
        _check_one_spelling(labels)
    return labels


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


def encode_labels(value: Data, argument: str) -> Labels:
    """Give each distinct label of a NumPy, pandas or plain Python vector a code."""
    if library_of(value) == "pandas" and hasattr(value, "ndim"):
        return _from_pandas(value, argument)
    array = as_array(value, argument)
    _check_one_column(array.shape, argument)
    mask = getattr(array, "mask", None)
    codes, levels = _encode(np.asarray(array).ravel())
    if mask is not None and mask.any():
        codes[mask.ravel()] = -1
    return Labels(codes, levels, None, argument)


def _check_one_column(shape: Sequence[int], argument: str) -> None:
    if len(shape) == 2 and shape[1] != 1:
        raise InputError(f"{argument} must be one column of labels, not {shape[1]} columns.")


def _from_pandas(value: Any, argument: str) -> Labels:
    _check_one_column(value.shape, argument)
    title = argument if getattr(value, "name", None) is None else str(value.name)
    if value.dtype.name == "category":
        categorical = getattr(value, "array", value)
        codes, levels = categorical.codes.astype(np.int64), np.asarray(categorical.categories)
    else:
        plain = isinstance(value.dtype, np.dtype)
        codes, levels = _encode(np.asarray(value, dtype=None if plain else object))
    return Labels(codes, levels, index_of(value), title)


def _encode(array: Any) -> tuple[IntArray, Any]:
    if array.dtype.kind not in "biufmM":
        return _encode_objects(array.tolist())
    if array.dtype.kind == "i" and array.size and 0 <= array.min() <= array.max() <= array.size:
        return array.astype(np.int64), np.arange(int(array.max()) + 1)
    levels, codes = np.unique(array, return_inverse=True)
    if array.dtype.kind in "fmM":
        codes[np.isnan(array)] = -1
    return codes.astype(np.int64, copy=False), levels


def _encode_objects(items: list[Any]) -> tuple[IntArray, Any]:
    try:
        code_of = dict.fromkeys(items, -1)
    except TypeError:
        raise InputError("Labels must be single numbers or strings, not lists.") from None
    levels = _natural_order([item for item in code_of if not is_missing(item)])
    code_of.update(zip(levels, range(len(levels)), strict=True))
    codes = np.fromiter(map(code_of.__getitem__, items), np.int64, len(items))
    return codes, np.fromiter(levels, object, len(levels))


def _natural_order(levels: list[Any]) -> list[Any]:
    if len(levels) > _MOST_LABELS_STUDIED:
        return sorted(levels, key=str)
    if all(as_number(level) is not None for level in levels):
        return sorted(levels, key=lambda level: (as_number(level), str(level)))
    return sorted(levels, key=_natural_key)


def _natural_key(level: object) -> tuple[list[Any], str]:
    """Order t1, t2, t10, whatever the case."""
    text = str(level)
    folded = text.casefold()
    decimal = _ONE_DECIMAL.fullmatch(folded)
    pieces: list[Any] = list(decimal.groups()) if decimal else _DIGITS.split(folded)
    pieces[1::2] = map(float, pieces[1::2])
    return pieces, text


def _level_name(level: object) -> str:
    if isinstance(level, np.datetime64):
        return str(np.datetime_as_string(level, unit="auto"))
    text = str(level)
    return text.removesuffix(".0") if isinstance(level, float | np.floating) else text
