"""The covariance patterns of Morris (2007), as matrices."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from mvperm.engine._errors import InputError, check_count
from mvperm.engine._types import FloatArray
from mvperm.simulate._checks import MAX_COLUMNS, check_covariance, check_number


def sphericity(p: int, variance: float = 1.0) -> FloatArray:
    """``variance`` times the p by p identity.

    Examples
    --------
    >>> from mvperm import simulate
    >>> simulate.sphericity(2, 9).tolist()
    [[9.0, 0.0], [0.0, 9.0]]
    """
    return compound_symmetry(p, 0.0, variance)


def unequal_variances(p: int, d: float) -> FloatArray:
    """A diagonal matrix whose variances rise in equal steps from 1 to ``1 + d``.

    Examples
    --------
    >>> from mvperm import simulate
    >>> simulate.unequal_variances(3, 4).diagonal().tolist()
    [1.0, 3.0, 5.0]
    """
    variances = np.linspace(1.0, 1.0 + check_number("d", d), _check_p(p))
    return check_covariance(f"The pattern with d={d}", np.diag(variances))


def compound_symmetry(p: int, rho: float, variance: float = 1.0) -> FloatArray:
    """One variance, and one correlation ``rho`` between any two columns.

    Examples
    --------
    >>> from mvperm import simulate
    >>> simulate.compound_symmetry(2, 0.5, 4).tolist()
    [[4.0, 2.0], [2.0, 4.0]]
    """
    correlation = np.where(_lags(p) == 0, 1.0, check_number("rho", rho))
    matrix = check_number("variance", variance, above=0) * correlation
    return check_covariance(f"The pattern with p={p} and rho={rho}", matrix)


def type_h(p: int, gamma: float, d: float) -> FloatArray:
    """A matrix of type H: every difference of two columns has variance ``2 * gamma``.

    The variances are v = 1, 1 + d, 1 + 2d, ... and the covariances (v_i + v_j)/2 - gamma.

    Examples
    --------
    >>> from mvperm import simulate
    >>> simulate.type_h(3, gamma=2, d=1).tolist()
    [[1.0, -0.5, 0.0], [-0.5, 2.0, 0.5], [0.0, 0.5, 3.0]]
    """
    variances = 1.0 + check_number("d", d) * np.arange(_check_p(p))
    matrix = np.add.outer(variances, variances) / 2 - check_number("gamma", gamma) * (_lags(p) > 0)
    return check_covariance(f"The pattern with p={p}, gamma={gamma} and d={d}", matrix)


def ar1(p: int, rho: float, variance: float = 1.0) -> FloatArray:
    """First-order autoregression: ``variance * rho**abs(i - j) / (1 - rho**2)``.

    ``variance`` is that of the innovations, not of the columns.

    Examples
    --------
    >>> from mvperm import simulate
    >>> simulate.ar1(3, 0.5, variance=3)[0].tolist()
    [4.0, 2.0, 1.0]
    """
    rho = check_number("rho", rho, above=-1, below=1)
    matrix = check_number("variance", variance, above=0) * rho ** _lags(p) / (1 - rho**2)
    return check_covariance(f"The pattern with rho={rho}", matrix)


def correlated_sets(sizes: Iterable[int], within: float, between: float = 0.0) -> FloatArray:
    """Unit variances, with one correlation within sets of adjacent columns and one between them.

    Examples
    --------
    >>> from mvperm import simulate
    >>> simulate.correlated_sets([1, 2], within=0.5, between=0.2).tolist()
    [[1.0, 0.2, 0.2], [0.2, 1.0, 0.5], [0.2, 0.5, 1.0]]
    """
    if not isinstance(sizes, Iterable):
        raise InputError(f"sizes must list the size of each set, such as [2, 3], not {sizes!r}.")
    counts = [check_count("A set's size", size) for size in sizes]
    lags = _lags(sum(counts))
    member = np.repeat(np.arange(len(counts)), counts)
    same_set = np.equal.outer(member, member)
    matrix = np.where(same_set, check_number("within", within), check_number("between", between))
    name = f"The pattern with within={within} and between={between}"
    return check_covariance(name, np.where(lags == 0, 1.0, matrix))


def _check_p(p: int) -> int:
    return check_count("p", p, most=MAX_COLUMNS)


def _lags(p: int) -> FloatArray:
    positions = np.arange(_check_p(p), dtype=float)
    return np.abs(positions - positions[:, None])
