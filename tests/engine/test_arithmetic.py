"""The engines on data that strain floating point, against listings in rational arithmetic."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import mvperm
from hard_data import as_floats, hard_cases, hard_data
from mvperm import _core
from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling
from mvperm.engine._rows import row_permutation_test
from mvperm.engine._sign_flips import sign_flip_columns_test, sign_flip_test
from mvperm.engine._within_rows import within_row_test

BOTH_WAYS = (Resampling("exact"), Resampling("exact", keep_null=True))
OFFSET = 1.7e15


def share(values):
    return sum(value >= values[0] for value in values) / len(values)


@pytest.mark.parametrize("digits", [0.693147180559945, 0.987654321098765, 999_999_999_999_999.0])
@pytest.mark.parametrize("n", [11, 14, 23, 50])
def test_the_lattice_keeps_its_top_cell(n, digits):
    for statistic in ("conditional", "location"):
        result = mvperm.interchangeability_test([digits] * n, [0] * n, statistic=statistic)
        assert (result.pvalue, result.n_extreme) == (2 / 2**n, 2)
    rows = np.tile([digits, 0, 0], (1, min(n, 23), 1))[..., None]
    assert within_row_test(rows, BOTH_WAYS[0]).pvalue[0] == pytest.approx(3.0 ** (1 - min(n, 23)))


def test_an_exact_pvalue_below_one_arrangement_is_a_bug():
    class Sample:
        n_dropped, notes, data_name = 0, (), "x"

    outcome = Outcome.from_formula(np.ones(1), np.zeros(1), method="exact")._replace(group_size=64)
    with pytest.raises(AssertionError, match="bug"):
        report(outcome, Resampling(), Sample(), title="test", n=6)


@pytest.mark.parametrize("offset", [OFFSET, -OFFSET, 2.0**53 - 11])
def test_large_whole_numbers_are_exact(offset):
    x = offset + np.arange(10)
    assert mvperm.kruskal_test(x, np.arange(10) // 5).pvalue == 2 / 252
    assert mvperm.interchangeability_test(x + 1, x, statistic="location").pvalue == 2 / 1024
    y = np.array([1.0, 3, 2, 5, 4, 7, 6, 8])
    expected = mvperm.rank_regression_test(y, np.arange(8.0)).pvalue
    assert mvperm.rank_regression_test(y, x[:8]).pvalue == expected < 0.01
    for strata in (None, np.arange(8) % 2):
        near, far = (
            row_permutation_test(y[None, :, None], design[:, None], BOTH_WAYS[0], strata=strata)
            for design in (np.arange(8.0), x[:8])
        )
        assert near.pvalue[0] == far.pvalue[0] < 0.01


@pytest.mark.parametrize("step", [0.125, 0.5, 1])
def test_ties_do_not_chain(step):
    x = np.append(1e15 + step * np.arange(10), 1 / 3)
    for sign in (1, -1):
        ranks = Resampling().run(_core.midranks, sign * x[None, :, None]).ravel()
        assert ranks.tolist() == (1 + np.argsort(np.argsort(sign * x))).tolist()


@pytest.mark.parametrize(("kind", "seed"), hard_cases(6))
def test_permutations_of_rows(kind, seed):
    rows = hard_data(kind, 8, 2, seed)
    y, mean = [row[-1] for row in rows], sum(row[-1] for row in rows) / 8
    sums = [
        abs(sum(y[i] for i in chosen) - 3 * mean) for chosen in itertools.combinations(range(8), 3)
    ]
    scores, design = as_floats(rows)[None, :, -1:], (np.arange(8) < 3)[:, None].astype(float)
    for how, strata in itertools.product(BOTH_WAYS, (None, np.zeros(8, dtype=int))):
        assert row_permutation_test(scores, design, how, strata=strata).pvalue[0] == share(sums)


@pytest.mark.parametrize(("kind", "seed"), hard_cases(6))
def test_permutations_within_rows(kind, seed):
    rows = hard_data(kind, 4, 3, seed)
    orders = itertools.product(*map(itertools.permutations, rows))
    squares = [sum(sum(column) ** 2 for column in zip(*one, strict=True)) for one in orders]
    complete = as_floats(rows)[None, ..., None]
    gapped = np.concatenate([complete, np.full((1, 1, 3, 1), np.nan)], axis=1)
    exact = pytest.approx(share(squares), rel=1e-12)
    assert mvperm.interchangeability_test(as_floats(rows), statistic="location").pvalue == exact
    for how, scores in itertools.product(BOTH_WAYS, (complete, gapped)):
        in_floats = within_row_test(scores, how).pvalue[0]
        # Squares beside an outlier differ past the 16th digit. The one public test that gives this
        # engine raw values then turns to exact arithmetic.
        assert in_floats == exact or (kind == "outlier" and in_floats > share(squares))


@pytest.mark.parametrize(("kind", "seed"), hard_cases(6))
def test_signed_sums(kind, seed):
    rows = hard_data(kind, 7, 2, seed)
    if kind == "offset":
        rows = [[value - rows[0][0] for value in row] for row in rows]
    columns = list(zip(*rows, strict=True))
    each = [
        [
            Fraction(sum(s * v for s, v in zip(signs, column, strict=True)) ** 2)
            / sum(v * v for v in column)
            for column in columns
        ]
        for signs in itertools.product([1, -1], repeat=7)
    ]
    scores = _core.rescale(as_floats(rows)[None])[0]
    for how in BOTH_WAYS:
        assert sign_flip_test(scores[..., :1], how).pvalue[0] == share([z[0] for z in each])
        for combine, join in [("sum", sum), ("max", max)]:
            found = sign_flip_columns_test(scores, how, combine=combine).pvalue[0]
            assert found == share([join(z) for z in each])
