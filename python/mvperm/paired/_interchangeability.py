"""The permutation test of paired data."""

from __future__ import annotations

from collections.abc import Iterator

from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import group_size, report
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._result import Result
from mvperm.engine._stacks import stackable
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._readers import read_pair
from mvperm.paired._details import PairedDetails
from mvperm.paired._pairs import Pairs
from mvperm.paired._statistics import RECIPES, choose_recipe

ALL_EQUAL_NOTE = "Every pair is equal, so the data hold no evidence of a difference."


def _stacked(
    stack: FloatArray,
    resampling: Resampling,
    *,
    statistic: str = "conditional",
    alternative: str = "two-sided",
) -> FloatArray:
    recipe = choose_recipe(statistic, alternative)
    return recipe.test(Pairs(stack, resampling), resampling, alternative).pvalue


@stackable(_stacked)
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
    """Test whether two paired measurements differ in level or in spread.

    Under the null hypothesis each pair is as likely swapped. With U the differences (x less y)
    in mean and in variance, the default statistic is ``U' inv(G) U``, where G is the covariance
    of U over all 2**n swaps.

    Parameters
    ----------
    x, y : vectors, or column names
        Or ``x`` alone: two columns, or a formula such as ``"value ~ time | subject"``.
    statistic : str
        Level and spread: ``"conditional"``, ``"plugin"``, ``"invariant"``, ``"normal"``, or by
        ranks ``"sen"``, ``"sen_ansari"``, ``"kepner_randles"``. Level alone: ``"location"``,
        ``"signed_rank"``. Spread alone: ``"scale"``, ``"kendall"``. Any asymmetry:
        ``"hollander"``.
    alternative : {"two-sided", "greater", "less"}
        For level or spread alone; ``"greater"`` means that x has more.
    data : frame, optional
        Where column names and formulas are looked up.
    method : {"auto", "exact", "monte_carlo", "asymptotic"}
        ``"auto"`` is exact if that takes about a second or less, else Monte Carlo.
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
        ``estimate`` holds ``mean_difference`` and ``variance_difference``.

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
    recipe = choose_recipe(statistic, alternative)
    resampling = Resampling.from_keywords(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        keep_null=keep_null,
        progress=progress,
    )
    sample = read_pair(x, y, data=data, nan_policy=nan_policy)
    pairs = Pairs(sample.values[None], resampling)
    outcome = recipe.test(pairs, resampling, alternative)
    return report(
        outcome,
        resampling,
        sample,
        title=f"Paired interchangeability test: {recipe.description}",
        statistic_name=recipe.symbol,
        df=int(outcome.df[0]) if recipe.is_joint else None,
        alternative=alternative,
        n=pairs.n,
        group_size=group_size(2, pairs.n),
        estimate=pairs.estimate(),
        notes=_notes(statistic, pairs, outcome),
        _details=PairedDetails(sample.values, sample.columns, statistic, resampling),
    )


def _notes(statistic: str, pairs: Pairs, outcome: Outcome) -> Iterator[str]:
    components = len(RECIPES[statistic].components)
    if outcome.pvalue[0] == 1 and not pairs.differences.any():
        yield ALL_EQUAL_NOTE
    elif outcome.df[0] < components:
        yield (
            "The statistic is the same for every swap."
            if outcome.df[0] == 0
            else "The covariance of the two components is singular, as when x + y is constant or "
            "few pairs differ, so the test has 1 degree of freedom."
        )
    if statistic == "plugin" and outcome.statistic[0] == float("inf"):
        yield "Every pair differs by the same amount, which makes the statistic infinite."
    if statistic == "normal" and outcome.method == "asymptotic":
        yield "The chi-squared limit of this statistic holds only for normal data."
