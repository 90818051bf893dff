"""Votaw's likelihood ratio test, the normal-theory counterpart of the rank test."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mvperm import _core
from mvperm.engine._definition import Definition, defined_by
from mvperm.engine._details import Effect
from mvperm.engine._errors import InputError
from mvperm.engine._inverting import from_units, in_own_units, normal_quantile
from mvperm.engine._outcome import Outcome, chi_squared_tail
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling
from mvperm.engine._result import Result
from mvperm.engine._shares import share_interval
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._names import listed
from mvperm.inputs._readers import read_sets
from mvperm.restricted._details import Difference, SetDetails
from mvperm.restricted._parts import idle_set_notes, set_table
from mvperm.restricted._pictures import Profile
from mvperm.restricted._sets import ColumnSet, less_row_means, split

# Residuals below this share of the largest value are rounding errors.
_NOISE = 4 * _core.VALUE_NOISE


class _Fit(NamedTuple):
    """``effects`` are the column means about their mean, in residual standard deviations."""

    outcome: Outcome
    effects: FloatArray


@dataclass(frozen=True)
class Votaw(Definition):
    sets: Data = None

    methods = ()

    def run(self, stack: FloatArray, resampling: Resampling) -> Outcome:
        return self.fit_and_test(split(stack, self.sets))[1]

    def fit_and_test(self, given: Sequence[ColumnSet]) -> tuple[list[Outcome], Outcome]:
        """The outcome of each set, and of all together."""
        outcomes = [_fit(one).outcome for one in given]
        statistic = np.sum([outcome.statistic for outcome in outcomes], axis=0)
        df = np.sum([outcome.df for outcome in outcomes], axis=0)
        return outcomes, Outcome.from_formula(statistic, chi_squared_tail(statistic, df), df)


@defined_by(Votaw)
def votaw_test(
    x: Data, sets: Data = None, *, data: Data = None, nan_policy: str = "raise"
) -> Result:
    r"""Test for equal means within each set, by Votaw's likelihood ratio for normal data.

    Parameters
    ----------
    x, sets, data, nan_policy
        As in `restricted_interchangeability_test`, but every subject used must be complete.

    Returns
    -------
    Result
        With a chi-squared p-value, which is too small in small samples. ``parts`` has a row for
        each set. ``effects()`` gives each set's mean difference, or for three or more columns its
        partial eta squared. ``pairwise()`` compares each two columns of a set.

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
    sample, positions = read_sets(x, sets, data=data, nan_policy=nan_policy)
    given = split(sample.values[np.newaxis], positions, sample.columns)
    outcomes, total = Votaw(positions).fit_and_test(given)
    return report(
        total,
        Resampling(),
        sample,
        notes=idle_set_notes(given, outcomes, "values"),
        title="Votaw's likelihood ratio test",
        statistic_name="chi-squared",
        alternative="the means differ within some set",
        n=len(sample.values),
        _parts=set_table(given, outcomes),
        _details=VotawDetails(given, outcomes, sample.long, Resampling("asymptotic")),
    )


class VotawDetails(SetDetails):
    quantity = "mean less the set's mean, in residual SDs"
    centre = "mean"

    def reference(self) -> str:
        return (
            "Votaw, D. F. (1948). Testing compound symmetry in a normal multivariate "
            "distribution. Annals of Mathematical Statistics, 19, 447-473."
        )

    def difference_name(self) -> str:
        return "mean_difference"

    def profiles(self) -> list[Profile]:
        profiles = []
        for one in self.sets:
            fit, (_, n, p) = _fit(one), one.values.shape
            errors = np.full(p, math.sqrt(fit.outcome.df[0] / p / n))
            profiles.append(Profile(one.columns, fit.effects[0], errors))
        return profiles

    def test_pair(self, pair: ColumnSet, resampling: Resampling) -> Outcome | None:
        if resampling.method not in ("auto", "asymptotic"):
            raise InputError("Votaw's test does not resample; leave out the method.")
        try:
            return _fit(pair).outcome
        except InputError:
            return None

    def difference(self, pair: ColumnSet, resampling: Resampling, level: float) -> Difference:
        """For two columns the statistic is n log(1 + t^2 / (n - 1)), with t the paired t."""
        (values,), units = in_own_units(pair.values.reshape(1, -1))
        changes = values[::2] - values[1::2]
        reach = changes.std() * math.sqrt(math.expm1(normal_quantile(level) ** 2 / len(changes)))
        figures = changes.mean() + np.array([[0, -reach, reach]])
        return Difference(from_units(figures, units), "inverting the likelihood ratio test")

    def share(self, one: ColumnSet, outcome: Outcome, row: Effect, level: float) -> Effect:
        share = -math.expm1(-outcome.statistic[0] / one.freedom)
        low, high = share_interval(share, int(outcome.df[0]), one.freedom, level, row.pvalue)
        return row._replace(estimate=share, conf_low=low, conf_high=high)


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
