"""Any formula or file gives the right table or an InputError, and nothing else."""

import contextlib
import io
import warnings

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from mvperm.engine._errors import InputError
from mvperm.inputs._readers import read_blocks, read_columns, read_design, read_groups, read_matched
from mvperm.inputs._table import read_table

fuzz = settings(derandomize=True, deadline=None, max_examples=150)
FRAME = pd.DataFrame({"a": [1.0, 2, 3, 5], "b": [2, 1, 4, 4], "g": list("xyxy"), "s": [1, 1, 2, 2]})
FORMULA_PIECES = [*"abgs~~++|,()`.1*- ", "cbind(", "factor(", "a~", "g|s"]
NAMES = st.text(st.characters(codec="utf-8", exclude_characters="`"), min_size=1)
FILE_PIECES = [
    *'ab0123,,;\t \n\n\n."#-|\r\0é',
    "NA",
    "1.5",
    "1,234",
    "1999",
    "Total",
    "sep=",
    "inf",
]


def pieces(alphabet, most):
    return st.lists(st.sampled_from(alphabet), max_size=most).map("".join)


def check_clean(read, *arguments, **options):
    with contextlib.suppress(InputError):
        found = read(*arguments, **options)
        values = (found if read is read_columns else found[0]).values
        assert values.dtype == np.float64
        assert values.size > 0
        assert np.isfinite(values).all()


@fuzz
@given(pieces(FORMULA_PIECES, 7) | st.text(max_size=10))
def test_any_formula(text):
    for read in (read_columns, read_groups, read_blocks, read_design):
        check_clean(read, text, data=FRAME)


@fuzz
@given(st.lists(NAMES, min_size=4, max_size=4, unique=True))
def test_backticks_quote_any_name(names):
    a, b, time, subject = names
    frame = FRAME.set_axis(names, axis=1)
    sample, _ = read_blocks(f"cbind(`{a}`, `{b}`) ~ `{time}` | `{subject}`", data=frame)
    assert sample.long == ((a, b), time, ("x", "y"), subject)


ITEMS = st.sampled_from([0, 1, 2.5, None, np.nan, np.inf, "a", "1", "", True, 1j, 10**400, b"a"])
VALUES = st.recursive(ITEMS, lambda inner: st.lists(inner, max_size=3), max_leaves=6)


@fuzz
@given(VALUES, VALUES, st.sampled_from(["raise", "omit"]))
def test_any_arguments(x, y, nan_policy):
    for read in (read_columns, read_groups, read_design, read_matched):
        check_clean(read, x, y, nan_policy=nan_policy)
    check_clean(read_blocks, x, y, y, nan_policy=nan_policy)


@fuzz
@given(pieces(FILE_PIECES, 30).map(str.encode) | st.binary(), st.sampled_from([None, True, False]))
def test_any_file(content, header):
    with contextlib.suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        assert read_table(io.BytesIO(content), header=header).size > 0


NUMBERS = st.integers(-3000, 3000).map(float) | st.integers(-9999, 9999).map(lambda n: n / 1000)
LABELS = st.sampled_from(["x", "New York", "a,b", "c;d", 'say "e"', "site 2", "#3", "f|g"])


@fuzz
@given(
    st.lists(st.tuples(LABELS, NUMBERS, NUMBERS | st.just(np.nan)), min_size=1, max_size=6),
    st.permutations(["label", "a", "b"]),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (" ", ".")]),
    st.sampled_from(["", "My trial\n", "# one, two; three\n", "Results of the trial\n\n"]),
    st.booleans(),
)
def test_a_written_table_is_read_back_or_called_ambiguous(rows, order, marks, title, index):
    frame = pd.DataFrame(rows, columns=["label", "a", "b"])[order]
    sep, decimal = marks
    label = False if sep == " " else None
    text = title + frame.to_csv(
        sep=sep, decimal=decimal, na_rep="NA", float_format="%g", index=index, index_label=label
    )
    try:
        found = read_table(io.StringIO(text))
    except InputError as error:
        if "ambiguous" not in str(error):
            raise
        found = read_table(io.StringIO(text), decimal=decimal)
    assert list(found) == order
    assert found.label.tolist() == frame.label.tolist()
    assert_array_equal(found[["a", "b"]], frame[["a", "b"]])
