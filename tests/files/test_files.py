"""A file as people really save it reads as the clean one does, or says why not."""

import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from mvperm.engine._errors import InputError
from mvperm.files import _source, read_table
from mvperm.inputs._readers import read_columns, read_design, read_groups

R_FILES = Path(__file__).parent / "r_files"
CLEAN = "site,a,b\nNew York,1.5,-2\nRome,30,4.25\nOslo,5,6\n"
EXPECTED = {"site": ["New York", "Rome", "Oslo"], "a": [1.5, 30, 5], "b": [-2, 4.25, 6]}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_table(io.BytesIO(data), **options)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


ROWS = [list(EXPECTED), *zip(*EXPECTED.values(), strict=True)]
SAME_TABLE = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "comma and space": CLEAN.replace(",", ", "),
    "decimal commas": GERMAN,
    "decimal commas in tabs": GERMAN.replace(";", "\t"),
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "aligned": 'site  a b\n"New York"\t1.5  -2 \n  Rome 30 4.25\nOslo 5 6',
    "stray spaces": CLEAN.replace(",", " , ").replace("New York", ' "New\u00a0York"'),
    "blank rows": "\n" + CLEAN.replace("\n", "\n \n,,\n"),
    "title": "Trial 7\n" + CLEAN,
    "padded title": "Trial 7,,\n,,\n" + CLEAN,
    "title with commas": "Trial 7, spring, final\n" + GERMAN,
    "title as wide as the table": "Trial,spring,final\n\n" + CLEAN,
    "details above": "Year,2024\nSite,North\n\n" + CLEAN,
    "group names above": "Where,Values,\n" + CLEAN,
    "comments": "# made, by, hand\n" + CLEAN.replace("Rome", "# checked\nRome"),
    "commented header": "# " + CLEAN,
    "footnote": CLEAN + "\nSource: a survey\n",
    "separator hint": "sep=;\n" + GERMAN,
    "fence": f"```csv\n{CLEAN}```\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators below": CLEAN.replace("\n", ",\n").replace("b,", "b"),
    "typography": CLEAN.replace("-", "\u2212").replace("30", "\uff13\uff10"),
    "exponents": CLEAN.replace("30", "3.0E+01"),
    "row names": ",site,a,b\n0,New York,1.5,-2\n1,Rome,30,4.25\n2,Oslo,5,6",
    "workbook": workbook(data=ROWS),
    "offset in a later sheet": workbook(
        notes=[["About"]], data=[["Title"], [], *([None, None, *row] for row in ROWS)]
    ),
    "numbers as text": workbook(data=[[str(cell) for cell in row] for row in ROWS]),
}


@pytest.mark.parametrize("name", SAME_TABLE)
def test_same_table(name):
    assert read(SAME_TABLE[name]).to_dict("list") == EXPECTED


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("1.5,2\n3,4.5\n", {}, {"V1": [1.5, 3], "V2": [2, 4.5]}),
        ("1.5,\n3,4.5\n2,1\n", {}, {"V1": [1.5, 3, 2], "V2": [np.nan, 4.5, 1]}),
        ("city,1968,1972\nA,42,45\nB,50,5\n", {}, {"1968": [42, 50], "1972": [45, 5]}),
        ("id,8,10\n1,4,5\n2,6,7\n", {}, {"8": [4, 6], "10": [5, 7]}),
        ("8,10\n21.5,22\n23,24.5\n", {"header": True}, {"8": [21.5, 23]}),
        ("8,10\n21.5,22\n23,24.5\n", {"header": False}, {"V1": [8, 21.5, 23]}),
        ("x\n1,5\n2,25\n3\n", {}, {"x": [1.5, 2.25, 3]}),
        ("x y\n1,5 2,5\n3,5 4\n", {}, {"x": [1.5, 3.5], "y": [2.5, 4]}),
        ("My trial\na\tb\n1\t2\n3\t4\n", {}, {"a": [1, 3]}),
        ("Trial 7\n\ng\ta\tb\nsite 2\t4\t\nx\t8\t2\n", {}, {"a": [4, 8]}),
        ("Trial 7\n\ng,a\nsite 2,1\nNew York,1\n", {}, {"a": [1, 1]}),
        ("x, y\n1, 5\n2, 4\n", {}, {"x": [1, 2], "y": [5, 4]}),
        ("# x y\n1 2\n3 4\n", {}, {"x": [1, 3], "y": [2, 4]}),
        ("#,x\n#1,2\n#2,4\n", {}, {"x": [2, 4]}),
        ("x,y\n1.234,2.345\n3.456,4.567\n", {}, {"x": [1.234, 3.456]}),
        ("x;y\n1,234;2,5\n3,456;4\n", {}, {"x": [1.234, 3.456]}),
        ("x;y\n1.234,5;1\n2.000;2\n", {}, {"x": [1234.5, 2000]}),
        ("x;y\n1\u00a0234,5;1\n2 000;2\n", {}, {"x": [1234.5, 2000]}),
        ('x,y\n"1,234.5",1\n"2,000",2\n', {}, {"x": [1234.5, 2000]}),
        ("x;y\n1.234;1\n987;2\n", {"decimal": ","}, {"x": [1234, 987]}),
        ("x;y\n1.234;1\n987;2\n", {"decimal": "."}, {"x": [1.234, 987]}),
        ("x,y\n-99.0,1\n2,lost\n", {"missing": [-99, "lost"]}, {"x": [np.nan, 2]}),
        ("x,y\n1,1\n2,2\n3a,4\n", {"text": "X"}, {"x": ["1", "2", "3a"]}),
        ("g,y\n+,1\n-,2\nnone,4\n", {}, {"g": ["+", "-", "none"]}),
        ("x,note\n1,ok\n2\n3\n", {}, {"x": [1, 2, 3]}),
        ('x,note\n1,"two\nlines"\n2,\n', {}, {"x": [1, 2]}),
        ("x,y\n9007199254740993,1\n9007199254740992,2\n", {}, {"x": [2**53 + 1, 2**53]}),
        ("a:b\n1:2\n", {"sep": ":"}, {"a": [1], "b": [2]}),
        ("Where,Values\nx,y\n1,2\n", {"skip": 1}, {"x": [1], "y": [2]}),
        (CLEAN + "Total,36.5,8.25\n", {"footer": 1}, EXPECTED),
        (CLEAN + "Total,36.5,8.25\n", {"footer": 0}, {"a": [1.5, 30, 5, 36.5]}),
    ],
)
def test_layouts_and_options(content, options, expected):
    frame = read(content, **options)
    for name, values in expected.items():
        assert_array_equal(frame[name].tolist(), values)


@pytest.mark.parametrize("spelling", ["", "NA", "n/a", "NaN", ".", "-", "?", "#N/A", "null"])
def test_spellings_of_missing(spelling):
    assert_array_equal(read(f"a,b\n{spelling},1\n2,3\n4,5\n").a, [np.nan, 2, 4])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("30", "about 30"), "'a' holds numbers, but line 3 has 'about 30'"),
        (CLEAN.replace("1.5", "l.5"), "line 2 has 'l.5'"),
        (CLEAN.replace("30", "#DIV/0!"), "line 3 has '#DIV/0!'"),
        (CLEAN.replace("30", "3_0"), "'3_0'"),
        (CLEAN.replace("30", "10\u00b2"), "line 3"),
        ("a,b\n#DIV/0!,x\n1,y\n2,z\n", "2 has .#DIV"),
        ("a;b\n1,5;1\n2,5;2\n3.5;3\n", "line 4 has '3.5'.*decimal="),
        ("a;b\n1,5;1\n2,5;2\n3.125;3\n", "line 4.*'3.125' is ambiguous.*decimal="),
        ("a;b\n1.234;1\n987;2\n", "'1.234' is ambiguous"),
        ('a,b\n"1,234",1\n987,2.5\n', "'1,234' is ambiguous"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "Line 3 has 3 cells"),
        ("a,b,c\n1,2,3\n45,6\n7,8,9\n", "Line 3 has 2 cells"),
        ("a b c\n1 2 x\n3 y\n4 5 z\n", "Line 3 has 2 cells"),
        ("a,b\n1.5,2,7\n3.5,4,8\n", "Line 2 has 3 cells"),
        ('a,b\n1,"x\n2,y\n3,z\n', "line 2.*quotation"),
        ('g,a,b\nx,1,2\n",3,4\n",5,6\n', "quotation mark in line 3"),
        (CLEAN + "Total,36.5,8.25\n", "Line 5.*footer=1"),
        (CLEAN + "Mean,1,2\nSD,3,4\n", "Line 5.*footer=2"),
        (CLEAN.replace("b\n", "b\n,kg,kg\n"), "'kg'"),
        ("Where,Values\nx,y\n1,2\n3,4\n", "skip=1"),
        ("8,10\n21.5,22.5\n23,24.5\n", "header="),
        ("0,1\n1,1\n0,3\n", "header="),
        ("a,b\n", "no rows"),
        ("", "empty"),
        (bytes(range(256)), "not a text table"),
        (b"\xd0\xcf\x11\xe0", r"\.xls"),
        (workbook(data=ROWS)[:500], "damaged"),
        (gzip.compress(CLEAN.encode())[:30], "damaged"),
        (gzip.decompress((R_FILES / "trial.rds").read_bytes())[:100], "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_refusals_name_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    "options",
    [{"sep": "ab"}, {"decimal": ";"}, {"encoding": "klingon"}, {"sheet": "a"}, {"skip": -1}],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        read(CLEAN, **options)


def test_paths(tmp_path):
    (tmp_path / "table").write_text(CLEAN)
    assert read_table(tmp_path / "table").to_dict("list") == EXPECTED
    for path in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(InputError, match="Cannot read"):
            read_table(path)


@pytest.mark.parametrize(
    ("word", "encoding"),
    [("Größe µm", "cp1252"), ("Москва столица", "cp1251"), ("東京の表", "cp932")],
)
def test_code_pages(word, encoding):
    content = CLEAN.replace("Rome", word).encode(encoding)
    assert read(content, encoding=encoding).site[1] == word
    with pytest.warns(UserWarning, match="encoding="):
        assert read(content).site[1] == word


def test_one_code_page_letter_in_utf8():
    with pytest.warns(UserWarning, match="cp1252"):
        assert read("é,b\n1,Zo".encode() + b"\xeb\n").to_dict("list") == {"é": [1], "b": ["Zoë"]}


@pytest.mark.parametrize("slip", ["SETOSA", "setosa.", "\uff53etosa"])
def test_two_spellings_of_a_label_do_not_make_two_groups(slip):
    frame = read(f"x,g\n1,setosa\n2,{slip}\n3,setosa\n4,other\n")
    with pytest.raises(InputError, match="in row 1 and 'setosa' elsewhere"):
        read_groups("x ~ g", data=frame)
    assert len(read_groups("x ~ factor(g)", data=frame)[1].levels) == 3


def test_genotypes_differ_by_case():
    assert read_groups([1, 2, 3], ["AA", "Aa", "aa"])[1].levels == ("AA", "Aa", "aa")


def test_choice_of_sheet():
    content = workbook(first=[["x"], [1.234], [2.345]], second=ROWS)
    assert read(content, sheet="Second").to_dict("list") == EXPECTED
    assert read(content, sheet=0, decimal=",").x.tolist() == [1.234, 2.345]
    with pytest.warns(UserWarning, match="'first', 'second'"):
        assert list(read(content)) == ["x"]
    with pytest.raises(InputError, match="'first', 'second'"):
        read(content, sheet="third")


@pytest.mark.parametrize("path", sorted(R_FILES.glob("[tw]*")), ids=lambda path: path.name)
def test_files_written_by_r(path):
    frame = read_table(path, sheet="trial" if path.suffix == ".RData" else None)
    assert list(frame) == ["dose", "count", "weight", "site"]
    assert frame.site.dropna().tolist() == ["Zürich", 'the "old" one', "New York"]
    sample = read_columns("count", "weight", data=frame, nan_policy="omit")
    assert (sample.values.tolist(), sample.n_dropped) == ([[1, 0.1], [4, -4]], 2)
    assert frame.dose.isna().tolist() == [False, False, True, False]
    if not path.name.startswith("write"):
        assert read_groups("weight ~ dose", data=frame, nan_policy="omit")[1].levels == (
            "low",
            "high",
        )


@pytest.mark.parametrize(("name", "columns"), [("named", ["a", "b"]), ("bare", ["V1", "V2"])])
def test_r_matrices(name, columns):
    frame = read_table(R_FILES / "workspace.RData", sheet=name)
    assert list(frame) == columns
    assert_array_equal(frame.astype(float), [[1, 4], [2, 5], [3, np.nan]])


def test_size_limits_count_what_is_unpacked(monkeypatch):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("xl/worksheets/sheet1.xml", " " * 20_000)
    monkeypatch.setattr(_source, "MAX_BYTES", 10_000)
    for content in (b"1\n" * 6000, gzip.compress(b"1\n" * 6000), archive.getvalue()):
        with pytest.raises(InputError, match="size limit"):
            read(content)
    monkeypatch.undo()
    monkeypatch.setattr(_source, "MAX_CELLS", 10)
    for content in (CLEAN, workbook(data=ROWS)):
        with pytest.raises(InputError, match="10 cells"):
            read(content)


def test_an_r_sequence_is_refused_before_it_is_expanded():
    with pytest.raises(InputError, match="size limit"):
        read_table(R_FILES / "sequence.rds")


def test_doubles_survive_a_round_trip():
    frame = pd.DataFrame(np.random.default_rng(1).lognormal(0, 100, (200, 2)), columns=["a", "b"])
    assert_array_equal(read(frame.to_csv()), frame)


def test_odd_columns_of_r_frames():
    frame = read_table(R_FILES / "odd.rds", sheet="odd")
    assert list(frame) == ["a", "a.1", "z", "m.low", "m.high", "f", "day", "big"]
    assert list(frame.index) == ["u", "v", "w"]
    assert_array_equal(
        frame.drop(columns=["f", "day"]).astype(float).T,
        [[1, 2, 3], [4, 5, 6], [-1, 0, 1], [1, 2, 3], [7, np.nan, 9], [1, np.nan, 2]],
    )
    assert frame.f.tolist() == ["x", "NA", "x"]
    assert frame.day.dropna().tolist() == [pd.Timestamp("2020-02-29"), pd.Timestamp("1969-12-31")]
    assert read_columns("a.1", "z", data=frame).values[0].tolist() == [4, -1]


def test_r_time_series():
    frame = read_table(R_FILES / "odd.rds", sheet="series")
    assert frame.to_dict("list") == {"a": [1, 2, 3], "b": [4, 5, 6]}


def test_other_ways_to_name_several_columns():
    frame = read(CLEAN)
    assert read_groups(". ~ site", data=frame)[0].columns == ("a", "b")
    assert read_groups("b ~ site", frame)[0].values.tolist() == [[-2], [4.25], [6]]
    assert read_columns(np.array(["b", "a"]), data=frame).columns == ("b", "a")


def test_dates_as_a_covariate_count_in_days():
    frame = read_table(R_FILES / "odd.rds", sheet="odd")
    design = read_design("z ~ day", data=frame, nan_policy="omit")[1]
    assert design.matrix.tolist() == [[18321], [-1]]


@pytest.mark.parametrize("doses", ["0.5,1,2", "2,1,0"])
def test_doses_in_the_header_are_no_subject(doses):
    rows = "\nA,1.2,1.4,3\nB,0.2,2.1,1\nC,2.4,0.7,-2\n"
    assert list(read(f"Subject,{doses}{rows}")) == ["Subject", *doses.split(",")]
    for table in (f"rat,{doses}{rows}", f",{doses}{rows}", doses + "\n10.2,11.4,13" * 3):
        with pytest.raises(InputError, match="header=True"):
            read(table)
