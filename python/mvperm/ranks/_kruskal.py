"""The rank test for a shift between independent groups."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mvperm.engine._definition import Definition, defined_by
from mvperm.engine._errors import InputError
from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._responses import for_follow_ups
from mvperm.engine._result import Result
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._readers import Factor, read_strata
from mvperm.ranks._groups import GroupDetails
from mvperm.ranks._layout import Layout
from mvperm.ranks._notes import lone_subject_notes, span_notes, strata_notes
from mvperm.ranks._ranked import Ranked
from mvperm.ranks._recipes import check_responses, indicators, pooled_ranks, pooled_test
from mvperm.scores._kinds import resolve_kind, with_kind
from mvperm.scores._units import unit_notes

_TWO_SAMPLES = (
    "To compare two samples a and b, join them and label the values: "
    'kruskal_test([*a, *b], ["a"] * len(a) + ["b"] * len(b)).'
)


@dataclass(frozen=True)
class Kruskal(Definition):
    groups: Factor
    strata: Factor | None = None
    kind: str | None = None

    @classmethod
    def for_study(cls, example: FloatArray, **options: Any) -> Self:
        _, groups, strata = read_strata(example, options.get("groups"), options.get("strata"))
        return cls(groups, strata, options.get("kind"))

    def run(self, stack: FloatArray, resampling: Resampling) -> Outcome:
        return self.rank_and_test(stack, resampling)[1]

    def rank_and_test(
        self, stack: FloatArray, resampling: Resampling
    ) -> tuple[FloatArray, Outcome]:
        _, n, responses = stack.shape
        kind, layout = resolve_kind(self.kind, responses), self.layout()
        if len(self.groups.levels) == n > 1:
            raise InputError(
                f"Each of the {n:,} subjects is in a group of its own, so there is nothing to "
                f"test. The groups must be labels, such as the arms of a trial. {_TWO_SAMPLES}"
            )
        design = indicators(self.groups.codes)
        if layout.freedom == 0:
            raise InputError(
                "Every stratum holds only one group, so no groups can be compared within a "
                "stratum. Leave out the strata, or use wider ones."
            )
        check_responses(responses, layout.freedom, f"{n:,} subjects")
        ranks = pooled_ranks(stack, kind, resampling)
        strata = None if self.strata is None else self.strata.codes
        return ranks, pooled_test(ranks, design, kind, resampling, strata)

    def layout(self) -> Layout:
        codes = self.groups.codes
        return Layout(codes, np.zeros_like(codes) if self.strata is None else self.strata.codes)


@defined_by(Kruskal)
def kruskal_test(
    x: Data,
    groups: Data = None,
    *,
    strata: Data = None,
    kind: str | None = None,
    data: Data = None,
    method: str = "auto",
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    keep_null: bool = False,
    progress: bool | None = None,
) -> Result:
    """Do independent groups differ in location? A rank test in place of one-way MANOVA.

    With Q the ranks of all n subjects and L_g their sum over the n_g of group g, the statistic is
    ``S = (n - 1) sum_g L_g' (Q'Q)^-1 L_g / n_g``, on d (k - 1) degrees of freedom for d responses
    and k groups. With one response it is Kruskal and Wallis's, corrected for ties.

    With ``strata``, all subjects are still ranked together, but they are permuted only within
    their stratum. S is then the quadratic form of the L_g in their covariance over those
    permutations, and its degrees of freedom are the rank of that covariance.

    Parameters
    ----------
    x : array_like, frame, column names or formula
        The responses, a row for each subject; or a formula such as ``"tail + wing ~ site"``
        or, with strata, ``"pain ~ arm | centre"``.
    groups : array_like or column name
        Each subject's group.
    strata : array_like or column name, optional
        Each subject's stratum, such as the centre of a trial. Groups are compared within strata.
    kind : {"oja", "spatial", "componentwise", "affine"}, optional
        The ranks; see `multivariate_ranks`. By default ``"oja"`` for one or two responses, and
        ``"spatial"`` for more. Choose ``"affine"`` for three or more in unlike units.
    data : frame, optional
        The table in which to look up column names.
    method : {"auto", "exact", "monte_carlo", "precise", "asymptotic"}
        ``"auto"`` is exact when that is quick, and otherwise Monte Carlo. ``"precise"`` estimates
        a p-value of any smallness.
    n_resamples, rng, workers, nan_policy, keep_null, progress
        As in every test: the Monte Carlo draws and their seed, the threads, whether to ``"omit"``
        incomplete subjects, whether to keep the resampled statistics, and whether to show a bar.

    Returns
    -------
    Result
        ``parts`` has each group's size, median and mean rank. ``effects()`` gives each response's
        Hodges-Lehmann difference for two groups, and its epsilon squared for more. ``pairwise()``
        repeats the test on each two groups.

    References
    ----------
    Brown, B. M. and Hettmansperger, T. P. (1986). Invariant tests in bivariate models and the L1
    criterion. Technical Report 68, Department of Statistics, Pennsylvania State University.

    Examples
    --------
    >>> from mvperm import datasets, kruskal_test
    >>> iris = datasets.iris()
    >>> result = kruskal_test("sepal_length + sepal_width ~ species", data=iris, rng=1)
    >>> round(result.statistic, 4), result.df, result.pvalue
    (130.4945, 4, 0.0001)
    >>> pain, centre = [1, 3, 4, 7, 2, 5, 6, 9, 10], [1, 1, 1, 1, 2, 2, 2, 2, 2]
    >>> result = kruskal_test(pain, list("aabbaabbb"), strata=centre)
    >>> result.n_extreme, result.n_resamples
    (2, 60)
    """
    resampling = Resampling.from_keywords(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        keep_null=keep_null,
        progress=progress,
    )
    _refuse_two_samples(x, groups)
    sample, factor, layers = read_strata(
        x, groups, strata, data=data, nan_policy=nan_policy, ordered=True
    )
    test, (n, responses) = Kruskal(factor, layers, kind), sample.values.shape
    ranks, outcome = test.rank_and_test(sample.values[np.newaxis], resampling)
    kind, layout = resolve_kind(kind, responses), test.layout()
    ranked = Ranked(sample.values, ranks[0], sample.columns, factor, kind, "group")
    title = "Kruskal-Wallis test" if layers is None else "stratified Kruskal-Wallis test"
    notes = [
        *lone_subject_notes(factor, _TWO_SAMPLES),
        *(() if layers is None else strata_notes(layout, factor, layers)),
        *span_notes(outcome, responses, layout.contrasts),
        *unit_notes(sample.values, sample.columns, kind),
    ]
    return report(
        outcome,
        resampling,
        sample,
        notes=notes,
        title=with_kind(title, kind, responses),
        statistic_name="S",
        alternative="the groups differ in location",
        n=n,
        _details=GroupDetails(ranked, layers, layout.freedom, for_follow_ups(resampling, outcome)),
    )


def _refuse_two_samples(x: Data, groups: Data) -> None:
    """SciPy takes a sample for each group. Samples of one length are caught once they are read."""
    if _holds_numbers(x) and _holds_numbers(groups) and len(x) != len(groups):
        raise InputError(
            f"x has {len(x):,} values but groups has {len(groups):,}; each value needs the label "
            f"of its group. {_TWO_SAMPLES}"
        )


def _holds_numbers(vector: Data) -> bool:
    if isinstance(vector, list | tuple):
        return all(isinstance(item, int | float | np.number) for item in vector)
    kind = getattr(getattr(vector, "dtype", None), "kind", None)
    return getattr(vector, "ndim", None) == 1 and kind in ("i", "u", "f")
