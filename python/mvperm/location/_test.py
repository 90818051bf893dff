"""The test that any number of paired outcomes, or one sample, has moved."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from mvperm.engine._definition import defined_by
from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._result import Result
from mvperm.engine._types import Data
from mvperm.inputs._centre import ZERO, Centre, Sides, raw_value_notes
from mvperm.inputs._names import listed, title_of
from mvperm.inputs._readers import Sample, read_one_or_matched
from mvperm.location._definition import Location, Plan
from mvperm.location._details import Shifts
from mvperm.scores._differences import Differences
from mvperm.scores._outcomes import Outcomes, terms_for
from mvperm.scores._units import unit_notes

_SCORE_WORDS = {"mean": "means", "sign": "signs", "signed_rank": "signed ranks"}
_STATISTIC_WORDS = {"quadratic": "quadratic form", "sum": "sum", "max": "maximum"}
_SYMBOLS = {"quadratic": "Q", "sum": "sum", "max": "max"}
# More would bury the printout; effects() has them all.
_MOST_ESTIMATES = 20


@defined_by(Location)
def location_test(
    x: Data,
    y: Data = None,
    *,
    mu: Centre = ZERO,
    scores: str = "mean",
    kind: str = "affine",
    statistic: str = "auto",
    alternative: Sides = "two-sided",
    data: Data = None,
    method: str = "auto",
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    keep_null: bool = False,
    progress: bool | None = None,
) -> Result:
    r"""Test whether any number of paired outcomes, or one sample, has moved.

    Each subject's row :math:`z_i = x_i - y_i - \mu` gets a vector of scores :math:`s_i`, whose
    sign is flipped at random. The test is exact when the rows are symmetric about zero, as they
    are when x and y are interchangeable. With :math:`u = \sum_i s_i`,

    .. math:: Q = u' \Bigl(\sum_i s_i s_i'\Bigr)^{-1} u, \qquad
              t_j = u_j \Big/ \sqrt{\textstyle\sum_i s_{ij}^2}.

    Parameters
    ----------
    x, y : array_like, frame, column names or formula
        Two tables with a row for each subject, whose columns are matched by name; or long form
        with two times, as ``"a + b ~ time | subject"``; or `x` alone, as one sample.
    mu : float, or one for each outcome
        The centre of x - y, or of `x` alone, under the null hypothesis. A dict or Series is
        matched to the columns of `x` by name, here and in `alternative`.
    scores : {"mean", "sign", "signed_rank"}
        The rows themselves, which makes Q a function of Hotelling's T squared; their directions;
        or their signed ranks. The last two resist outliers.
    kind : {"affine", "spatial", "componentwise"}
        Of the signs or signed ranks in Q. ``"affine"`` ignores any linear map of the outcomes,
        ``"spatial"`` depends on their units, and ``"componentwise"`` scores each one alone.
        The other statistics, and a single outcome, always have componentwise scores.
    statistic : {"auto", "quadratic", "sum", "max"}
        Q; or the sum or the largest of the :math:`t_j`, which are squared if all are two-sided
        and take more outcomes than subjects. ``"auto"`` is ``"max"`` for a one-sided test, else
        ``"quadratic"`` with at least two subjects for each outcome, else ``"sum"``.
    alternative : {"two-sided", "greater", "less"}, or one for each outcome
        ``"greater"`` means that x - y exceeds `mu`.
    method : {"auto", "exact", "monte_carlo", "precise", "asymptotic"}
        ``"asymptotic"``, for Q alone, uses the chi-squared law.
    data, n_resamples, rng, workers, nan_policy, keep_null, progress
        The keywords that all tests share.

    Returns
    -------
    Result
        ``parts`` has each outcome's :math:`t_j`, own p-value and step-down adjusted p-value.
        ``effects()`` adds its estimate and interval. For up to 20 outcomes, ``estimate`` holds
        the means of z, or for signs and signed ranks its medians.

    References
    ----------
    Oja, H. (2010). *Multivariate Nonparametric Methods with R*. Springer.

    Westfall, P. H. and Young, S. S. (1993). *Resampling-Based Multiple Testing*. Wiley.

    Examples
    --------
    >>> from mvperm import location_test
    >>> before = {"pain": [7, 6, 8, 5, 7, 9, 6, 8], "sleep": [5, 7, 6, 6, 8, 5, 7, 6]}
    >>> after = {"pain": [4, 5, 5, 4, 3, 7, 5, 6], "sleep": [6, 6, 8, 6, 7, 6, 8, 5]}
    >>> result = location_test(after, before)
    >>> result.n_extreme, result.n_resamples
    (6, 256)
    >>> result.parts.pvalue_adjusted.round(3).tolist()
    [0.008, 0.766]
    """
    resampling = Resampling.from_keywords(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        keep_null=keep_null,
        progress=progress,
    )
    first, second = read_one_or_matched(x, y, data=data, nan_policy=nan_policy)
    plan = Location(mu, scores, kind, statistic, alternative).plan(len(first.values), first.columns)
    subtracted = None if second is None else second.values[np.newaxis]
    differences = Differences.of(first.values[np.newaxis], subtracted, plan.mu, resampling)
    outcome = plan.test(differences, resampling)
    names, terms = _labels(first, second, plan)
    follow_up = resampling._replace(r_stream=None)
    outcomes = Outcomes(
        differences,
        plan.scores,
        names,
        terms,
        plan.sides,
        follow_up,
        outcome.method,
        plan.statistic == "max",
    )
    notes = list(_notes(plan, differences, names, outcome, kind))
    if second is None:
        notes += raw_value_notes(first, mu)
    is_quadratic = plan.statistic == "quadratic"
    are_renamed = second is not None and second.columns != first.columns
    return report(
        outcome,
        resampling,
        first,
        notes=notes,
        data_name=title_of(names) if are_renamed else first.data_name,
        title=_title(plan, is_paired=second is not None),
        statistic_name=_SYMBOLS[plan.statistic],
        df=int(outcome.df[0]) if is_quadratic else None,
        alternative=plan.sides[0] if len(set(plan.sides)) == 1 else plan.sides,
        n=len(first.values),
        estimate=_estimates(plan, differences, names),
        _details=Shifts(outcomes, is_quadratic, None if second is None else (first, second)),
    )


def _title(plan: Plan, *, is_paired: bool) -> str:
    words = _SCORE_WORDS[plan.scores]
    if len(plan.sides) > 1:
        kind = "" if plan.scores == "mean" else f"{plan.kind} "
        words = f"{kind}{words}, {_STATISTIC_WORDS[plan.statistic]}"
    return f"{'Paired' if is_paired else 'One-sample'} sign-flip test of location ({words})"


def _labels(first: Sample, second: Sample | None, plan: Plan) -> tuple[list[str], list[str]]:
    """Each outcome's name, and what was subtracted from what where the name does not say."""
    names = list(first.columns)
    if first.long is not None:
        change = " - ".join(first.long.times)
        return names, [term or change for term in terms_for([change] * len(names), plan.mu)]
    if second is not None:
        pairs = zip(names, second.columns, strict=True)
        names = [ours if ours == theirs else f"{ours} - {theirs}" for ours, theirs in pairs]
    return names, terms_for(names if second is None else ["x - y"] * len(names), plan.mu)


def _estimates(plan: Plan, differences: Differences, names: Sequence[str]) -> dict[str, float]:
    if len(names) > _MOST_ESTIMATES:
        return {}
    (values,), (units,), _ = differences
    word = "mean" if plan.scores == "mean" else "median"
    centres = values.mean(axis=0) if plan.scores == "mean" else np.median(values, axis=0)
    figures = zip(names, centres.tolist(), units.tolist(), strict=True)
    return {f"{word} difference, {name}": centre * unit for name, centre, unit in figures}


def _notes(
    plan: Plan, differences: Differences, names: Sequence[str], outcome: Outcome, asked_kind: str
) -> Iterator[str]:
    values = differences.values[0]
    moved = values.any(axis=0)
    if not moved.any():
        yield "Every difference is zero, so the data hold no evidence of a shift."
        return
    if not moved.all():
        still = [name for name, has_moved in zip(names, moved, strict=True) if not has_moved]
        yield f"Every difference in {listed(still)} is zero; the test rests on the other outcomes."
    if plan.statistic != "quadratic":
        if asked_kind == "spatial" and plan.scores != "mean":
            yield "The sum and the maximum score each outcome alone, so kind had no effect."
        return
    spanned = int(outcome.df[0])
    if spanned > 1 and spanned == np.count_nonzero(values.any(axis=1)):
        yield (
            f"Only {spanned} subjects have a difference, too few for a quadratic form in so many "
            "outcomes: every flip gives the same Q. Use statistic='sum' or statistic='max'."
        )
    elif spanned < moved.sum():
        yield (
            f"The scores span only {spanned} of {len(names)} dimensions, as when one outcome is "
            "the total of others; the test and its degrees of freedom use those."
        )
    if plan.kind == "spatial":
        yield from unit_notes(differences.in_own_units(), names, plan.kind)
