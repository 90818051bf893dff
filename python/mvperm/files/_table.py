"""Tables from files."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from typing import IO, TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


def read_table(
    path: str | os.PathLike[str] | IO[Any],
    *,
    sheet: str | int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    skip: int = 0,
    footer: int | None = None,
    missing: str | float | Iterable[str | float] = (),
    text: str | Iterable[str] = (),
    value_labels: bool = True,
) -> pd.DataFrame:
    """Read a text table, a spreadsheet or a statistics package's file, as people really save them.

    The format, encoding, separator, decimal mark and header are found from the content. Where the
    file is ambiguous, the error names the option that settles it.

    Parameters
    ----------
    path : str, path or open file
        CSV, TSV or whitespace-separated text, which may be compressed. With another library:
        ``.xlsx`` (openpyxl); ``.xls``, ``.xlsb`` and ``.ods`` (python-calamine); ``.rds`` and
        ``.RData`` (rdata); ``.sav``, ``.zsav``, ``.dta``, ``.sas7bdat`` and ``.xpt`` (pyreadstat);
        Parquet and Feather (pyarrow).
    sheet : str or int, optional
        The sheet of a workbook or the object in an R file, by name or zero-based position.
    sep : str, optional
        One character, ``"tab"`` or ``"whitespace"``.
    decimal : {".", ","}, optional
        The decimal mark. The other mark may then group thousands.
    encoding : str, optional
        Such as ``"cp1250"``.
    header : bool, optional
        Whether the table opens with column names. Without them, columns are V1, V2 and so on.
    skip : int
        Lines to ignore at the top. Titles and comments are usually found without it.
    footer : int, optional
        Rows to drop from the end. 0 keeps rows that look like means or totals.
    missing : str, number or list of them
        Codes for a missing value besides the usual ones, such as -99.
    text : str or list of str
        Columns to keep as text although they hold numbers.
    value_labels : bool
        Whether an SPSS or Stata variable whose values all have labels becomes categorical. With
        False it keeps its codes.

    Returns
    -------
    DataFrame
        Row names, as R writes them, become the index.

    Raises
    ------
    InputError
        If the file is ambiguous or damaged, has a word in a column of numbers, or is larger than
        250 MB unpacked or 50 million cells.

    Warns
    -----
    UserWarning
        If a code page was guessed, the first of several tables was taken, a sheet has hidden rows,
        quotation marks join what look like rows, or the last row may hold the means.

    Examples
    --------
    >>> import io, mvperm
    >>> mvperm.read_table(io.StringIO("Trial 7\\n\\nbefore;after\\n1,5;2,25\\n3;n/a\\n"))
       before  after
    0     1.5   2.25
    1     3.0    NaN
    """
    from mvperm.files._loading import Options, load_table

    options = Options(
        sheet, sep, decimal, encoding, header, skip, footer, missing, text, value_labels
    )
    table = load_table(path, options)
    if table.strays:
        raise table.strays[0]
    for remark in table.remarks:
        warnings.warn(remark, stacklevel=2)
    return table.frame
