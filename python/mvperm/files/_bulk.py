"""Long text tables: the layout is judged from the edges, and pandas parses the rows between.

The result is that of reading cell by cell. A column that is not all plain numbers is handed over
as its cells, and a table whose rows are not all alike is not read here at all.
"""

from __future__ import annotations

import enum
import io
import itertools
import re
from collections.abc import Iterable, Sequence
from typing import IO, Any

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.files._blocks import Body, IrregularError
from mvperm.files._cells import MISSING_LABELS, MISSING_NUMBERS, Cell, Grid, is_word, parse_number
from mvperm.files._coded import SAMPLE_ROWS, Cells, Names, Parsed, RawColumn
from mvperm.files._delimited import split_text
from mvperm.files._header import MOST_SAMPLE_ROWS
from mvperm.files._layout import Layout, cut_out, lacks_first_name, name_columns
from mvperm.files._options import Options
from mvperm.files._spellings import LEAST_INEXACT
from mvperm.inputs._names import IDENTIFIER

_HEAD_LINES = MOST_SAMPLE_ROWS + 50
_TAIL_LINES = 40
_TAIL_BYTES = 1 << 18
_SHORT_BYTES = 8
_LONE_RETURN = re.compile(rb"\r(?!\n)")
# "none" may be a group, which only the whole column can show.
_GAPS = (MISSING_LABELS | MISSING_NUMBERS) - {"none"}
# Such as S0012: no number, no missing value and no summary, and with no space to tidy.
_NAME = r"[A-Za-z][A-Za-z0-9_.-]*[0-9]"
_NOT_WHOLE = re.compile(r"[^0-9 -]")
_PADDED = re.compile(r"[.,][0-9]+0\b|(?<![0-9.,eE+-])0[0-9]")


class _Kind(enum.Enum):
    """How a column is best read, to judge from its first cells."""

    WHOLE = enum.auto()
    # Varied fractions in one style. These are taken to have no two spellings for a number.
    MEASURED = enum.auto()
    # Varied numbers that might be labels, such as 3.1 and 3.10.
    DOUBTFUL = enum.auto()
    NAMES = enum.auto()
    # A few short cells that recur, such as groups or scores with gaps.
    SHORT = enum.auto()
    TEXT = enum.auto()


# Not pandas' categories, which from version 3.1 turn 01 and 1 into one number.
_TEXT_TYPES: dict[_Kind, Any] = {_Kind.SHORT: f"S{_SHORT_BYTES}", _Kind.TEXT: object}


def read_in_bulk(file: IO[bytes], options: Options) -> Layout | None:
    """The table in a UTF-8 file, or None if it is short or needs reading line by line."""
    try:
        names, body = _find_body(file, options)
        columns = _read_columns(body, names, options)
        if _has_blank_row(columns):
            return None
    except (IrregularError, UnicodeError):
        return None
    first = columns[0]
    if isinstance(first, Cells) and "\n#" in "\n".join(["", *map(str, first.distinct)]):
        return None
    if lacks_first_name(names, columns):
        names = ["", *names]
    if names and not all(column.is_blank() for column in columns[len(names) :]):
        return None
    return name_columns(
        names, columns, range(body.first_line, body.first_line + len(first)), body.sep
    )


def _find_body(file: IO[bytes], options: Options) -> tuple[list[str], Body]:
    """Lay out the first and last lines as if nothing lay between them."""
    head = list(itertools.islice(file, options.skip + _HEAD_LINES))
    after_head, size = file.tell(), file.seek(0, io.SEEK_END)
    file.seek(max(after_head, size - _TAIL_BYTES))
    tail = file.readlines()[1:][-_TAIL_LINES - (options.footer or 0) :]
    edges = b"".join(head + tail)
    if len(tail) < _TAIL_LINES or _LONE_RETURN.search(edges) or b"```" in head[0]:
        raise IrregularError
    remarks: list[str] = []
    try:
        grid = split_text(edges.decode(), options.sep, options.decimal, options.skip, remarks)
        names, rows = cut_out(grid, options.header, options.footer)
    except InputError:
        raise IrregularError from None
    if remarks or not _shows_whole_layout(grid, rows, len(head), len(names)):
        raise IrregularError
    first, last = rows.lines[0], rows.lines[-1]
    start, stop = sum(map(len, head[: first - 1])), size - sum(map(len, tail[last - len(head) :]))
    sample: list[Sequence[Cell]] = list(zip(*rows.rows[:SAMPLE_ROWS], strict=True))
    sep = grid.sep or ""
    return names, Body(file, start, stop, first, sep, f"{sep} ".encode() in head[first - 1], sample)


def _shows_whole_layout(grid: Grid, rows: Grid, n_head: int, n_names: int) -> bool:
    """Whether the head holds all that is sampled, and the rows are even and end in the tail."""
    widths = set(map(len, rows.rows))
    return (
        len(rows.rows) > SAMPLE_ROWS
        and len(grid.rows) > MOST_SAMPLE_ROWS
        and max(grid.lines[MOST_SAMPLE_ROWS], rows.lines[SAMPLE_ROWS]) <= n_head
        and rows.lines[-1] > n_head + 1
        and len(widths) == 1
        and widths.pop() >= n_names
        and (grid.sep or "").isascii()
    )


def _read_columns(body: Body, names: list[str], options: Options) -> list[RawColumn]:
    width = len(body.sample)
    mark = options.decimal or _likely_mark(body)
    if mark == body.sep:
        raise IrregularError
    gaps = _GAPS | {code for code in options.codes if parse_number(code, ".") is None}
    has_id = [bool(IDENTIFIER.fullmatch(name)) for name in names] + [False] * width
    # If the first name is lacking, each name stands one column to the left.
    is_id = [has_id[at] or (len(names) < width and has_id[at - 1]) for at in range(width)]
    kinds = [_kind(body.sample[at], gaps, mark, is_id[at]) for at in range(width)]
    types = {at: _TEXT_TYPES[kind] for at, kind in enumerate(kinds) if kind in _TEXT_TYPES}
    numeric = [at for at in range(width) if at not in types and kinds[at] is not _Kind.NAMES]
    settings = {"dtype": types, "na_values": dict.fromkeys(numeric, gaps), **_exact_floats()}
    pieces: list[list[Any]] = [[] for _ in range(width)]
    for chunk in body.chunks(decimal=mark, **settings):
        for at, piece in chunk.items():
            pieces[at].append(piece)

    columns: dict[int, RawColumn | None] = {}
    for at, kind in enumerate(kinds):
        columns[at] = _column(pieces[at], kind, body, at, mark)
        pieces[at].clear()
    reread = _reread(body, [at for at, column in columns.items() if column is None])
    return [reread[at] if column is None else column for at, column in columns.items()]


def _column(pieces: list[Any], kind: _Kind, body: Body, at: int, mark: str) -> RawColumn | None:
    """The column as pandas read it, or None if its first cells misled."""
    import pandas as pd

    sample, reread = body.sample[at], lambda: _reread(body, [at])[at]
    if kind is _Kind.TEXT:
        return _text_cells(pieces)
    if kind is _Kind.SHORT:
        return _short_cells(pieces)
    if kind is _Kind.NAMES:
        if any(piece.dtype.kind != "O" for piece in pieces):
            return None
        names = pd.concat(pieces, ignore_index=True)
        are_names = names.str.fullmatch(_NAME, na=False).all()
        return Names(names.array, sample, reread) if are_names else None
    if any(piece.dtype not in (np.float64, np.int64) for piece in pieces):
        return None
    values = np.concatenate([piece.to_numpy() for piece in pieces])
    return Parsed(values, sample, reread, mark) if _tells_all(values, kind, body) else None


def _kind(sample: Sequence[Cell], gaps: frozenset[Cell], mark: str, is_id: bool) -> _Kind:
    present = [str(cell) for cell in sample if cell not in gaps]
    is_varied, text = _is_varied(present), " ".join(present)
    if present and not _NOT_WHOLE.search(text) and (is_varied or len(present) == len(sample)):
        return _Kind.WHOLE
    if not is_varied:
        is_short = all(len(str(cell).encode()) < _SHORT_BYTES for cell in sample)
        return _Kind.SHORT if is_short else _Kind.TEXT
    if any(map(is_word, present[:20])):
        return _Kind.NAMES if re.fullmatch(_NAME, present[0]) else _Kind.TEXT
    is_fixed = len({len(cell.partition(mark)[2]) for cell in present}) == 1
    wholes = [cell.partition(mark)[0] for cell in present]
    runs = sum(a == b for a, b in itertools.pairwise(wholes))
    # Labels such as 1.1, 1.2, 2.1 come in runs; so do measurements below 1, in a single one.
    is_sorted = len(set(wholes)) == len(wholes) - runs > 2
    may_be_labels = is_id or is_sorted or (not is_fixed and _PADDED.search(text))
    return _Kind.DOUBTFUL if may_be_labels else _Kind.MEASURED


def _is_varied(cells: Iterable[object]) -> bool:
    return 2 * len(set(cells)) > SAMPLE_ROWS


def _tells_all(values: Any, kind: _Kind, body: Body) -> bool:
    """Whether the numbers say all that their cells do: no two spellings have become one."""
    if kind is _Kind.MEASURED:
        return True
    present = values[~np.isnan(values)] if values.dtype.kind == "f" else values
    if kind is _Kind.DOUBTFUL:
        return bool(np.diff(np.sort(present)).all())
    if values.dtype.kind == "f":
        is_exact = (np.abs(present) < LEAST_INEXACT).all() and (present == np.rint(present)).all()
        # Only gaps may have made floats of them; among few values, 3.0 could be another label.
        if not (is_exact and len(present) < len(values) and _is_varied(present[:SAMPLE_ROWS])):
            return False
    return bool((present[1:] > present[:-1]).all()) or not body.has_padded_number


def _likely_mark(body: Body) -> str:
    with_comma = (cell for column in body.sample for cell in column if "," in str(cell))
    is_comma = body.sep != "," and any(parse_number(cell, ",") is not None for cell in with_comma)
    return "," if is_comma else "."


def _exact_floats() -> dict[str, str]:
    """Before version 3.1, pandas misses the nearest float unless it is asked not to."""
    import pandas as pd

    version = tuple(map(int, pd.__version__.split(".")[:2]))
    return {} if version >= (3, 1) else {"float_precision": "round_trip"}


def _has_blank_row(columns: list[RawColumn]) -> bool:
    """Only a row with no number at all can be blank, so the cells are seldom needed."""
    may_be_blank = np.ones(len(columns[0]), bool)
    for column in columns:
        may_be_blank &= column.gaps()
        if not may_be_blank.any():
            return False
    return bool(np.all([column.cells.gaps()[may_be_blank] for column in columns], axis=0).any())


def _reread(body: Body, positions: list[int]) -> dict[int, Cells]:
    """Read these columns again, as text."""
    chunks = (
        list(body.chunks(usecols=positions, dtype=object, na_filter=False)) if positions else []
    )
    return {at: _text_cells([chunk[at] for chunk in chunks]) for at in positions}


def _text_cells(pieces: list[Any]) -> Cells:
    import pandas as pd

    codes, distinct = pd.factorize(np.concatenate([piece.to_numpy() for piece in pieces]))
    if codes.min() < 0:
        raise IrregularError
    return _stripped(distinct.tolist(), codes)


def _short_cells(pieces: list[Any]) -> Cells | None:
    """Eight bytes are compared as one number. A cell that fills them may have been cut short."""
    import pandas as pd

    cells = np.concatenate([np.asarray(piece, _TEXT_TYPES[_Kind.SHORT]) for piece in pieces])
    codes, keys = pd.factorize(cells.view(np.uint64))
    distinct = keys.view(cells.dtype).tolist()
    if max(map(len, distinct)) == _SHORT_BYTES:
        return None
    return _stripped([cell.decode() for cell in distinct], codes)


def _stripped(distinct: list[Any], codes: Any) -> Cells:
    stripped = list(map(str.strip, distinct))
    if stripped == distinct:
        return Cells(distinct, codes)
    merged = Cells.of(stripped)
    return Cells(merged.distinct, merged.codes[codes])
