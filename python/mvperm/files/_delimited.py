"""Text as a grid of cells: finding the separator, and splitting on it."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from mvperm.engine._errors import InputError
from mvperm.files._cells import Cell, Grid, is_number
from mvperm.files._source import check_cells
from mvperm.inputs._names import quote

WHITESPACE = " "
_SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "whitespace": " ", "space": " ", "\\s+": " "}
_SAMPLE_LINES = 60
_SAMPLE_CHARACTERS = 200_000
# A first line that tells Excel the separator.
_HINT = re.compile(r'\A"?sep=([^"\n])"?[^\w\n]*$', re.MULTILINE)
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_INVISIBLE = ("\ufeff", "\u200b", "\0", "\x1a")


def split_text(text: str, sep: str | None, decimal: str | None, skip: int) -> Grid:
    """Split ``text`` into cells, leaving out its first ``skip`` lines."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    for character in _INVISIBLE:
        text = text.replace(character, "")
    if text.startswith("```"):
        text = _FENCE.sub("", text)
    if hint := _HINT.match(text):
        sep, text = sep or hint[1], text[hint.end() :]
    if skip:
        text = "".join(text.split("\n", skip)[skip:])
    sep = _find_separator(text, decimal) if sep is None else _check_separator(sep)
    text = _tidy(text, sep)
    check_cells(text.count(sep) + text.count("\n"))

    grid = Grid([], [], sep)
    for line, row in _rows(text, sep, skip + 1, strict=True):
        grid.rows.append(row)
        grid.lines.append(line)
    return grid


def _check_separator(sep: object) -> str:
    if isinstance(sep, str):
        character = _SEPARATOR_NAMES.get(sep, sep)
        if len(character) == 1 and character not in '"\r\n\\\0':
            return character
    raise InputError(f'sep must be one character, "tab" or "whitespace", not {quote(sep)}.')


def _tidy(text: str, sep: str) -> str:
    """Remove the stray spaces that the csv module would take for cells or for bad quoting."""
    if sep == WHITESPACE:
        # R's write.table escapes a quote with a backslash.
        text = re.sub(r"[ \t]+", " ", re.sub(r'\\"(?=[^ \n]|.*")', '""', text))
        return text.replace(" \n", "\n").removesuffix(" ")
    return re.sub(rf'" +(?=[\n{re.escape(sep)}]|\Z)', '"', text) if '" ' in text else text


def _rows(text: str, sep: str, first: int, *, strict: bool) -> Iterator[tuple[int, list[Cell]]]:
    reader = csv.reader(io.StringIO(text), delimiter=sep, skipinitialspace=True, strict=strict)
    line = first
    try:
        for fields in reader:
            row: list[Cell] = list(map(str.strip, fields))
            if any(row):
                yield line, row
            if strict and first + reader.line_num > line + 1:
                _check_swallows_no_row(fields, sep, line)
            line = first + reader.line_num
    except csv.Error as error:
        if strict:
            raise InputError(
                f"Cannot split line {line} ({error}). Look there for a stray quotation mark, "
                "or give the separator with sep=."
            ) from None


def _check_swallows_no_row(fields: list[str], sep: str, line: int) -> None:
    """Two ditto marks are valid CSV, for one cell that holds the rows between them."""
    for field in fields:
        pieces = [piece.strip() for piece in field.replace("\n", sep).split(sep)]
        is_row = "\n" in field and sep in field and len(pieces) > len(fields)
        if is_row and 2 * sum(map(is_number, pieces)) >= len(pieces) - 2 and "" in pieces:
            raise InputError(
                f"A quotation mark in line {line} takes the next lines into one cell. "
                "Remove it, or write the value out."
            )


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
    if fits[WHITESPACE][:2] <= fits["\t"][:2]:
        del fits[WHITESPACE]
    best = max(fits, key=fits.__getitem__)
    return best if fits[best][1] else ","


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
    rows = [row for _, row in _rows(_tidy(sample, sep), sep, 1, strict=False)]
    titles = next((position for position, row in enumerate(rows) if len(row) > 1), 0)
    if sep != WHITESPACE and 2 * titles < len(rows):
        rows = rows[titles:]
    # Later rows win a tie, since titles come first.
    widths = Counter(map(len, reversed(rows))).most_common(1)
    if not widths or widths[0][0] < 2:
        return False, 0, 0
    width, regular = widths[0]
    regular += len(rows[0]) == width - 1 and width > 2
    numbers = (str(cell) for row in rows for cell in row if is_number(cell))
    covered = sum(len(number) for number in numbers if not number.endswith(","))
    return covered > 0, regular / len(rows), covered
