"""Writers of one sheet in each spreadsheet format. Rows and columns count from 0."""

import datetime
import io
import struct
import zipfile

import odf.opendocument
import odf.table
import odf.text
import xlsxwriter
import xlwt

PATTERNS = {datetime.datetime: "yyyy-mm-dd hh:mm", datetime.timedelta: "[h]:mm"}
DAY = datetime.timedelta(days=1)


def cells(rows):
    for r, row in enumerate(rows):
        yield from ((r, c, value) for c, value in enumerate(row) if value is not None)


def serial(value):
    """Dates and durations as Excel stores them."""
    if isinstance(value, datetime.datetime):
        value -= datetime.datetime(1899, 12, 30)
    return value / DAY if isinstance(value, datetime.timedelta) else value


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def rewritten(content, *replacements):
    """An archive with these replacements made in each member."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for old, new in replacements:
        assert any(old in member for member in members.values())
        members = {name: member.replace(old, new) for name, member in members.items()}
    return zipped(members)


def xlsx(rows, hidden=(), merged=(), **options):
    """``merged`` holds the top row, bottom row, left and right column of each range."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, options) as book:
        sheet = book.add_worksheet("data")
        for top, bottom, left, right in merged:
            sheet.merge_range(top, left, bottom, right, "")
        for r, c, value in cells(rows):
            style = book.add_format({"num_format": PATTERNS.get(type(value), "General")})
            is_duration = isinstance(value, datetime.timedelta)
            sheet.write(r, c, serial(value) if is_duration else value, style)
        for r in hidden:
            sheet.set_row(r, options={"hidden": True})
    return file.getvalue()


def xls(rows, hidden=(), merged=()):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data", cell_overwrite_ok=True)
    for area in merged:
        sheet.merge(*area)
    for r, c, value in cells(rows):
        style = xlwt.easyxf(num_format_str=PATTERNS.get(type(value), "General"))
        sheet.write(r, c, serial(value), style)
    for r in hidden:
        sheet.row(r).hidden = True
    book.save(file)
    return file.getvalue()


def ods(rows, hidden=(), merged=()):
    book, file = odf.opendocument.OpenDocumentSpreadsheet(), io.BytesIO()
    sheet = odf.table.Table(name="data")
    heights = {(top, left): bottom - top + 1 for top, bottom, left, _ in merged}
    for r, values in enumerate(rows):
        row = odf.table.TableRow(visibility="collapse" if r in hidden else "visible")
        for c, value in enumerate(values or [None]):
            cell = odf.table.TableCell(
                numberrowsspanned=heights.get((r, c), 1), **_ods_value(value)
            )
            if isinstance(value, str) and not value.startswith("="):
                cell.addElement(odf.text.P(text=value))
            row.addElement(cell)
        sheet.addElement(row)
    book.spreadsheet.addElement(sheet)
    book.write(file)
    return file.getvalue()


def _ods_value(value):
    if isinstance(value, datetime.datetime):
        return {"valuetype": "date", "datevalue": value.isoformat()}
    if isinstance(value, datetime.timedelta):
        minutes = int(value.total_seconds()) // 60
        return {"valuetype": "time", "timevalue": f"PT{minutes // 60:02}H{minutes % 60:02}M00S"}
    if isinstance(value, str):
        return {"formula": f"of:{value}"} if value.startswith("=") else {"valuetype": "string"}
    return {} if value is None else {"valuetype": "float", "value": value}


def xlsb(rows, hidden=(), merged=(), corner=None):
    """No library writes this format, so these are the records of Microsoft's [MS-XLSB]."""

    def record(kind, data=b""):
        assert len(data) < 128
        return (
            bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7])
            + bytes([len(data)])
            + data
        )

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    styles = {datetime.datetime: 1, datetime.timedelta: 2}
    sheet = record(129) + record(148, struct.pack("<4I", 0, len(rows), 0, 9)) + record(145)
    previous = None
    for r, c, value in [*cells(rows), *([(*corner, 1)] if corner else [])]:
        if r != previous:
            sheet += record(0, struct.pack("<IIHBBBI", r, 0, 300, 0, 16 * (r in hidden), 0, 0))
        previous, place = r, struct.pack("<II", c, styles.get(type(value), 0))
        if isinstance(value, str):
            sheet += record(6, place + text(value))
        else:
            sheet += record(5, place + struct.pack("<d", serial(value)))
    ranges = b"".join(record(176, struct.pack("<4I", *area)) for area in merged)
    formats = b"".join(record(47, struct.pack("<HH12x", 0, number)) for number in (0, 22, 46))
    link = (
        '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
        '<Relationship Id="rId1" Target="{1}" Type="http://schemas.openxmlformats.org/'
        'officeDocument/2006/relationships/{0}"/></Relationships>'
    )
    name = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("data"))
    return zipped(
        {
            "_rels/.rels": link.format("officeDocument", "xl/workbook.bin"),
            "xl/_rels/workbook.bin.rels": link.format("worksheet", "worksheets/sheet1.bin"),
            "xl/workbook.bin": record(131) + record(143) + name + record(144) + record(132),
            "xl/styles.bin": record(617, struct.pack("<I", 3)) + formats + record(618),
            "xl/worksheets/sheet1.bin": sheet + record(146) + ranges + record(130),
        }
    )
