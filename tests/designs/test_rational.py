"""Exact p-values and intervals on data that strain floating point, against rational arithmetic."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from hard_data import as_floats, hard_cases, hard_data
from mvperm import InputError, term_test

ARM = [0, 0, 0, 1, 1, 1, 1]
# Square roots are good to 60 digits, so statistics this near are equal.
FULL_LEVERAGE = Fraction(1, 10**10)
TIE = Fraction(1, 10**40)
STATED_TOLERANCE = Fraction(2, 10**10)


def orthogonal(columns):
    done = []
    for column in columns:
        done.append(without(done, np.array([Fraction(value) for value in column])))
    return done


def without(basis, column):
    return column - sum(one * (one @ column / (one @ one)) for one in basis)


def trace(nuisance, tested, columns):
    rest = [one for one in orthogonal_or_zero(nuisance, columns) if one @ one > TIE]
    return sum((tested @ one) ** 2 / (tested @ tested) / (one @ one) for one in rest)


def orthogonal_or_zero(basis, columns):
    for column in columns:
        column = without(basis, column)
        basis = [*basis, column] if column @ column > TIE else basis
        yield column


def inverse_root(value):
    return Fraction(math.isqrt(math.floor(10**120 / value)), 10**60) if value > FULL_LEVERAGE else 0


def listing(covariate, responses, resampling):
    n = len(covariate)
    *nuisance, tested = orthogonal([[1] * n, covariate, ARM[:n]])
    residuals = [without(nuisance, np.array(column)) for column in responses]
    observed = trace(nuisance, tested, residuals)
    if resampling == "permutations":
        orders = map(list, itertools.permutations(range(n)))
        return observed, [trace(nuisance, tested, [e[o] for e in residuals]) for o in orders]
    roots = [inverse_root(1 - h) for h in sum(one * one / (one @ one) for one in nuisance)]
    moving = [i for i in range(n) if roots[i]]
    null = [observed]
    for flipped in itertools.islice(itertools.product([1, -1], repeat=len(moving) - 1), 1, None):
        signs = np.ones(n, dtype=object)
        signs[moving[1:]] = flipped
        null.append(trace(nuisance, tested, [e * roots * signs for e in residuals]))
    return observed, null


def share(observed, null, tolerance):
    return sum(value >= observed * (1 - tolerance) - TIE for value in null) / len(null)


def frame(x, *responses):
    columns = {f"y{j}": as_floats(column) for j, column in enumerate(responses)}
    return {"arm": ["ab"[arm] for arm in ARM[: len(x)]], "x": as_floats(x), **columns}


@pytest.mark.parametrize(("kind", "seed"), hard_cases())
@pytest.mark.parametrize(("resampling", "n"), [("signs", 7), ("permutations", 5)])
@pytest.mark.parametrize("width", [1, 2])
def test_pvalues(kind, seed, resampling, n, width):
    x, *responses = zip(*hard_data(kind, n, 1 + width, seed), strict=True)
    formula = " + ".join(f"y{j}" for j in range(width)) + " ~ x + arm"
    options = {"data": frame(x, *responses), "statistic": "pillai", "resampling": resampling}
    if kind == "constant":
        with pytest.raises(InputError, match=f"'y{width - 1}' is constant"):
            term_test(formula, "arm", **options)
        return
    result = term_test(formula, "arm", **options)
    observed, null = listing(x, responses, resampling)
    assert result.statistic == pytest.approx(float(observed), rel=1e-7)
    # An outlier can leave distinct statistics nearer than the tolerance, which counts them as tied.
    most = share(observed, null, STATED_TOLERANCE if kind == "outlier" else 0)
    assert share(observed, null, 0) <= result.pvalue * (1 + 1e-12) <= most * (1 + 2e-12)


@pytest.mark.parametrize(("kind", "seed"), [c for c in hard_cases() if c[0] != "constant"])
def test_intervals(kind, seed):
    x, y = zip(*hard_data(kind, 7, 2, seed), strict=True)
    low, high = term_test("y0 ~ x + arm", "arm", data=frame(x, y)).confidence_interval(0.8)

    def pvalue_at(value):
        moved = [one - Fraction(value) * arm for one, arm in zip(y, ARM, strict=True)]
        return share(*listing(x, [moved], "signs"), 0)

    step = 1e-6 * (high - low)
    assert min(pvalue_at(low + step), pvalue_at(high - step)) > 0.2
    assert max(pvalue_at(low - step), pvalue_at(high + step)) <= 0.2
