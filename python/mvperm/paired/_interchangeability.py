"""The permutation test of paired and repeated measurements."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mvperm.engine._definition import Definition, defined_by
from mvperm.engine._errors import InputError
from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._result import Result
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._names import listed
from mvperm.inputs._readers import Sample, read_columns
from mvperm.paired._details import PairedDetails
from mvperm.paired._pairs import Pairs, standardise
from mvperm.paired._recipe import Recipe
from mvperm.paired._statistics import choose_recipe, statistics_that
from mvperm.paired._times_details import TimesDetails

ALL_EQUAL_NOTE = "Every pair is equal, so the data hold no evidence of a difference."
MASKED_NOTE = (
    "The means differ, which costs this statistic much of its power to find a difference in "
    "spread. statistic='spread' tests {} whatever their means."
)


@dataclass(frozen=True)
class Interchangeability(Definition):
    statistic: str = "conditional"
    alternative: str = "two-sided"

    joins_x_and_y = True

    @property
    def recipe(self) -> Recipe:
        return choose_recipe(self.statistic, self.alternative)

    def run(self, stack: FloatArray, resampling: Resampling) -> Outcome:
        _, subjects, times = stack.shape
        if times <= 2:
            return self.run_on_pairs(Pairs(stack, resampling), resampling)
        if not self.recipe.over_times:
            raise InputError(
                f"statistic={self.statistic!r} needs two columns, but got {times:,}. Choose two, "
                f"or a statistic for several times: {statistics_that(lambda one: one.over_times)}."
            )
        if self.alternative != "two-sided":
            raise InputError(f"alternative={self.alternative!r} needs two columns, not {times:,}.")
        if subjects < 2:
            raise InputError(f"This test needs at least 2 complete subjects, not {subjects}.")
        return self.recipe.test_over_times(stack, resampling)

    def run_on_pairs(self, pairs: Pairs, resampling: Resampling) -> Outcome:
        return self.recipe.test(pairs, resampling, self.alternative)


@defined_by(Interchangeability)
def interchangeability_test(
    x: Data,
    y: Data = None,
    *,
    statistic: str = "conditional",
    alternative: str = "two-sided",
    data: Data = None,
    method: str = "auto",
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    keep_null: bool = False,
    progress: bool | None = None,
) -> Result:
    """Test whether paired or repeated measurements differ in level or in spread.

    Under the null hypothesis each pair is as likely swapped. With U the differences (x less y)
    in mean and in variance, the default statistic is ``U' inv(G) U``, where G is the covariance
    of U over all 2**n swaps. With k times, each subject's values are permuted, and the statistic
    is the same form in the times' sums of values and of squares, on 2(k - 1) degrees of freedom.

    Parameters
    ----------
    x, y : vectors, or column names
        Or ``x`` alone: two or more columns, or a formula such as ``"value ~ time | subject"``.
    statistic : str
        Level and spread: ``"conditional"``, ``"plugin"``, ``"invariant"``, ``"normal"``, or by
        ranks ``"sen"``, ``"sen_ansari"``, ``"kepner_randles"``. Level alone: ``"location"``,
        ``"signed_rank"``. Spread alone: ``"spread"``, which ignores the means and is approximate,
        ``"scale"``, ``"kendall"``. Any asymmetry: ``"hollander"``. Three or more times take
        ``"conditional"``, ``"sen"``, ``"location"`` or ``"scale"``.
    alternative : {"two-sided", "greater", "less"}
        For level or spread alone; ``"greater"`` means that x has more.
    data : frame, optional
        Where column names and formulas are looked up.
    method : {"auto", "exact", "monte_carlo", "asymptotic", "precise"}
        ``"auto"`` is exact if that takes about a second or less, else Monte Carlo. ``"precise"``
        estimates a p-value of any smallness.
    n_resamples : int
        The Monte Carlo p-value is (b + 1)/(n_resamples + 1), b being those at least as extreme.
    rng : int, numpy.random.Generator or RStream, optional
        By default a seed is drawn, and reported in the result.
    workers : int, optional
        Threads; all usable cores by default. The result does not depend on it.
    nan_policy : {"raise", "omit"}
        ``"omit"`` drops pairs with a missing value, and counts them.
    keep_null : bool
        Keep the resampled statistics in ``null_distribution``.
    progress : bool, optional
        A bar for long work; by default, in a terminal or a notebook.

    Returns
    -------
    Result
        ``estimate`` holds ``mean_difference`` and ``variance_difference``, and for ``"spread"``
        the ``sd_ratio`` of x to y; for three or more times, their ``means`` and ``sds``.

    References
    ----------
    Ernst, M. D. (1997). Permutation Tests of Bivariate Interchangeability. Dissertation.

    Examples
    --------
    >>> import mvperm
    >>> labour = mvperm.datasets.labour()
    >>> result = mvperm.interchangeability_test("rate_1968", "rate_1972", data=labour)
    >>> result.method, result.n_extreme, result.n_resamples
    ('exact', 7968, 524288)
    """
    definition = Interchangeability(statistic, alternative)
    recipe = definition.recipe
    resampling = Resampling.from_keywords(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        keep_null=keep_null,
        progress=progress,
    )
    sample = read_columns(x, y, data=data, nan_policy=nan_policy)
    _check_one_outcome(sample)
    stack = sample.values[np.newaxis]
    if len(sample.columns) == 2:
        pairs = Pairs(stack, resampling)
        outcome = definition.run_on_pairs(pairs, resampling)
        fields = _of_pairs(recipe, pairs, outcome)
        fields["_details"] = PairedDetails(sample, statistic, resampling)
    else:
        outcome = definition.run(stack, resampling)
        fields = _of_times(recipe, sample, outcome)
        fields["_details"] = TimesDetails(sample, statistic, resampling, outcome.method)
    return report(outcome, resampling, sample, alternative=alternative, n=stack.shape[1], **fields)


def _check_one_outcome(sample: Sample) -> None:
    """Two tables, or several responses, would otherwise pass for more times of one outcome."""
    if len(sample.columns) < 2:
        raise InputError(
            f"This test needs two columns or more, but got 1: {listed(sample.columns)}. "
            "Give a column for each time, with a row for each subject."
        )
    responses = max(sample.widths or [1]) if sample.long is None else len(sample.long.responses)
    if responses > 1:
        raise InputError(
            f"This test needs two columns, or several times of one outcome, but got "
            f"{listed(sample.columns)}. Give all the times as x. For several outcomes, "
            "location_test tests them together and interchangeability_many one by one."
        )


def _of_pairs(recipe: Recipe, pairs: Pairs, outcome: Outcome) -> dict[str, Any]:
    estimate = pairs.estimate()
    if recipe.reports_sd_ratio:
        estimate["sd_ratio"] = pairs.sd_ratio.item(0)
    return {
        "title": f"Paired interchangeability test: {recipe.description}",
        "statistic_name": recipe.symbol,
        "df": outcome.df.item(0) if recipe.is_joint else None,
        "approximate": recipe.approximate,
        "estimate": estimate,
        "notes": _notes_on_pairs(recipe, pairs, outcome),
    }


def _notes_on_pairs(recipe: Recipe, pairs: Pairs, outcome: Outcome) -> Iterator[str]:
    if outcome.pvalue[0] == 1 and not pairs.differences.any():
        yield ALL_EQUAL_NOTE
    elif outcome.df[0] < len(recipe.components):
        yield (
            "The statistic is the same for every swap."
            if outcome.df[0] == 0
            else "The covariance of the two components is singular, as when x + y is constant or "
            "few pairs differ, so the test has 1 degree of freedom."
        )
    if recipe.masked_by_shift and pairs.shift_hides_spread[0]:
        yield MASKED_NOTE.format("the spreads")
    yield from recipe.notes(outcome)


def _of_times(recipe: Recipe, sample: Sample, outcome: Outcome) -> dict[str, Any]:
    n, times = sample.values.shape
    _, (sds,) = standardise(sample.values[np.newaxis])
    return {
        "title": f"Interchangeability test of {times:,} times: {recipe.description}",
        "statistic_name": recipe.symbol if recipe.is_joint else "Q",
        "estimate": {"means": np.sum(sample.values / n, axis=0), "sds": sds},
        "notes": _notes_on_times(recipe, sample.values, outcome),
    }


def _notes_on_times(recipe: Recipe, values: FloatArray, outcome: Outcome) -> Iterator[str]:
    if outcome.df[0] == 0:
        yield "The statistic is the same for every order of each subject's values."
    elif outcome.df[0] < len(recipe.over_times) * (values.shape[1] - 1):
        yield (
            "The two components are collinear, as when the data take only two values, "
            f"so the test has {outcome.df[0]} degrees of freedom."
        )
    if recipe.masked_by_shift:
        means = np.sum(values / len(values), axis=0)
        if Pairs.of(values[:, [means.argmin(), means.argmax()]]).shift_hides_spread[0]:
            yield MASKED_NOTE.format("the spreads of two times")
