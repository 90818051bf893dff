"""Text as a grid of cells: finding the separator, and splitting on it."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from typing import cast

from mvperm.engine._errors import InputError
from mvperm.files._cells import Cell, Grid, is_number, is_word
from mvperm.files._source import check_cells
from mvperm.inputs._names import join, quote

WHITESPACE = " "
_SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "whitespace": " ", "space": " ", "\\s+": " "}
_MOST_NAMED = 5
_SAMPLE_LINES = 60
_SAMPLE_CHARACTERS = 200_000
# A first line that tells Excel the separator.
_HINT = re.compile(r'\A"?sep=([^"\n])"?[^\w\n]*$', re.MULTILINE)
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
INVISIBLE = ("\ufeff", "\u200b", "\0", "\x1a")


def split_text(
    text: str, sep: str | None, decimal: str | None, skip: int, remarks: list[str]
) -> Grid:
    """Split ``text`` into cells, leaving out its first ``skip`` lines."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    for character in INVISIBLE:
        text = text.replace(character, "")
    if text.startswith("```"):
        text = _FENCE.sub("", text)
    if hint := _HINT.match(text):
        sep, text = sep or hint[1], text[hint.end() :]
    if skip:
        text = "".join(text.split("\n", skip)[skip:])
    sep = _find_separator(text, decimal) if sep is None else _check_separator(sep)
    text = tidy(text, sep)
    check_cells(text.count(sep) + text.count("\n"))

    grid = Grid([], [], sep)
    swallowed = []
    for line, row, n_lines in _rows(text, sep, skip + 1, strict=True):
        if n_lines > 1 and _swallows_rows(row, sep, line):
            swallowed.append(f"{line} to {line + n_lines - 1}")
        if any(cells := list(map(str.strip, row))):
            grid.rows.append(cast("list[Cell]", cells))
            grid.lines.append(line)
    if swallowed:
        remarks.append(
            f"Lines {join(swallowed[:_MOST_NAMED], len(swallowed))} look like rows, but quotation "
            "marks join them into one. If they are rows, remove the marks."
        )
    return grid


def _check_separator(sep: object) -> str:
    if isinstance(sep, str):
        character = _SEPARATOR_NAMES.get(sep, sep)
        if len(character) == 1 and character not in '"\r\n\\\0':
            return character
    raise InputError(f'sep must be one character, "tab" or "whitespace", not {quote(sep)}.')


def tidy(text: str, sep: str) -> str:
    """Remove the stray spaces that the csv module would take for cells or for bad quoting."""
    if sep == WHITESPACE:
        # R's write.table escapes a quote with a backslash.
        text = re.sub(r"[ \t]+", " ", re.sub(r'\\"(?=[^ \n]|.*")', '""', text))
        return text.replace(" \n", "\n").removesuffix(" ")
    return re.sub(rf'" +(?=[\n{re.escape(sep)}]|\Z)', '"', text) if '" ' in text else text


def _rows(text: str, sep: str, first: int, *, strict: bool) -> Iterator[tuple[int, list[str], int]]:
    """Each row's first line, its cells, and the number of lines that it takes."""
    reader = csv.reader(io.StringIO(text), delimiter=sep, skipinitialspace=True, strict=strict)
    line = first
    try:
        for row in reader:
            yield line, row, first + reader.line_num - line
            line = first + reader.line_num
    except csv.Error as error:
        if strict:
            raise InputError(
                f"Cannot split line {line} ({error}). Look there for a stray quotation mark, "
                "or give the separator with sep=."
            ) from None


def _swallows_rows(row: list[str], sep: str, line: int) -> bool:
    """Whether a row of several lines would be several like rows without its quotation marks.

    An opening quote in one row and an inch mark in a later one are valid CSV. So are two ditto
    marks, which are refused, since nobody means them as quotes.
    """
    masked = (cell if "\n" in cell else cell.replace(sep, "_") for cell in row)
    first, *others = (
        [cell.strip() for cell in text.split(sep)] for text in sep.join(masked).split("\n")
    )
    numbers = [position for position, cell in enumerate(first[: len(row)]) if is_number(cell)]

    def is_like_first(other: list[str]) -> bool:
        is_wide = min(len(first), len(other)) >= len(row) > 1
        has_number = is_wide and any(is_number(other[position]) for position in numbers)
        return has_number and not any(is_word(other[position]) for position in numbers)

    if not any(map(is_like_first, others)):
        return False
    if any("\n" in cell and {cell[0], cell[-1]} <= {sep, "\n"} for cell in row):
        raise InputError(
            f"A quotation mark in line {line} takes the next lines into one cell. "
            "Remove it, or write the value out."
        )
    return True


def _find_separator(text: str, decimal: str | None) -> str:
    """The separator that yields numbers in rows of one width.

    csv.Sniffer and CleverCSV 0.8 take a decimal comma for the separator in a single column, and
    between spaces with no header. Sniffer also fails on title rows and on aligned columns.
    """
    end = text.find("\n", _SAMPLE_CHARACTERS)
    end = text.find("\n", end + 1) if end >= 0 else end
    lines = [line for line in text[: end if end >= 0 else None].split("\n") if line.strip()]
    lines = [line for line in lines if not line.startswith("# ")][:_SAMPLE_LINES]
    if _is_one_column(lines, decimal):
        return ";"
    sample = "\n".join(lines)
    fits = {sep: _fit(sample, sep) for sep in _SEPARATORS}
    spaces, tabs = fits[WHITESPACE], fits["\t"]
    # Names between spaces, above rows that mix tabs and spaces, are no title.
    if spaces[1] == 1 and spaces[2] > tabs[2] > 0 and _is_spaced_header(*lines[:2]):
        del fits["\t"]
    elif spaces[:2] <= tabs[:2]:
        del fits[WHITESPACE]
    best = max(fits, key=fits.__getitem__)
    return best if fits[best][1] else ","


def _is_spaced_header(first: str, second: str = "") -> bool:
    has_number = [any(map(is_number, line.split())) for line in (first, second)]
    return "\t" not in first and has_number == [False, True]


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    """Whether commas are decimal marks in a single column, and separate nothing."""
    if len(lines) < 2 or (decimal != "," and re.search(r"[,\t|]", lines[0])):
        return False
    body = [line.strip() for line in lines[1:]]
    return any("," in line for line in body) and all(
        line == "NA" or ("." not in line and " " not in line and is_number(line)) for line in body
    )


def _fit(sample: str, sep: str) -> tuple[bool, float, int]:
    """Whether ``sep`` yields numbers; the share of rows of one width; the numbers' total length."""
    if sep != WHITESPACE and sep not in sample:
        return False, 0, 0
    split = _rows(tidy(sample, sep), sep, 1, strict=False)
    rows = [cells for _, row, _ in split if any(cells := list(map(str.strip, row)))]
    titles = next((position for position, row in enumerate(rows) if len(row) > 1), 0)
    if sep != WHITESPACE and 2 * titles < len(rows):
        rows = rows[titles:]
    # Later rows win a tie, since titles come first.
    widths = Counter(map(len, reversed(rows))).most_common(1)
    if not widths or widths[0][0] < 2:
        return False, 0, 0
    width, regular = widths[0]
    regular += len(rows[0]) == width - 1 and width > 2
    numbers = (cell for row in rows for cell in row if is_number(cell))
    covered = sum(len(number) for number in numbers if not number.endswith(","))
    return covered > 0, regular / len(rows), covered
