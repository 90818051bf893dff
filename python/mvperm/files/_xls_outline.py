"""The size and hidden rows of .xls sheets, which calamine neither checks nor reports.

The layout is that of Microsoft's [MS-CFB] for the container, and [MS-XLS] for the records.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator

import numpy as np

from mvperm.files._sheets import Outline
from mvperm.files._source import check_cells

_LAST_SECTOR = 0xFFFFFFFA
_SMALL_STREAM_BYTES, _SMALL_SECTOR_BYTES, _ENTRY_BYTES = 4096, 64, 128
_BEGIN, _END, _PASSWORD, _SHEET, _DIMENSIONS, _ROW = 0x809, 0x0A, 0x2F, 0x85, 0x200, 0x208
_VALUE_CELLS = (0x06, 0xBD, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E)
_ZERO_HEIGHT = 0x20
_MOST_ROWS, _MOST_COLUMNS = 1 << 16, 1 << 8


def xls_outlines(content: bytes) -> list[Outline]:
    """Each sheet's outline, in order; none if the workbook is locked."""
    stream = _workbook_stream(content)
    starts = []
    for kind, data in _records(stream, 0):
        if kind == _PASSWORD:
            return []
        if kind == _SHEET:
            starts.append(struct.unpack_from("<I", data)[0])
    if len(set(starts)) < len(starts):
        raise ValueError("two sheets in one place")
    outlines, n_cells = [], 0
    for start in starts:
        outline, area = _outline(stream, start)
        outlines.append(outline)
        n_cells += area
        check_cells(n_cells)
    return outlines


def _outline(stream: bytes, start: int) -> tuple[Outline, int]:
    outline, height, width = Outline(), 0, 0
    for kind, data in _records(stream, start):
        if kind == _ROW and data[12] & _ZERO_HEIGHT:
            outline.hidden.add(struct.unpack_from("<H", data)[0] + 1)
        elif kind in _VALUE_CELLS:
            row, column = struct.unpack_from("<2H", data)
            height, width = max(height, row + 1), max(width, column + 1)
        elif kind == _DIMENSIONS and len(data) == 14:
            top, bottom, _, right = struct.unpack_from("<2I2H", data)
            if top > bottom > 0 or bottom > _MOST_ROWS + 1 or right > _MOST_COLUMNS + 1:
                raise ValueError("a sheet of an impossible size")
    if width > _MOST_COLUMNS:
        raise ValueError("a cell outside its sheet")
    return outline, height * width


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """The records of one sheet, or of the workbook itself, without those of embedded charts."""
    depth = 0
    while stream:
        kind, length = struct.unpack_from("<2H", stream, position)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[position + 4 : position + 4 + length]
        position += 4 + length


def _workbook_stream(content: bytes) -> bytes:
    """The container is a small file system, which keeps each stream as a chain of sectors."""
    size = 1 << min(12, struct.unpack_from("<H", content, 30)[0])
    directory, small_table, more = struct.unpack_from("<I8xI4xI", content, 48)
    body = content[size:]
    table_sectors = _numbers(content[76:512])
    while more <= _LAST_SECTOR:
        *listed, more = _numbers(body[more * size : (more + 1) * size])
        table_sectors += listed
        if len(table_sectors) > len(body) // size + 2 * size:
            raise ValueError("its sectors form a loop")
    used = [at for at in table_sectors if at <= _LAST_SECTOR][: len(body) // size**2 * 4 + 8]
    table = _numbers(b"".join(body[at * size : (at + 1) * size] for at in used))

    entries = _chain(body, size, table, directory)
    small_body = _chain(body, size, table, struct.unpack_from("<I", entries, 116)[0])
    small_links = _numbers(_chain(body, size, table, small_table))
    streams: dict[str, tuple[int, ...]] = {}
    for at in range(0, len(entries) - _ENTRY_BYTES + 1, _ENTRY_BYTES):
        name = entries[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        streams.setdefault(name.lower(), struct.unpack_from("<2I", entries, at + 116))
    first, length = streams.get("workbook") or streams.get("book") or (0, 0)
    if length >= _SMALL_STREAM_BYTES:
        return _chain(body, size, table, first)
    return _chain(small_body, _SMALL_SECTOR_BYTES, small_links, first) if length else b""


def _numbers(content: bytes) -> list[int]:
    return list(np.frombuffer(content, "<u4", len(content) // 4).tolist())


def _chain(body: bytes, size: int, links: list[int], sector: int) -> bytes:
    pieces: dict[int, bytes] = {}
    while sector <= _LAST_SECTOR:
        if sector in pieces:
            raise ValueError("its sectors form a loop")
        pieces[sector] = body[sector * size : (sector + 1) * size]
        sector = links[sector]
    return b"".join(pieces.values())
