"""The size, hidden rows and merged cells of .ods and .xlsb sheets.

calamine reports none of these before it has laid out the whole rectangle of a sheet, and a few
bytes can describe one that no memory holds. So each sheet is looked through first.
"""

from __future__ import annotations

import struct
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from mvperm.files._sheets import Outline
from mvperm.files._source import check_bytes, check_cells
from mvperm.files._xlsx import local_name, relations

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
# Record types and a flag, from Microsoft's [MS-XLSB], sections 2.3.2 and 2.4.
_ROW, _VALUE_CELLS, _SHEET_NAME, _END_OF_DATA, _MERGED = 0, range(2, 12), 156, 146, 176
_ZERO_HEIGHT = 0x10


def ods_outlines(archive: zipfile.ZipFile) -> list[Outline]:
    """Each sheet's outline, in order. The limits count all sheets, as all are loaded at once."""
    outlines: list[Outline] = []
    outline, line, width, n_cells, n_earlier, n_characters = Outline(), 1, 0, 0, 0, 0
    with archive.open("content.xml") as file:
        for _, element in iterparse(file):
            if element.tag == f"{_TABLE}table":
                outlines.append(outline)
                outline, line, width, n_earlier = Outline(), 1, 0, n_cells
            elif element.tag == f"{_TABLE}table-row":
                repeats = _count(element, "number-rows-repeated")
                row_width, characters = _outline_ods_row(element, line, outline)
                if row_width:
                    width = max(width, row_width)
                    n_cells = n_earlier + width * (line + repeats - 1)
                    n_characters += repeats * characters
                    check_cells(n_cells)
                    check_bytes(n_characters)
                    if element.get(f"{_TABLE}visibility", "visible") != "visible":
                        outline.hidden.update(range(line, line + repeats))
                line += repeats
                element.clear()
    return outlines


def _count(element: Element, name: str) -> int:
    return max(1, int(element.get(_TABLE + name, 1)))


def _outline_ods_row(row: Element, line: int, outline: Outline) -> tuple[int, int]:
    """Note the row's merged cells and empty formulas; return its width and length of text."""
    column = width = characters = 0
    for cell in row:
        repeats, height = (
            _count(cell, "number-columns-repeated"),
            _count(cell, "number-rows-spanned"),
        )
        if height > 1:
            outline.merged.append((line, line + height - 1, column))
        has_value, has_formula = _VALUE_TYPE in cell.attrib, f"{_TABLE}formula" in cell.attrib
        if has_formula and not has_value and len(cell) == 0:
            outline.uncalculated.add(line)
        column += repeats
        if has_value or has_formula:
            width = column
            characters += repeats * sum(map(_length, cell.iter()))
    return width, characters


def _length(element: Element) -> int:
    """A run of spaces is stored as its count."""
    counts = (int(value) for key, value in element.items() if local_name(key) == "c")
    return len(element.text or "") + len(element.tail or "") + sum(map(abs, counts))


def xlsb_outlines(archive: zipfile.ZipFile) -> list[Outline]:
    """Each sheet's outline, in order."""
    links = relations(archive, "xl/workbook.bin")
    outlines = []
    for kind, data in _records(archive.read("xl/workbook.bin")):
        if kind == _SHEET_NAME:
            part, path = links.get(_wide_string(data[8:]), ("", ""))
            outlines.append(_xlsb_outline(archive.read(path)) if part == "worksheet" else Outline())
    return outlines


def _xlsb_outline(content: bytes) -> Outline:
    outline, line, height, width, is_whole = Outline(), 0, 0, 0, False
    for kind, data in _records(content):
        if kind == _ROW:
            line = struct.unpack_from("<I", data)[0] + 1
            if data[11] & _ZERO_HEIGHT:
                outline.hidden.add(line)
        elif kind in _VALUE_CELLS:
            height, width = max(height, line), max(width, struct.unpack_from("<I", data)[0] + 1)
        elif kind == _MERGED:
            top, bottom, left = struct.unpack_from("<3I", data)
            outline.merged.append((top + 1, bottom + 1, left))
        is_whole |= kind == _END_OF_DATA
    check_cells(height * width)
    if not is_whole:
        raise EOFError("a sheet is cut short")
    return outline


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record opens with its type and its length, in seven bits a byte."""
    position = 0
    while position < len(content):
        kind, position = _short_number(content, position)
        length, position = _short_number(content, position)
        yield kind, content[position : position + length]
        position += length


def _short_number(content: bytes, position: int) -> tuple[int, int]:
    number = 0
    for shift in range(0, 28, 7):
        number |= (content[position] & 0x7F) << shift
        position += 1
        if content[position - 1] < 0x80:
            break
    return number, position


def _wide_string(data: bytes) -> str:
    end = 4 + 2 * max(0, struct.unpack_from("<i", data)[0])
    return data[4:end].decode("utf-16-le")
