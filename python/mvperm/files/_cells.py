"""Cells, and the ways in which people write numbers and missing values in them."""

from __future__ import annotations

import datetime
import re
from typing import NamedTuple, TypeAlias

# Text, or a fraction that a workbook stored as a number.
Cell: TypeAlias = str | float

MISSING_LABELS = frozenset({"", ".", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL"})
# What a spreadsheet shows for a formula that failed. Among numbers these are reported as slips.
FORMULA_ERRORS = frozenset(
    {"#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}
)
# Among labels these could be real, as "-" and "none" are treatments.
MISSING_NUMBERS = frozenset(
    {label.lower() for label in MISSING_LABELS}
    | {"-", "--", "---", "\u2013", "\u2014", "..", "?", "n.a.", "n.a", "none", "missing", "-nan"}
    | {"\\n", "#null!", "#nv"}
)
_TO_ASCII = {
    **{code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)},
    **dict.fromkeys(map(ord, "\u2212\u2013"), ord("-")),
    **dict.fromkeys(map(ord, "\u00a0\u2009\u202f'\u2019"), ord(" ")),
}
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
_NOT_WORDS = MISSING_NUMBERS | {"inf", "infinity"}


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{thousands}]\d{{3}})+|(?: \d{{3}})+)(?:[{decimal}]\d+)?"
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{plain}|{grouped})", re.ASCII)


OTHER_MARK = {".": ",", ",": "."}
_NUMBERS = {mark: _number_pattern(mark, other) for mark, other in OTHER_MARK.items()}


class Grid(NamedTuple):
    """The rows of a file that are not blank, stripped of spaces, and the line of each."""

    rows: list[list[Cell]]
    lines: list[int]
    sep: str | None = None


class Moment(str):
    """A date, or a time in hours, in a spreadsheet. It is text unless its whole column is alike."""

    value: datetime.datetime | float


def plain_spelling(cell: Cell, decimal: str) -> str | None:
    """The cell with a decimal point and no thousands marks, if it is a number with this mark."""
    if isinstance(cell, float):
        return repr(cell)
    text = cell if cell.isascii() and "'" not in cell else cell.translate(_TO_ASCII)
    if _NUMBERS[decimal].fullmatch(text):
        return text.replace(OTHER_MARK[decimal], "").replace(" ", "").replace(",", ".")
    return text if text.isascii() and _INFINITY.fullmatch(text) else None


def parse_number(cell: Cell, decimal: str) -> float | None:
    """The cell's value if it is a number with this decimal mark."""
    spelling = plain_spelling(cell, decimal)
    return None if spelling is None else float(spelling)


def any_number(cell: Cell) -> float | None:
    """The cell's value with a decimal point, or failing that a decimal comma."""
    value = parse_number(cell, ".")
    return parse_number(cell, ",") if value is None else value


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number with either decimal mark."""
    if isinstance(cell, float) or (cell.isascii() and cell.replace(".", "", 1).isdigit()):
        return True
    return bool(_NUMBERS["."].fullmatch(cell)) or any_number(cell) is not None


def is_missing_number(cell: Cell) -> bool:
    """Whether the cell, among numbers, means that one is missing."""
    return isinstance(cell, str) and cell.lower() in MISSING_NUMBERS


def is_word(cell: Cell) -> bool:
    """Whether the cell is neither a number nor missing."""
    if isinstance(cell, str) and cell[:1].isalpha():
        return cell.lower() not in _NOT_WORDS
    return not is_number(cell) and not is_missing_number(cell)
