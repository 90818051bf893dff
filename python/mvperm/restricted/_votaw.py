"""Votaw's likelihood ratio test, the normal-theory counterpart of the rank test."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mvperm import _core
from mvperm.engine._errors import InputError
from mvperm.engine._outcome import Outcome, chi_squared_tail
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling
from mvperm.engine._result import Result
from mvperm.engine._stacks import stackable
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._names import listed
from mvperm.restricted._parts import Profile, Profiles, idle_set_notes, less_row_means, set_table
from mvperm.restricted._sets import ColumnSet, read_sets, split_stack

# Residuals below this share of the largest value are rounding errors.
_NOISE = 4 * _core.VALUE_NOISE


class _Fit(NamedTuple):
    """``effects`` are the column means about their mean, in residual standard deviations."""

    outcome: Outcome
    effects: FloatArray


def _stacked(stack: FloatArray, resampling: Resampling, *, sets: Data = None) -> FloatArray:
    return _total([_fit(one).outcome for one in split_stack(stack, sets)]).pvalue


@stackable(_stacked)
def votaw_test(
    x: Data, sets: Data = None, *, data: Data = None, nan_policy: str = "raise"
) -> Result:
    r"""Test for equal means within each set, by Votaw's likelihood ratio for normal data.

    Parameters
    ----------
    x, sets, data, nan_policy
        As in `restricted_interchangeability_test`.

    Returns
    -------
    Result
        With a chi-squared p-value, which is too small in small samples. ``parts`` has a row for
        each set.

    Notes
    -----
    For a set of :math:`p_j` columns, let :math:`A_j` be :math:`n / (p_j - 1)` times the sum of
    squared deviations of the column means from their mean, and :math:`B_j` the mean diagonal
    less the mean off-diagonal entry of the centred cross products. The statistic is

    .. math:: -n \log L = n \sum_j (p_j - 1) \log(1 + A_j / B_j),

    on :math:`\sum_j (p_j - 1)` degrees of freedom. The test assumes compound symmetry within
    each set, and one covariance between all the columns of any two sets.

    References
    ----------
    Votaw, D. F. (1948). Testing compound symmetry in a normal multivariate distribution.
    *Annals of Mathematical Statistics* 19, 447-473. In the form of Jerdack and Sen (1990).

    Examples
    --------
    >>> from mvperm import datasets, votaw_test
    >>> votaw_test(datasets.frets(), [["l1", "l2"], ["b1", "b2"]]).df
    2
    """
    sample, given = read_sets(x, sets, data, nan_policy)
    fits = [_fit(one) for one in given]
    outcomes = [fit.outcome for fit in fits]
    n = len(sample.values)
    profiles = tuple(
        Profile(one.columns, fit.effects[0], math.sqrt(fit.outcome.df[0] / len(one.columns) / n))
        for one, fit in zip(given, fits, strict=True)
    )
    return report(
        _total(outcomes),
        Resampling(),
        sample,
        notes=idle_set_notes(given, outcomes, "values"),
        title="Votaw's likelihood ratio test",
        statistic_name="chi-squared",
        alternative="the means differ within some set",
        n=n,
        _parts=set_table(given, outcomes),
        _details=Profiles(profiles, "mean less the set's mean, in residual SDs"),
    )


def _fit(one: ColumnSet) -> _Fit:
    _, n, p = one.values.shape
    if n < 2:
        raise InputError(f"Votaw's test needs at least 2 subjects, but n = {n}.")
    values, _, on_grid = _core.rescale(one.values.reshape(-1, n * p, 1))
    values = values.reshape(-1, n, p)
    noise = np.where(on_grid, 0.0, _NOISE * np.abs(values).max(axis=(1, 2)))
    changes = values - values[:, :, :1]
    means = less_row_means(changes.mean(axis=1))
    # Differencing first leaves exact zeros where the columns differ only by constants.
    residuals = less_row_means(changes - changes[:, :1])
    residuals -= residuals.mean(axis=1, keepdims=True)
    varies = np.abs(residuals).max(axis=(1, 2)) > noise
    if (np.abs(means).max(axis=1) > noise)[~varies].any():
        raise InputError(
            f"The columns {listed(one.columns)} differ only by constants, so the likelihood "
            "ratio is infinite. Use restricted_interchangeability_test."
        )
    error = np.where(varies, np.sum(residuals**2, axis=(1, 2)), np.inf)
    statistic = n * (p - 1) * np.log1p(n * np.sum(means**2, axis=1) / error)
    df = np.where(varies, p - 1, 0)
    effects = means * np.sqrt((n - 1) * (p - 1) / error)[:, None]
    return _Fit(Outcome.from_formula(statistic, chi_squared_tail(statistic, df), df), effects)


def _total(outcomes: Sequence[Outcome]) -> Outcome:
    statistic = np.sum([outcome.statistic for outcome in outcomes], axis=0)
    df = np.sum([outcome.df for outcome in outcomes], axis=0)
    return Outcome.from_formula(statistic, chi_squared_tail(statistic, df), df)
