"""``equal_covariances_test``."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mvperm.covariance import _spreads
from mvperm.covariance._box import BoxLaw, EqualCovariances
from mvperm.covariance._picture import plot_groups, plot_profiles
from mvperm.covariance._procedures import resampling_from
from mvperm.drawing._pictured import Pictured
from mvperm.engine._adjusting import holm
from mvperm.engine._definition import defined_by
from mvperm.engine._details import Comparison, Comparisons, Effect, Effects
from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._result import Result
from mvperm.engine._types import Data
from mvperm.inputs._readers import Factor, Sample, read_grouped_columns

_BOX = (
    "Box, G. E. P. (1949). A general distribution theory for a class of likelihood criteria. "
    "Biometrika, 36, 317-346."
)


@defined_by(EqualCovariances)
def equal_covariances_test(
    x: Data,
    groups: Data = None,
    *,
    procedure: str = "calibrated",
    data: Data = None,
    method: str = "auto",
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    keep_null: bool = False,
    progress: bool | None = None,
) -> Result:
    """Test whether independent groups have the same covariance matrix, whatever their means.

    Parameters
    ----------
    x : array_like, DataFrame, column names or formula
        A row for each subject, or ``"cbind(a, b) ~ group"``; or long form, as
        ``"value ~ group * time | subject"``.
    groups : array_like or column name, optional
        Each subject's group. Every group needs more subjects than there are columns.
    procedure : {"calibrated", "box"}
        Box's chi-squared approximation needs normal data. The calibrated test does not.
    data, method, n_resamples, rng, workers, nan_policy, keep_null, progress
        As for `covariance_test`.

    Returns
    -------
    Result
        ``parts`` holds each group's standard deviations, ``effects()`` their ratios, and
        ``pairwise()`` a test for each two groups.

    Notes
    -----
    With k groups and unbiased covariances,
    ``M = (n - k) log|pooled S| - sum((n_g - 1) log|S_g|)``. ``"box"`` reports M times Box's
    correction. ``"calibrated"`` reports M: it moves each group to its own robust centre, permutes
    the rows among the groups, and centres each again. Both are approximate.

    References
    ----------
    Box, G. E. P. (1949). A general distribution theory for a class of likelihood criteria.
    Biometrika, 36, 317-346.

    Examples
    --------
    >>> import mvperm
    >>> growth = mvperm.datasets.growth()
    >>> formula = "cbind(age_8, age_10, age_12, age_14) ~ sex"
    >>> result = mvperm.equal_covariances_test(formula, data=growth, rng=1)
    >>> round(result.statistic, 4), result.pvalue > 0.05
    (21.1808, True)
    """
    resampling = resampling_from(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        keep_null=keep_null,
        progress=progress,
    )
    sample, factor = read_grouped_columns(x, groups, data=data, nan_policy=nan_policy)
    test = EqualCovariances(factor, procedure)
    outcome = test.run_named(sample.values[None], sample.columns, resampling)
    is_box = procedure == "box"
    return report(
        outcome,
        resampling,
        sample,
        notes=_notes(test, outcome, len(sample.columns)),
        title=("Box's test" if is_box else "Calibrated permutation test") + " of equal covariances",
        statistic_name="chi-squared" if is_box else "M",
        df=int(outcome.df[0]) if is_box else None,
        alternative="the groups' covariance matrices differ",
        approximate=True,
        n=len(sample.values),
        _details=EqualDetails(test, sample, resampling._replace(r_stream=None)),
    )


def _notes(test: EqualCovariances, outcome: Outcome, p: int) -> Iterator[str]:
    sizes = tuple(np.bincount(test.groups.codes).tolist())
    if outcome.method == "exact":
        yield "Every arrangement was listed, but the level is approximate: the means are estimated."
    if test.procedure == "box" and BoxLaw(sizes, p).is_liberal():
        yield (
            f"With a group of {min(sizes)} and p = {p} the chi-squared approximation is poor: it "
            "rejects too often, even for normal data. procedure='calibrated' does not rely on it."
        )


@dataclass(frozen=True)
class EqualDetails(Pictured):
    test: EqualCovariances
    sample: Sample
    resampling: Resampling

    def reference(self) -> str:
        if self.test.procedure == "box":
            return _BOX
        return f"The calibrated test of mvperm, a modification of {_BOX}"

    def parts(self) -> dict[str, Any]:
        spreads, units = _spreads.spreads_of(self.sample.values, self.test.groups.codes)
        columns, levels = self.sample.columns, self.test.groups.levels
        return {
            "group": [level for level in levels for _ in columns],
            "column": list(columns) * len(levels),
            "n": [spread.n for spread in spreads for _ in columns],
            "sd": np.concatenate([spread.sd * units for spread in spreads]),
        }

    def effects(self, result: Result, level: float) -> Effects:
        """The first group's standard deviations over those of each other group."""
        first, *others = _spreads.spreads_of(self.sample.values, self.test.groups.codes)[0]
        names, rows = self.test.groups.levels, []
        for name, other in zip(names[1:], others, strict=True):
            found = np.transpose(_spreads.ratios(first, other, level)).tolist()
            for column, figures in zip(self.sample.columns, found, strict=True):
                rows.append(
                    Effect(column, "sd_ratio", *figures)._replace(term=f"{names[0]} / {name}")
                )
        adjusted = holm(np.array([row.pvalue for row in rows])).tolist()
        rows = [row._replace(pvalue_adjusted=one) for row, one in zip(rows, adjusted, strict=True)]
        return Effects(rows, f"{_spreads.METHOD}; so are the p-values, with Holm's adjustment")

    def comparisons(self, result: Result) -> Comparisons:
        levels = self.test.groups.levels
        return Comparisons(levels, self.sample.columns, "sd_ratio", self.resampling, self._compare)

    def _compare(
        self, pairs: Sequence[tuple[int, int]], resampling: Resampling, level: float
    ) -> Iterator[Comparison]:
        values, (codes, levels, *_) = self.sample.values, self.test.groups
        spreads = _spreads.spreads_of(values, codes)[0]
        for first, second in pairs:
            kept = (codes == first) | (codes == second)
            two = Factor((codes[kept] == second).astype(np.int64), (levels[first], levels[second]))
            test = EqualCovariances(two, self.test.procedure)
            outcome = test.run_named(values[None, kept], self.sample.columns, resampling)
            estimate, low, high, _ = _spreads.ratios(spreads[first], spreads[second], level)
            yield Comparison(
                first,
                second,
                float(outcome.statistic[0]),
                int(outcome.df[0]) or np.nan,
                outcome.method,
                float(outcome.pvalue[0]),
                list(zip(estimate, low, high, strict=True)),
            )

    def picture(self, result: Result, ax: Any, **options: Any) -> Any:
        spreads, units = _spreads.spreads_of(self.sample.values, self.test.groups.codes)
        sds = np.array([spread.sd * units for spread in spreads])
        correlations = np.array([spread.correlations for spread in spreads])
        columns, groups = self.sample.columns, self.test.groups
        return plot_groups(result, ax, sds, correlations, columns, groups, **options)

    def data_picture(self, result: Result, ax: Any, **options: Any) -> Any:
        return plot_profiles(self.sample, self.test.groups, ax, **options)
