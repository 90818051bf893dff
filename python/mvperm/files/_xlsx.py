"""The sheets of an .xlsx workbook, in its usual or its strict form.

openpyxl interprets formats, dates and references here, but does not open the file. Its streaming
reader shows no hidden rows, merged cells or uncalculated formulas, finds no sheet in a strict
workbook, and gives warnings that can only be silenced for the whole process.
"""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element, fromstring, iterparse

from mvperm.engine._errors import InputError
from mvperm.files._cells import Cell
from mvperm.files._sheets import Book, Sheet, as_cell
from mvperm.files._source import check_cells

_EXCEL_ROWS = 1 << 20
_TRUE = ("1", "true")
# Dates in the formats of East Asian and Thai versions, which have numbers but no stated pattern.
_LOCAL_DATE_FORMATS = frozenset((*range(27, 37), *range(50, 59), *range(71, 82)))
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")


def local_name(tag: str) -> str:
    """A tag without its namespace, in which the usual and strict forms differ."""
    return tag.rpartition("}")[2]


def relations(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and path of each part that ``part`` refers to, by its id."""
    folder, name = posixpath.split(part)
    links = fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return {
        link.attrib["Id"]: (
            link.attrib["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/"),
        )
        for link in links
    }


def xlsx_sheets(archive: zipfile.ZipFile) -> Book:
    """Open a workbook."""
    book = _Workbook(archive)
    return Book(list(book.paths), book.visible, book.read)


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        import openpyxl.utils.datetime

        self.archive = archive
        self.references, self.dates = openpyxl.utils.cell, openpyxl.utils.datetime
        main = dict(relations(archive, "").values())["officeDocument"]
        root, links = fromstring(archive.read(main)), relations(archive, main)
        self.paths: dict[str, str] = {}
        self.visible: list[str] = []
        for sheet in root.iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
            kind, path = links.get(link, ("", ""))
            if kind == "worksheet":
                self.paths[sheet.attrib["name"]] = path
                if sheet.get("state", "visible") == "visible":
                    self.visible.append(sheet.attrib["name"])
        is_1904 = any(one.get("date1904") in _TRUE for one in root.iterfind("{*}workbookPr"))
        self.epoch = self.dates.MAC_EPOCH if is_1904 else self.dates.WINDOWS_EPOCH
        calculation = root.iterfind("{*}calcPr")
        self.awaits_calculation = any(one.get("fullCalcOnLoad") in _TRUE for one in calculation)
        members = set(archive.namelist())
        parts = {kind: path for kind, path in links.values() if path in members}
        self.strings = [_text(item) for item in self._elements(parts.get("sharedStrings"), "si")]
        self.is_duration = _time_styles(archive.read(parts["styles"])) if "styles" in parts else {}

    def _elements(self, path: str | None, *names: str) -> Iterator[Element]:
        if path is None:
            return
        with self.archive.open(path) as file:
            for _, element in iterparse(file):
                if local_name(element.tag) in names:
                    yield element
                    element.clear()

    def read(self, name: str, most_rows: int | None) -> Sheet:
        sheet = Sheet()
        # For each column, the rows of its formulas and what they gave.
        results: defaultdict[int, dict[int, str | None]] = defaultdict(dict)
        line = count = 0
        for element in self._elements(self.paths[name], "row", "mergeCell"):
            if local_name(element.tag) == "mergeCell":
                left, top, _, bottom = self.references.range_boundaries(element.attrib["ref"])
                if left and top and bottom:
                    sheet.outline.merged.append((top, bottom, left - 1))
                continue
            line = int(float(element.get("r", line + 1)))
            if line > _EXCEL_ROWS:
                raise InputError(f"The sheet is over Excel's own limit of {_EXCEL_ROWS:,} rows.")
            row = self._row(element, line, results)
            count += len(row)
            check_cells(count)
            sheet.add(line, row)
            if element.get("hidden") in _TRUE:
                sheet.outline.hidden.add(line)
            if len(sheet.rows) == most_rows:
                break
        for column in results.values():
            # XlsxWriter stores 0 for each formula, and asks Excel to calculate them on opening.
            are_fillers = self.awaits_calculation and set(column.values()) <= {"0", None}
            blank = (line for line, result in column.items() if are_fillers or result is None)
            sheet.outline.uncalculated.update(blank)
        return sheet

    def _row(
        self, element: Element, line: int, results: dict[int, dict[int, str | None]]
    ) -> list[Cell]:
        space = element.tag.removesuffix("row")
        row: list[Cell] = []
        column = -1
        for cell in element.iterfind(f"{space}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            column = (
                self.references.column_index_from_string(letters) - 1 if letters else column + 1
            )
            kind, stored = cell.get("t", "n"), cell.findtext(f"{space}v")
            if cell.find(f"{space}f") is not None:
                results[column][line] = stored if kind in ("str", "inlineStr") else stored or None
            if kind == "inlineStr":
                value = as_cell("".join(map(_text, cell.iterfind(f"{space}is"))))
            else:
                value = as_cell(self._value(kind, stored, cell.get("s", "0"))) if stored else ""
            if value != "":
                row.extend([""] * (column + 1 - len(row)))
                row[column] = value
        return row

    def _value(self, kind: str, stored: str, style: str) -> object:
        if kind == "s":
            return self.strings[int(stored)]
        if kind == "b":
            return stored in _TRUE
        if kind == "d":
            return self.dates.from_ISO8601(stored)
        if kind != "n":
            return stored
        if style not in self.is_duration:
            # Whole numbers stay whole, since a long identifier would not survive as a float.
            return int(stored) if stored.lstrip("-").isdigit() else float(stored)
        try:
            return self.dates.from_excel(float(stored), self.epoch, self.is_duration[style])
        except (OverflowError, ValueError):
            return "#VALUE!"


def _text(item: Element) -> str:
    """A string's runs, without the phonetic guides that Japanese text carries."""
    runs = (run for child in item if local_name(child.tag) != "rPh" for run in child.iter())
    text = "".join(run.text or "" for run in runs if local_name(run.tag) == "t")
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)


def _time_styles(content: bytes) -> dict[str, bool]:
    """The styles that show a number as a date or time, and whether each shows a duration."""
    from openpyxl.styles import numbers

    root = fromstring(content)
    patterns = dict.fromkeys(_LOCAL_DATE_FORMATS, "yyyy") | dict(numbers.BUILTIN_FORMATS)
    for one in root.iterfind("{*}numFmts/{*}numFmt"):
        patterns[int(one.attrib["numFmtId"])] = one.get("formatCode", "")
    styles = root.iterfind("{*}cellXfs/{*}xf")
    shown = (patterns.get(int(style.get("numFmtId", 0)), "") for style in styles)
    return {
        str(position): numbers.is_timedelta_format(pattern) or _shows_no_day(pattern)
        for position, pattern in enumerate(shown)
        if numbers.is_date_format(pattern)
    }


def _shows_no_day(pattern: str) -> bool:
    """With h:mm, 25 hours are shown as 1:00, and are still no day in January 1900."""
    return bool(re.fullmatch(r"[hms:.0]*:[hms:.0]*(;@)?", pattern, re.IGNORECASE))
