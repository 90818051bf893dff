"""The steps from a path to a data frame."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from mvperm.engine._errors import InputError, check_choice, check_count
from mvperm.files._cells import Cell, Grid
from mvperm.files._columns import convert
from mvperm.files._delimited import split_text
from mvperm.files._encodings import decode
from mvperm.files._layout import Layout, lay_out
from mvperm.files._rdata import R_SIGNATURE, read_r
from mvperm.files._source import load
from mvperm.files._workbook import read_sheet
from mvperm.inputs._names import find_name, quote

if TYPE_CHECKING:
    import pandas as pd

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


@dataclass
class Options:
    """The keywords of ``read_table``."""

    sheet: str | int | None = None
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip: int = 0
    footer: int | None = None
    missing: str | float | Iterable[str | float] = ()
    text: str | Iterable[str] = ()

    def __post_init__(self) -> None:
        if self.decimal is not None:
            check_choice("decimal", self.decimal, (".", ","))
        if self.header is not None and not isinstance(self.header, bool):
            raise InputError(f"header must be True or False, not {quote(self.header)}.")
        self.skip = check_count("skip", self.skip, least=0, most=10**9)
        if self.footer is not None:
            self.footer = check_count("footer", self.footer, least=0, most=10**9)
        self.missing, self.text = _as_texts(self.missing), _as_texts(self.text)

    def refuse(self, kind: str, *names: str) -> None:
        """Refuse those of the named options that were given, as they would have no effect."""
        for name in names:
            if getattr(self, name) != getattr(Options(), name):
                raise InputError(f"{name}= does not apply to {kind}; leave it out.")


class Table(NamedTuple):
    """A file's table, the line of each row, and what the user should hear about it."""

    frame: pd.DataFrame
    lines: list[int] | None
    strays: list[InputError]
    remarks: list[str]


def load_table(path: Any, options: Options) -> Table:
    """Read a file, leaving it to the caller whether a stray word is an error."""
    content = load(path)
    remarks: list[str] = []
    if isinstance(content, bytes) and R_SIGNATURE.match(content):
        options.refuse("R data", *(name for name in vars(options) if name != "sheet"))
        return Table(read_r(content, options.sheet, remarks), None, [], remarks)
    grid = _read_grid(content, options, remarks)
    layout = lay_out(grid, options.header, options.footer)
    text = {find_name(name, layout.names) for name in _as_texts(options.text)}
    missing: set[Cell] = set(_as_texts(options.missing))
    columns, strays = convert(layout, grid.sep, options.decimal, missing, text)
    return Table(_frame(layout, columns), layout.lines, strays, remarks)


def _as_texts(value: object) -> tuple[str, ...]:
    is_one = isinstance(value, str) or not isinstance(value, Iterable)
    items: Any = [value] if is_one else value
    return tuple(str(item).strip() for item in items)


def _read_grid(content: bytes | str, options: Options, remarks: list[str]) -> Grid:
    if isinstance(content, bytes) and content.startswith(_OLD_OFFICE):
        raise InputError("This is an old .xls or a locked workbook; save it as .xlsx or CSV.")
    if isinstance(content, bytes) and content.startswith(_ZIP):
        options.refuse("a workbook", "sep", "encoding")
        return read_sheet(content, options.sheet, options.skip, remarks)
    options.refuse("a text file", "sheet")
    text = content if isinstance(content, str) else decode(content, options.encoding, remarks)
    return split_text(text, options.sep, options.decimal, options.skip)


def _frame(layout: Layout, columns: list[Any]) -> pd.DataFrame:
    import pandas as pd

    frame = pd.DataFrame(dict(enumerate(columns)))
    frame.columns = pd.Index(layout.names)
    if layout.row_names is not None:
        names = list(map(str, layout.row_names))
        counts = all(name.isdecimal() and len(name) < 18 for name in names)
        frame.index = pd.Index(list(map(int, names))) if counts else pd.Index(names)
    return frame
