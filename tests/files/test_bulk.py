"""A long table read in bulk is the table read cell by cell, with the same errors and remarks."""

import io
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mvperm import InputError
from mvperm.files import _blocks, _bulk, _loading
from mvperm.files._coded import Cells, Names, Parsed
from mvperm.files._options import Options

N_ROWS = 640
COLUMNS = {
    "doubles": lambda rng: map(repr, rng.lognormal(0, 9, N_ROWS).tolist()),
    "rounded": lambda rng: map(repr, rng.normal(size=N_ROWS).round(1).tolist()),
    "three decimals": lambda rng: (f"{x:.3f}" for x in rng.uniform(1, 9, N_ROWS)),
    "whole": lambda rng: map(str, rng.integers(1, 6, N_ROWS)),
    "counter": lambda rng: map(str, range(N_ROWS)),
    "long": lambda rng: (str(10**17 + n) for n in range(N_ROWS)),
    "gaps": lambda rng: rng.choice(["1.1", "NA", "2.5", "-99"], N_ROWS),
    "labels": lambda rng: rng.choice(["a", '"New York"', '"x, y; z"', '"say ""é"""'], N_ROWS),
    "ids": lambda rng: (f"m{n}" for n in range(N_ROWS)),
    "dotted": lambda rng: (f"{n // 9}.{n % 9 + 1}" for n in range(N_ROWS)),
    "empty": lambda rng: [""] * N_ROWS,
}
SLIPS = [
    *("", " ", "NA", "-", "none", "None", "null", "NAN", "+nan", "nan(1)", "inf", "-Infinity"),
    *("1.10", "01", "3.0", "+2", "1e", "1e3", "1E400", "1d2", "0x1", "1_0", "1 234", "1.234"),
    *("1,234", '"1,5"', "2,5", " 4 ", '"3"', '""', "\u22121", "\u00a0", "\u200b2", "True", "lost"),
    *("#REF!", "# note", "Mean", '"a', 'b"', '"a\nb"', "\n", "\r", "\\", "\t", "-99.0", "9" * 20),
]


def outcome(content, options):
    try:
        table = _loading.load_table(io.BytesIO(content), options)
    except InputError as error:
        return str(error)
    frame = table.frame
    return (
        [(name, str(column.dtype), list(map(str, column))) for name, column in frame.items()],
        (list(frame.index), frame.attrs, list(table.lines), table.holds_numbers),
        (list(map(str, table.strays)), table.remarks),
    )


def assert_read_alike(content, options):
    # Small blocks, so that a column's type may differ from one to the next.
    with mock.patch.multiple(_blocks, BLOCK_BYTES=2000, _CHUNK_CELLS=1, _LEAST_CHUNK_ROWS=250):
        fast = outcome(content, options)
    with mock.patch.object(_loading, "read_in_bulk", return_value=None):
        assert fast == outcome(content, options)


def write(kinds, slips=(), marks=(",", "."), top="", bottom="", newline="\n", names_lost=0):
    rng, (sep, decimal) = np.random.default_rng(1), marks
    columns = [[cell.replace(".", decimal) for cell in COLUMNS[kind](rng)] for kind in kinds]
    for row, column, slip in slips:
        columns[column % len(kinds)][row] = slip
    rows = [[f"c{n}" for n in range(len(kinds))][names_lost:], *zip(*columns, strict=True)]
    return (top + "\n".join(map(sep.join, rows)) + bottom).replace("\n", newline).encode()


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.builds(
        write,
        st.lists(st.sampled_from(list(COLUMNS)), min_size=1, max_size=4),
        st.lists(
            st.tuples(
                st.sampled_from([0, 560, 570, 639]), st.integers(0, 3), st.sampled_from(SLIPS)
            ),
            max_size=2,
        ),
        st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), (", ", ".")]),
        st.sampled_from(["", "\ufeff", "My trial\n\n", "# a, b\n"]),
        st.sampled_from(["", "\n", "\n\n\nSource: a survey\n"]),
        st.sampled_from(["\n", "\r\n"]),
        st.sampled_from([0, 0, 1]),
    ),
    st.sampled_from(
        [
            {},
            {},
            {"missing": [-99, "lost"]},
            {"footer": 2},
            {"skip": 1},
            {"decimal": ","},
            {"text": "c1"},
        ]
    ),
)
def test_any_long_table(content, options):
    assert_read_alike(content, Options(**options))


@pytest.mark.parametrize("slip", SLIPS)
def test_each_slip_between_the_edges(slip):
    kinds = ["whole", "gaps", "doubles", "ids", "counter", "dotted"]
    assert_read_alike(write(kinds, [(560 + at, at, slip) for at in range(6)]), Options())


@pytest.mark.parametrize("row", [",", '"",""', " , ", "1", "1,2,3", "# a,b", "NA,NA"])
def test_each_odd_row_between_the_edges(row):
    lines = write(["whole", "rounded"]).split(b"\n")
    assert_read_alike(b"\n".join([*lines[:570], row.encode(), *lines[570:]]), Options())


@pytest.mark.parametrize("marks", [(",", "."), (";", ","), (" ", "."), (", ", ".")])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_only_the_columns_that_need_it_are_read_as_cells(marks, newline):
    kinds = ["ids", "doubles", "counter", "whole"]
    content = write(kinds, [(570, 3, "lost")], marks, "Trial 7\n\n", "\n\nUnchecked", newline)
    layout = _bulk.read_in_bulk(io.BytesIO(content), Options())
    assert list(map(type, layout.columns)) == [Names, Parsed, Parsed, Cells]
    assert layout.lines == range(4, 4 + N_ROWS)


def test_doubles_are_read_exactly():
    frame = pd.DataFrame(np.random.default_rng(1).lognormal(0, 100, (2000, 2)), columns=["a", "b"])
    found = _loading.load_table(io.StringIO(frame.to_csv()), Options()).frame
    pd.testing.assert_frame_equal(found, frame, check_exact=True)
