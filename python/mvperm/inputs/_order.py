"""The natural order of labels: by the numbers in them, so that t2 comes before t10."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from mvperm.inputs._cells import as_days, as_number, as_seconds

# Only in a label with one number, such as "dose 0,25", are a point, a comma or a sign its own.
_ONE_NUMBER = re.compile(
    r"([^0-9]*?)([-+]?)([0-9]+(?:[.,][0-9]+)*|(?<![^\W_])\.[0-9]+)([^0-9]*)", re.DOTALL
)
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?")
_DECIMAL = re.compile(r"[0-9]*[.,]?[0-9]+")
_DIGITS = re.compile(r"([0-9]+)")


def natural_order(levels: list[Any]) -> list[Any]:
    """Sort numbers, dates and durations by value, and text as a reader would, whatever the case."""
    for value_of in (as_number, as_days, as_seconds):
        if all(value_of(level) is not None for level in levels):
            return sorted(levels, key=lambda level: (value_of(level), str(level)))
    texts = [str(level) for level in levels]
    keys = _text_keys([text.casefold().replace("\N{MINUS SIGN}", "-") for text in texts])
    return [levels[i] for i in sorted(range(len(levels)), key=lambda i: (keys[i], texts[i]))]


def _text_keys(texts: Sequence[str]) -> list[list[Any]]:
    """Each text as words and numbers in turn."""
    matches = [_ONE_NUMBER.fullmatch(text) for text in texts]
    found = [match.groups() for match in matches if match]
    # "visit-1, visit-2" have a hyphen; "day-7, day0" and "day -7" have a sign.
    signed_stems = {stem for stem, sign, _, _ in found if sign != "-"}
    has_thousands = all(_THOUSANDS.fullmatch(digits) for *_, digits, _ in found if "," in digits)
    keys = []
    for text, match in zip(texts, matches, strict=True):
        stem, sign, digits, rest = match.groups() if match else ("", "", "", "")
        digits = digits.replace(",", "" if has_thousands else ".")
        if not _DECIMAL.fullmatch(digits):
            pieces: list[Any] = _DIGITS.split(text)
            pieces[1::2] = map(float, pieces[1::2])
            keys.append(pieces)
        elif sign == "-" and stem[-1:].isalnum() and stem not in signed_stems:
            keys.append([stem + sign, float(digits), rest])
        else:
            keys.append([stem, float(sign + digits), rest])
    return keys
