"""Spreadsheets of every format are read alike."""

import datetime
import io
import struct
import warnings
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pandas as pd
import pytest

from mvperm import InputError, read_table
from spreadsheets import ods, rewritten, xls, xlsb, xlsx, zipped

pytestmark = pytest.mark.filterwarnings("error")
every_format = pytest.mark.parametrize("write", [xlsx, xls, xlsb, ods])
ROWS = [["site", "a", "b"], ["Zürich", 1.5, -2], ["Rome", 30, 4.25], ["Oslo", 5, 6]]
EXPECTED = {"site": ["Zürich", "Rome", "Oslo"], "a": [1.5, 30, 5], "b": [-2, 4.25, 6]}
FORMULAS = [["a", "b"], [1, "=A2*2"], [2, "=A3*2"], [4, "=A4*2"]]


def read(content, **options):
    return read_table(io.BytesIO(content), **options)


@every_format
def test_titles_gaps_and_notes(write):
    shifted = [[None, *row] for row in ROWS]
    rows = [[], [None, "Trial 7"], [], *shifted[:2], [], *shifted[2:], [], [None, "A note"]]
    assert read(write(rows, merged=[(1, 1, 1, 3)])).to_dict("list") == EXPECTED


@every_format
def test_a_total_is_named_by_its_row(write):
    content = write([[], [], *ROWS, ["Total", 36.5, 8.25]])
    with pytest.raises(InputError, match=r"Line 7.*footer=1"):
        read(content)
    assert read(content, footer=1, sheet="data").to_dict("list") == EXPECTED


@every_format
def test_dates_durations_and_labels(write):
    days = [datetime.datetime(2020, 2, 28, 12) + datetime.timedelta(days=n) for n in (0, 1, 9, 99)]
    times = [datetime.timedelta(hours=hours) for hours in (2, 12.5, 24, 48)]
    labels = ["1.1", "1.10", 1.1, "1.10"]
    frame = read(
        write([["day", "t", "g", "y"], *zip(days, times, labels, (3, 1, 4, 1), strict=True)])
    )
    assert frame.day.dtype.kind == "M"
    assert frame.day.tolist() == days
    assert frame.t.tolist() == [2, 12.5, 24, 48]
    assert frame.g.tolist() == ["1.1", "1.10", "1.1", "1.10"]


def test_dates_counted_from_1904_and_dates_as_names():
    day = datetime.datetime(2020, 2, 29)
    frame = read(xlsx([["when", day], [day, 1], [None, 2]], date_1904=True))
    assert list(frame) == ["when", "2020-02-29"]
    assert frame.when.tolist() == [day, pd.NaT]


@every_format
def test_hidden_rows_are_read_and_counted(write):
    with pytest.warns(UserWarning, match=r"2 hidden rows.*\(3, 4\)"):
        assert read(write(ROWS, hidden=[2, 3, 9])).to_dict("list") == EXPECTED


@every_format
def test_merged_cells_are_filled_downward(write):
    rows = [["arm", "y"], ["a", 1], [None, 2], ["b", 4], [None, 3], [None, 8]]
    frame = read(write(rows, merged=[(1, 2, 0, 0), (3, 4, 0, 0)]))
    assert frame.arm.fillna("").tolist() == ["a", "a", "b", "b", ""]


def test_a_multi_index_from_pandas():
    frame = pd.DataFrame({"id": [1, 1, 2, 2], "time": ["a", "b"] * 2, "y": [1.5, 2, 4, 3]})
    file = io.BytesIO()
    frame.set_index(["id", "time"]).to_excel(file)
    assert read(file.getvalue()).to_dict("list") == frame.to_dict("list")


def openpyxl_book(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("write", [xlsx, openpyxl_book, ods])
def test_formulas_that_were_never_calculated(write):
    for rows, line in ((FORMULAS, 2), ([*ROWS, ["=A2", "=B2", "=C2"], ROWS[1]], 5)):
        with pytest.raises(InputError, match=f"Row {line} has a formula.*save it"):
            read(write(rows))
    assert read(write([*ROWS, ["=A2", "=B2", "=C2"]]), footer=1).to_dict("list") == EXPECTED


def test_formulas_that_were_calculated():
    saved = rewritten(xlsx(FORMULAS), (b' fullCalcOnLoad="1"', b""))
    assert read(saved).b.tolist() == [0, 0, 0]
    supplied = rewritten(xlsx(FORMULAS), (b"A2*2</f><v>0", b"A2*2</f><v>2"))
    assert read(supplied).b.tolist() == [2, 0, 0]


def test_strict_open_xml():
    strict = rewritten(
        xlsx(ROWS),
        (b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"),
        (b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument"),
    )
    assert read(strict).to_dict("list") == EXPECTED


def test_threads_leave_the_warning_filters_alone():
    content = rewritten(xlsx(ROWS), (b"cellStyles", b"unknown"))
    read(content)
    before = list(warnings.filters)
    with ThreadPoolExecutor(8) as pool:
        assert all(frame.to_dict("list") == EXPECTED for frame in pool.map(read, [content] * 32))
    assert warnings.filters == before


def test_small_files_that_describe_huge_sheets():
    row = b"<table:table-row "
    repeated = rewritten(ods(ROWS), (row, row + b'table:number-rows-repeated="900000000" '))
    for content in (repeated, xlsb(ROWS, corner=(1_000_000, 16_000))):
        with pytest.raises(InputError, match="size limit"):
            read(content)


@every_format
def test_a_file_cut_short(write):
    content = write(ROWS)
    with pytest.raises(InputError, match="damaged"):
        read(content[: len(content) // 3])


def test_sectors_that_form_a_loop():
    content = xls(ROWS)
    links = struct.pack("<4I", 1, 2, 3, 4)
    with pytest.raises(InputError, match="loop"):
        read(content.replace(links, struct.pack("<4I", 1, 2, 0, 4)))


def test_a_zip_archive_is_no_workbook():
    with pytest.raises(InputError, match="Unpack"):
        read(zipped({"a.csv": "a,b\n1,2\n"}))
