"""The steps from a path to a data frame."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from mvperm.engine._errors import InputError
from mvperm.files._arrow import ARROW_SIGNATURE, read_arrow
from mvperm.files._bulk import read_in_bulk
from mvperm.files._coded import Names, Parsed, RawColumn
from mvperm.files._columns import convert
from mvperm.files._delimited import split_text
from mvperm.files._encodings import as_utf8
from mvperm.files._frames import build_frame
from mvperm.files._layout import Layout, lay_out
from mvperm.files._marks import code_values
from mvperm.files._options import Options
from mvperm.files._rdata import R_SIGNATURE, read_r
from mvperm.files._source import open_source, opening
from mvperm.files._statistical import STATISTICAL_SIGNATURE, read_statistical
from mvperm.files._summaries import check_no_summary
from mvperm.files._workbook import WORKBOOK_SIGNATURE, read_sheet
from mvperm.inputs._names import find_name

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Options", "Table", "load_table"]

# Formats whose columns come with names and types.
_TYPED = {
    R_SIGNATURE: read_r,
    STATISTICAL_SIGNATURE: read_statistical,
    ARROW_SIGNATURE: read_arrow,
}
_SIGNATURE_BYTES = 64
_GRID_OPTIONS = ("decimal", "header", "skip", "footer", "missing", "text")
_ROW_NUMBER = re.compile(r"\d{1,17}")


class Table(NamedTuple):
    """A file's table, the line of each row, and what the user should hear about it."""

    frame: pd.DataFrame
    lines: Sequence[int] | None
    holds_numbers: list[bool]
    strays: list[InputError]
    remarks: list[str]


def load_table(path: Any, options: Options, *, keep_spellings: bool = False) -> Table:
    """Read a file, leaving it to the caller whether a stray word is an error.

    With ``keep_spellings``, any column that spells one number in two ways is text.
    """
    remarks: list[str] = []
    with open_source(path) as source:
        if not isinstance(source, str):
            start = opening(source, _SIGNATURE_BYTES)
            for signature, read in _TYPED.items():
                if signature.match(start):
                    return _typed_table(read(source.read(), options, remarks), options, remarks)
            if WORKBOOK_SIGNATURE.match(start):
                options.allow_only("a workbook", ("sheet", *_GRID_OPTIONS))
                grid = read_sheet(source.read(), options, remarks)
                layout = lay_out(grid, options.header, options.footer)
                return _table(layout, options, remarks, keep_spellings)
        options.allow_only("a text file", ("sep", "encoding", *_GRID_OPTIONS))
        layout = _lay_out_text(as_utf8(source, options.encoding, remarks), options, remarks)
        return _table(layout, options, remarks, keep_spellings)


def _lay_out_text(file: IO[bytes], options: Options, remarks: list[str]) -> Layout:
    if layout := read_in_bulk(file, options):
        return layout
    file.seek(0)
    text = file.read().decode(errors="surrogatepass")
    grid = split_text(text, options.sep, options.decimal, options.skip, remarks)
    return lay_out(grid, options.header, options.footer)


def _table(layout: Layout, options: Options, remarks: list[str], keep_spellings: bool) -> Table:
    text = {find_name(name, layout.names) for name in options.text_columns}
    columns = convert(layout, options.decimal, options.codes, text, keep_spellings)
    if options.footer is None:
        check_no_summary(layout, columns, remarks)
    frame = build_frame(layout.names, [column.values for column in columns])
    if layout.row_names is not None:
        frame.index = _index(layout.row_names)
    named = zip(layout.names, columns, strict=True)
    if merged := {name: list(column.merged) for name, column in named if column.merged}:
        frame.attrs["merged_labels"] = merged
    return Table(
        frame,
        layout.lines,
        [column.holds_numbers for column in columns],
        [column.stray for column in columns if column.stray],
        remarks,
    )


def _index(row_names: RawColumn) -> Any:
    import pandas as pd

    if isinstance(row_names, Names):
        return pd.Index(row_names.values)
    if isinstance(row_names, Parsed):
        values = row_names.values
        if values.dtype.kind == "i" and 0 <= values.min() <= values.max() < 10**17:
            return pd.Index(values)
    cells = row_names.cells
    names = [str(cells.distinct[code]) for code in cells.codes.tolist()]
    if all(map(_ROW_NUMBER.fullmatch, names)) and len(set(map(int, names))) == len(names):
        return pd.Index(list(map(int, names)))
    return pd.Index(names)


def _typed_table(frame: pd.DataFrame, options: Options, remarks: list[str]) -> Table:
    if frame.empty:
        raise InputError("The file's table has no rows of data.")
    if options.codes:
        for name, column in frame.items():
            is_number = column.dtype.kind in "iuf"
            is_code = column.isin(code_values(options.codes) if is_number else options.codes)
            if is_code.any():
                exact = column.convert_dtypes() if column.dtype.kind in "iu" else column
                frame[name] = exact.mask(is_code)
    holds_numbers = [
        column.dtype.kind in "iuf" and bool(column.notna().any()) for _, column in frame.items()
    ]
    return Table(frame, None, holds_numbers, [], remarks)
