"""The CSV file in which a study saves each cell as it finishes.

Every later release must open these files. Format 1 is UTF-8 with a header and one line a cell:
the cell's labels, its measures, then ``cell`` (its position in the study), ``seed``, ``study``
(a fingerprint) and ``format``. Labels are written for the reader and never read back.
"""

from __future__ import annotations

import csv
import io
import math
import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mvperm.engine._errors import InputError

FORMAT = 1
BOOKKEEPING = ("cell", "seed", "study", "format")
# A spreadsheet would run text that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t")
_LINE_BREAKS = str.maketrans({"\n": r"\n", "\r": r"\r", "\0": r"\0"})
_UNCHECKED = (
    "{} has cells from mvperm 0.1.0, which did not record the objects and decorated functions that "
    "a study uses, nor take more resamples for an alpha below 0.001. They are kept; if any of that "
    "differs now, start another file."
)

Measures = tuple[float, ...]


class Digests(NamedTuple):
    """Cells are stamped with the first. Release 0.1.0 stamped them with the second."""

    thorough: str
    shallow: str


class StudyFile:
    """Reads what an earlier run saved, and appends to it. Opening changes nothing."""

    def __init__(
        self, path: str | os.PathLike[str], labels: Sequence[str], measures: Sequence[str]
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"out must be the path of a CSV file, not {path!r}.")
        self._path = Path(path).expanduser()
        self._header = _line([*labels, *measures, *BOOKKEEPING])
        self._measures = slice(len(labels), len(labels) + len(measures))
        self._stamp: list[object] = []
        self._whole = self._read_whole_lines()
        self._rows = self._parse()

    @property
    def seed(self) -> int | None:
        """The seed of the saved cells, if there are any."""
        return self._whole_number(self._rows[0][-3]) if self._rows else None

    def resume(self, seed: int, study: Digests, n_cells: int) -> dict[int, Measures]:
        """Return the saved cells of this study, and get ready to append the others."""
        # The letter keeps a spreadsheet from taking the fingerprint for a number.
        self._stamp = [seed, f"s{study.thorough}", FORMAT]
        stamps = {tuple(row[-3:]) for row in self._rows}
        thorough, shallow = ((str(seed), f"s{digest}", str(FORMAT)) for digest in study)
        if not stamps <= {thorough, shallow}:
            raise self._refusal("holds a different study: its seed, settings or code differ")
        if stamps - {thorough}:
            warnings.warn(_UNCHECKED.format(self._path), stacklevel=4)
        saved = {self._whole_number(row[-4]): self._read_measures(row) for row in self._rows}
        if any(cell >= n_cells for cell in saved):
            raise self._refusal("is damaged: it has a cell that the study lacks")
        try:
            with self._path.open("ab") as file:
                file.truncate(len(self._whole))
                file.write(b"" if self._whole else self._header)
        except OSError as error:
            raise InputError(f"Cannot write {self._path}: {error.strerror}.") from error
        return saved

    def append(self, cell: int, labels: Iterable[object], measures: Measures) -> None:
        with self._path.open("ab") as file:
            file.write(_line([*labels, *measures, cell, *self._stamp]))

    def sort(self) -> None:
        """Put the cells in order, so that the file does not depend on which finished first."""
        header, *lines = self._path.read_bytes().splitlines(keepends=True)
        by_cell = {int(line.split(b",")[-4].strip(b'"')): line for line in lines if line.strip()}
        ordered = [by_cell[cell] for cell in sorted(by_cell)]
        if ordered != lines:
            target = self._path.resolve()
            draft = target.with_name(f".{target.name}.{os.getpid()}")
            draft.write_bytes(b"".join([header, *ordered]))
            draft.chmod(target.stat().st_mode)
            draft.replace(target)

    def _read_whole_lines(self) -> bytes:
        """The file without a last line that an interruption tore."""
        if not self._path.exists():
            return b""
        if not self._path.is_file():
            raise self._refusal("is not a file")
        try:
            content = self._path.read_bytes()
        except OSError as error:
            raise InputError(f"Cannot read {self._path}: {error.strerror}.") from error
        whole = content[: content.rfind(b"\n") + 1]
        if not whole and not self._header.startswith(content):
            raise self._refusal("is not a study file")
        return whole

    def _parse(self) -> list[list[str]]:
        if not self._whole:
            return []
        try:
            header, *rows = _fields(self._whole) or [[]]
        except (UnicodeDecodeError, csv.Error) as error:
            raise self._refusal("is not a study file") from error
        if header[-2:] != list(BOOKKEEPING[-2:]):
            raise self._refusal("is not a study file")
        if any(len(row) != len(header) for row in rows):
            raise self._refusal("is damaged: a line has the wrong number of fields")
        if any(self._whole_number(row[-1]) > FORMAT for row in rows):
            raise self._refusal("was written by a later release of mvperm")
        if [header] != _fields(self._header):
            raise self._refusal("holds a different study: its columns differ")
        return rows

    def _read_measures(self, row: list[str]) -> Measures:
        try:
            return tuple(float(field or "nan") for field in row[self._measures])
        except ValueError as error:
            raise self._refusal(f"is damaged: cell {row[-4]} holds text for a number") from error

    def _whole_number(self, field: str) -> int:
        if not field.isdecimal():
            raise self._refusal(f"is damaged: {field!r} stands where a whole number belongs")
        return int(field)

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"{self._path} {reason}. It was left as it is; choose another file.")


def _fields(content: bytes) -> list[list[str]]:
    return [row for row in csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")) if row]


def _line(values: Iterable[object]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(map(_field, values))
    return text.getvalue().encode(errors="backslashreplace")


def _field(value: object) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, int | float):
        return str(value)
    text = str(value).translate(_LINE_BREAKS)
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text
