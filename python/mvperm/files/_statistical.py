"""The files of SPSS, Stata and SAS, through pyreadstat."""

from __future__ import annotations

import codecs
import io
import math
import re
from collections import Counter
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mvperm.files import _source
from mvperm.files._choice import reading_with
from mvperm.files._encodings import guess_remark
from mvperm.files._frames import SECONDS_A_DAY, build_frame, dates_from
from mvperm.files._marks import code_values
from mvperm.files._options import Options

if TYPE_CHECKING:
    import pandas as pd


class _Program(NamedTuple):
    """``dates`` maps display formats to the seconds in one unit, counted from ``origin``."""

    kind: str
    signature: bytes
    reader: str
    origin: str
    dates: dict[str, float]


_SAS_DATES: dict[str, float] = {
    r"(DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM\w*|[BE]8601D[TNZX]"
    r"|IS8601D[TNZ])[\d.]*": 1,
    r"(DATE|DAY|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|WEEKDAT[EX]|WORDDAT[EX]"
    r"|JULIAN|YEAR|MONTH|MONNAME|WEEKDAY|DOWNAME|QTRR?|NLDATE\w*|EURDFD[DE]"
    r"|([BE]|IS)8601DA)[\d.]*": SECONDS_A_DAY,
}
_SPSS = _Program(
    "an SPSS file",
    rb"\$FL[23][@ \0]",
    "read_sav",
    "1582-10-14",
    {r"([AEJS]?DATE|DATETIME|YMDHMS|QYR|MOYR|WKYR)[\d.]*": 1},
)
_STATA = _Program(
    "a Stata file",
    rb"<stata_dta>|[\x66-\x73][\0-\2]\x01",
    "read_dta",
    "1960-01-01",
    {r"%-?t?d.*": SECONDS_A_DAY, r"%-?t[cC].*": 1e-3},
)
_SAS = _Program("a SAS file", rb"\0{12}\xc2\xea\x81\x60", "read_sas7bdat", "1960-01-01", _SAS_DATES)
_TRANSPORT = _Program(
    "a SAS transport file", rb"HEADER RECORD\*{7}LIB", "read_xport", "1960-01-01", _SAS_DATES
)
_PROGRAMS = (_SPSS, _STATA, _SAS, _TRANSPORT)
STATISTICAL_SIGNATURE = re.compile(b"|".join(program.signature for program in _PROGRAMS))
_TRANSPORT_RECORD_BYTES = 80


def read_statistical(content: bytes, options: Options, remarks: list[str]) -> pd.DataFrame:
    """The table in a .sav, .zsav, .dta, .sas7bdat or .xpt file."""
    program = next(one for one in _PROGRAMS if re.match(one.signature, content))
    options.allow_only(program.kind, ("encoding", "missing", "value_labels"))
    with reading_with("pyreadstat", program.kind, "save it as CSV, or give its encoding="):
        try:
            columns, about = _read(content, program, options.encoding)
        except UnicodeError:
            if options.encoding:
                raise
            columns, about = _read(content, program, "cp1252")
            remarks.append(guess_remark("cp1252"))
        if program is _TRANSPORT:
            _check_transport_is_whole(content, about)
        typed = [_typed(name, values, about, program, options) for name, values in columns.items()]
        return build_frame(list(columns), typed)


def _read(content: bytes, program: _Program, encoding: str | None) -> tuple[dict[str, Any], Any]:
    import pyreadstat

    def read(**options: Any) -> Any:
        # The library's own dates cover few formats, and wrap a duration at 24 hours.
        return getattr(pyreadstat, program.reader)(
            io.BytesIO(content),
            encoding=encoding and _iconv_name(encoding),
            disable_datetime_conversion=True,
            output_format="dict",
            **options,
        )

    # Room for all the rows that a file claims is taken before the first is read.
    declared = {"user_missing": True} if program is _SPSS else {}
    _, claimed = read(metadataonly=True, **declared)
    n_rows, width = claimed.number_rows or 0, max(1, claimed.number_columns)
    _source.check_cells(n_rows * width)
    columns, about = read(row_limit=0 if n_rows else _source.MAX_CELLS // width + 1)
    n_found = min(map(len, columns.values()), default=0)
    _source.check_cells(n_found * width)
    if n_found < n_rows:
        raise EOFError(f"{n_found} of {n_rows} rows")
    about.missing_ranges = claimed.missing_ranges
    return columns, about


def _iconv_name(encoding: str) -> str:
    name = codecs.lookup(encoding).name
    return name.replace("iso8859", "iso-8859").replace("mac-roman", "macintosh").upper()


def _check_transport_is_whole(content: bytes, about: Any) -> None:
    """The format states no number of rows, but what follows the last one must be padding."""
    header = re.search(rb"HEADER RECORD\*{7}OBS", content)
    row_bytes = sum(about.variable_storage_width.values())
    if header is None or not row_bytes:
        return
    if content.count(b"HEADER RECORD*******MEMB") > 1:
        raise ValueError("it holds several data sets")
    left_over = (len(content) - header.start() - _TRANSPORT_RECORD_BYTES) % row_bytes
    if len(content) % _TRANSPORT_RECORD_BYTES or content[len(content) - left_over :].strip(b" \0"):
        raise EOFError("it ends within a row")


def _typed(name: str, stored: Any, about: Any, program: _Program, options: Options) -> Any:
    """One variable as its program shows it. Declared missing values have come as NaN or None."""
    import pandas as pd

    kind = about.readstat_variable_types[name]
    if kind == "string":
        # These programs have no missing text but the empty one.
        values = pd.Series([text or None if isinstance(text, str) else None for text in stored])
        values = values.mask(values.isin(options.codes))
    else:
        # Stata's usual type is single precision, in which 0.1 is still the decimal 0.1.
        values = pd.Series(np.array(stored, np.float32 if kind == "float" else np.float64))
        values = values.mask(values.isin(code_values(options.codes)))
        shown_as = about.original_variable_types.get(name) or ""
        for pattern, seconds in program.dates.items():
            if re.fullmatch(pattern, shown_as, 0 if program is _STATA else re.IGNORECASE):
                return _dates(values.to_numpy(np.float64), seconds, program.origin)
    labels = _labels(name, about, options) if options.value_labels else {}
    if labels and values.notna().any() and values.dropna().isin(list(labels)).all():
        return _labelled(values, labels, ordered=about.variable_measure.get(name) != "nominal")
    return values.array


def _labels(name: str, about: Any, options: Options) -> dict[Any, str]:
    """The label of each code that does not stand for a missing value."""
    is_text = about.readstat_variable_types[name] == "string"
    gaps = options.codes if is_text else code_values(options.codes)
    ranges = about.missing_ranges.get(name, [])
    return {
        code: label
        for code, label in about.variable_value_labels.get(name, {}).items()
        # Stata's .a to .z come as text or as NaN.
        if (isinstance(code, str) if is_text else isinstance(code, Real) and not math.isnan(code))
        and code not in gaps
        and not any(one["lo"] <= code <= one["hi"] for one in ranges)
    }


def _dates(counts: Any, seconds: float, origin: str) -> Any:
    if seconds >= 1:
        return dates_from(counts * seconds, origin)
    # Whole milliseconds do not survive as fractions of so many seconds.
    whole, rest = np.divmod(counts, round(1 / seconds))
    return dates_from(whole, origin) + np.nan_to_num(rest * seconds * 1e6).round().astype("m8[us]")


def _labelled(values: pd.Series[Any], labels: dict[Any, str], *, ordered: bool) -> Any:
    """Categories in the order of their codes. Codes that share a label stay apart."""
    import pandas as pd

    # Unused codes are kept, so that the columns of one scale share its levels.
    codes = sorted(labels)
    sharing = Counter(labels[code] for code in codes)
    names = [
        labels[code]
        if labels[code].strip() and sharing[labels[code]] == 1
        else f"{labels[code]} ({str(code).removesuffix('.0')})".lstrip()
        for code in codes
    ]
    positions = pd.Index(codes).get_indexer(pd.Index(values))
    return pd.Categorical.from_codes(positions, pd.Index(names), ordered=ordered)
