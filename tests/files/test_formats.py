"""Files of SPSS, Stata and SAS, Parquet and Feather. r-validation/ compares them with haven."""

import datetime
import decimal
import io
import struct
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
from numpy.testing import assert_array_equal

import mvperm
import spreadsheets
from mvperm import InputError, read_table
from mvperm.files import _source

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
FRAME = pd.DataFrame({"g": ["a", "b", "c"] * 20, "y": np.arange(60) / 4})


def feather(table, path):
    with pa.ipc.new_file(
        path, table.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")
    ) as f:
        f.write(table)


WRITERS = {
    "sav": pyreadstat.write_sav,
    "zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "dta": pyreadstat.write_dta,
    "old dta": lambda frame, path: frame.to_stata(path, write_index=False, version=114),
    "xpt": pyreadstat.write_xport,
    "parquet": lambda frame, path: pq.write_table(pa.table(frame), path),
    "feather": lambda frame, path: feather(pa.table(frame), path),
}
every_format = pytest.mark.parametrize("kind", WRITERS)


@pytest.fixture
def path(tmp_path):
    return str(tmp_path / "data")


@every_format
def test_the_content_decides_the_format(kind, path):
    WRITERS[kind](FRAME, path)
    assert read_table(path).to_dict("list") == FRAME.to_dict("list")
    assert read_table(path, missing=[0.25, "a"]).isna().sum().tolist() == [20, 1]
    with pytest.raises(InputError, match="skip= does not apply"):
        read_table(path, skip=1)


@every_format
def test_a_file_cut_short(kind, path):
    WRITERS[kind](FRAME, path)
    content = Path(path).read_bytes()
    for lost in (160, 205, len(content) // 2):
        with pytest.raises(InputError, match="damaged"):
            read_table(io.BytesIO(content[:-lost]))


@every_format
def test_too_many_cells(kind, path, monkeypatch):
    WRITERS[kind](FRAME, path)
    monkeypatch.setattr(_source, "MAX_CELLS", 100)
    with pytest.raises(InputError, match="size limit"):
        read_table(path)


def test_a_claim_of_two_billion_rows_is_refused_unread(path):
    WRITERS["old dta"](FRAME, path)
    content = Path(path).read_bytes()
    claim = content[:6] + struct.pack("<i", 2 * 10**9) + content[10:]
    with pytest.raises(InputError, match="size limit"):
        read_table(io.BytesIO(claim))


@pytest.mark.parametrize(
    ("module", "package", "content"),
    [
        ("pyreadstat", "pyreadstat", b"$FL2@(#)"),
        ("pyarrow", "pyarrow", b"PAR1\x15"),
        ("rdata", "rdata", b"RDX3\n"),
        ("python_calamine", "python-calamine", spreadsheets.ods([["a"], [1]])),
        ("openpyxl", "openpyxl", spreadsheets.xlsx([["a"], [1]])),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_missing_library_is_named(module, package, content, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"pip install {package}$"):
        read_table(io.BytesIO(content))


@pytest.mark.parametrize("name", ["PAR1", "FEA1", "$FL2", "ARROW1"])
def test_a_text_table_may_open_like_another_format(name):
    assert list(read_table(io.BytesIO(f"{name},b\n1,2\n".encode()))) == [name, "b"]


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_value_labels(write, path):
    frame = pd.DataFrame({"g": np.repeat([1, 2, 3], 3), "y": range(1, 10)})
    labels = {"g": {1: "control", 2: "other", 3: "other"}, "y": {1: "least", 5: "most"}}
    write(frame, path, variable_value_labels=labels)
    found = read_table(path)
    assert list(found.g.cat.categories) == ["control", "other (2)", "other (3)"]
    assert found.y.tolist() == list(range(1, 10))
    assert mvperm.kruskal_test("y ~ g", data=found).pvalue == pytest.approx(6 / 1680)
    assert read_table(path, value_labels=False).g.tolist() == frame.g.tolist()


def test_a_declared_missing_value_is_no_level(path):
    frame = pd.DataFrame({"g": [1, 2, 9], "code": ["a", "x", "b"]})
    labels = {"g": {1: "low", 2: "high", 9: "refused"}, "code": {"a": "Ant", "b": "Bee"}}
    missing = {"g": [9], "code": ["x"]}
    pyreadstat.write_sav(frame, path, variable_value_labels=labels, missing_ranges=missing)
    found = read_table(path)
    assert found.g.dropna().tolist() == ["low", "high"]
    assert found.code.dropna().tolist() == ["Ant", "Bee"]


def test_single_precision_in_stata_keeps_its_ties(path):
    d = [0.1, 0.2, -0.3, 0.4]
    pd.DataFrame({"d": np.float32(d), "zero": 0}).to_stata(path, write_index=False)
    result = mvperm.interchangeability_test(
        "d", "zero", data=read_table(path), statistic="location"
    )
    assert result.pvalue == 10 / 16


@pytest.mark.parametrize("version", [5, 8])
def test_zeros_in_a_transport_file(version, path):
    pyreadstat.write_xport(
        pd.DataFrame({"y": [0, 1.5, np.nan, 0]}), path, file_format_version=version
    )
    assert_array_equal(read_table(path).y, [0, 1.5, np.nan, 0])


def test_a_code_page_in_a_transport_file(path):
    pyreadstat.write_xport(pd.DataFrame({"site": ["Zurich"], "y": [1]}), path)
    content = Path(path).read_bytes().replace(b"Zurich", "Zürich".encode("cp1252"))
    with pytest.warns(UserWarning, match="cp1252"):
        assert read_table(io.BytesIO(content)).site[0] == "Zürich"
    assert read_table(io.BytesIO(content), encoding="latin1").site[0] == "Zürich"
    assert read_table(io.BytesIO(content), encoding="cp1251").site[0] == "Zьrich"


@pytest.mark.parametrize(
    ("write", "shown_as", "stored", "expected"),
    [
        (pyreadstat.write_dta, "%tdDD/NN/CCYY", 366, "1961-01-01"),
        (pyreadstat.write_dta, "%tc", 1_893_456_000_001, "2020-01-01 00:00:00.001"),
        (pyreadstat.write_xport, "MONYY7.", 366, "1961-01-01"),
        (pyreadstat.write_xport, "DATETIME20.", 86_401, "1960-01-02 00:00:01"),
        (pyreadstat.write_sav, "MOYR8", 141_428 * 86_400, "1970-01-01"),
        (pyreadstat.write_sav, "TIME8", 90_000, None),
    ],
)
def test_dates_and_durations(write, shown_as, stored, expected, path):
    write(pd.DataFrame({"t": [stored, np.nan], "y": 1}), path, variable_format={"t": shown_as})
    found = read_table(path).t
    assert found[0] == (pd.Timestamp(expected) if expected else stored)
    assert pd.isna(found[1])


@pytest.mark.parametrize("write", [pq.write_table, feather])
def test_arrow_types(write, path):
    day = datetime.date(2020, 2, 29)
    levels = pa.DictionaryArray.from_arrays([1, None, 0], ["low", "high"], ordered=True)
    columns = {
        "id": [2**60 + 1, None, 2**60 + 2],
        "day": [day, None, day],
        "price": [decimal.Decimal("0.10"), None, decimal.Decimal("2.30")],
        "dose": levels,
        "list": [[1], [], None],
    }
    write(pa.table(columns), path)
    frame = read_table(path)
    assert frame.id.dropna().tolist() == [2**60 + 1, 2**60 + 2]
    assert frame.day.dropna().tolist() == [pd.Timestamp(day)] * 2
    assert_array_equal(frame.price, [0.1, np.nan, 2.3])
    assert (list(frame.dose.cat.categories), frame.dose.cat.ordered) == (["low", "high"], True)
    assert frame.dose.cat.codes.tolist() == [1, -1, 0]


def test_an_index_that_pandas_stored(path):
    FRAME.set_index("g").to_parquet(path)
    assert read_table(path).to_dict("list") == FRAME.to_dict("list")
    FRAME.iloc[[5, 0, 9]].to_parquet(path)
    assert read_table(path).to_dict() == FRAME.iloc[[5, 0, 9]].to_dict()
