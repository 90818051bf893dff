"""Any file gives the right table or an InputError, and nothing else."""

import contextlib
import io
import warnings

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from mvperm import InputError, read_table

fuzz = settings(derandomize=True, deadline=None, max_examples=150)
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


PIECES = st.lists(st.sampled_from(FILE_PIECES), max_size=30).map("".join)


@fuzz
@given(PIECES.map(str.encode) | st.binary(), st.sampled_from([None, True, False]))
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
