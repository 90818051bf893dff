"""Any input gets a finite answer or an InputError."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import mvperm
from rank_definitions import KINDS

cells = st.one_of(
    st.integers(-2, 2),
    st.sampled_from([0.1, 0.3, 0.1 + 0.2, 1 / 3, 1e9 + 0.1, 1e-300, 1e300, -1.7e308, 5e-324]),
    st.floats(allow_nan=False, allow_infinity=False),
)
tables = arrays(
    float, st.tuples(st.sampled_from([0, 1, 2, 3, 6, 9]), st.integers(1, 3)), elements=cells
)


def pvalues_of(result):
    return [result.pvalue, *result.pairwise()["pvalue"]]


PVALUES = {
    "kruskal": lambda x, i, kind: pvalues_of(mvperm.kruskal_test(x, i % 3, kind=kind)),
    "friedman": lambda x, i, kind: pvalues_of(mvperm.friedman_test(x, i % 3, i // 3, kind=kind)),
    "regression": lambda x, i, kind: [mvperm.rank_regression_test(x, x[:, -1], kind=kind).pvalue],
}
ESTIMATES = {
    "median": lambda x, i, kind: mvperm.multivariate_median(x, kind),
    "ranks": lambda x, i, kind: mvperm.multivariate_ranks(x, kind),
    "fit": lambda x, i, kind: mvperm.rank_regression(x, i, kind=kind).to_frame().to_numpy(),
}


@pytest.mark.parametrize("call", PVALUES.values(), ids=PVALUES)
@settings(max_examples=100)
@given(tables, st.sampled_from(KINDS))
def test_pvalues_are_probabilities(call, table, kind):
    with contextlib.suppress(mvperm.InputError):
        assert all(0 < pvalue <= 1 for pvalue in call(table, np.arange(len(table)), kind))


@pytest.mark.parametrize("call", ESTIMATES.values(), ids=ESTIMATES)
@settings(max_examples=100)
@given(tables, st.sampled_from(KINDS))
def test_estimates_are_finite(call, table, kind):
    with contextlib.suppress(mvperm.InputError):
        assert np.isfinite(call(table, np.arange(len(table)), kind)).all()
