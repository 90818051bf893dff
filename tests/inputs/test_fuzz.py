"""Any formula or argument gives the right table or an InputError, and nothing else."""

import contextlib

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from mvperm.engine._errors import InputError
from mvperm.inputs._readers import read_blocks, read_columns, read_design, read_groups, read_matched

fuzz = settings(derandomize=True, deadline=None, max_examples=150)
FRAME = pd.DataFrame({"a": [1.0, 2, 3, 5], "b": [2, 1, 4, 4], "g": list("xyxy"), "s": [1, 1, 2, 2]})
FORMULA_PIECES = [*"abgs~~++|,()`.1*- ", "cbind(", "factor(", "a~", "g|s"]
NAMES = st.text(st.characters(codec="utf-8", exclude_characters="`"), min_size=1)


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
