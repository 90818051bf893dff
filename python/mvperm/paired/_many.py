"""The paired test on many columns at once, with shared flips."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.engine._adjusting import benjamini_hochberg
from mvperm.engine._errors import InputError, check_choice, check_level
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import METHODS, Resampling, Rng
from mvperm.engine._step_down import StepDown
from mvperm.engine._types import Data, FloatArray, IntArray
from mvperm.inputs._names import listed, quote
from mvperm.inputs._readers import Sample, position_names, read_matched
from mvperm.paired._columns import LEAST_PAIRS, Columns
from mvperm.paired._components import side_by_side
from mvperm.paired._effects import Tested, invert
from mvperm.paired._interchangeability import MASKED_NOTE
from mvperm.paired._pairs import Pairs
from mvperm.paired._recipe import Recipe
from mvperm.paired._statistics import RECIPES, choose_recipe, statistics_that

if TYPE_CHECKING:
    import pandas as pd

_METHODS = tuple(method for method in METHODS if method != "asymptotic")
# Dropping incomplete subjects earns a warning when it leaves some column less than this share.
_LEAST_SHARE_KEPT = 0.8
# Among many columns a few always seem shifted, so a warning waits for this share of them.
_LEAST_SHARE_SHIFTED = 0.25


def interchangeability_many(
    x: Data,
    y: Data = None,
    *,
    statistic: str = "conditional",
    alternative: str = "two-sided",
    level: float | None = None,
    data: Data = None,
    method: str = "auto",
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    nan_policy: str = "raise",
    progress: bool | None = None,
    executor: object = None,
) -> pd.DataFrame:
    """Run `interchangeability_test` on each column of ``x`` and the same column of ``y``.

    All columns share their swaps, so the adjustment allows for correlation between them.

    Parameters
    ----------
    x, y : matrices or frames of one shape
        A row for each subject, and a column for each gene, voxel or metric.
    statistic : str
        Any of `interchangeability_test` but ``"plugin"`` and ``"hollander"``.
    level : float, optional
        Adds each column's effect and its interval at this level, for a statistic that tests one
        effect: ``"location"``, ``"signed_rank"``, ``"spread"`` or ``"scale"``. The intervals hold
        one at a time, and take some hundredths of a second each.
    method : {"auto", "exact", "monte_carlo", "precise"}
        ``"exact"`` lists all 2**n swaps. ``"precise"`` goes on with the columns whose p-values
        are too small for the resamples, and adds ``pvalue_error``, the relative standard error of
        ``pvalue``. ``pvalue_maxt`` still rests on the shared resamples, and keeps their floor.
    nan_policy : {"raise", "omit", "available"}
        ``"omit"`` drops a subject with a gap from every column. With ``"available"`` each column
        uses its own complete pairs, and reports their number as ``n``.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Shares out the resamples. The result is that of a local run with the same seed.

    Returns
    -------
    pandas.DataFrame
        A row for each column: ``statistic``, ``pvalue``, ``pvalue_maxt`` (step-down max-T, which
        bounds the family-wise error rate), ``pvalue_bh`` (Benjamini and Hochberg's false
        discovery rate), ``mean_difference`` and ``variance_difference``; for ``"spread"``,
        ``sd_ratio``; with ``level``, ``conf_low`` and ``conf_high``. Its ``attrs`` hold
        ``method``, ``n``, ``n_dropped``, ``n_resamples`` and ``seed``.

    References
    ----------
    Westfall, P. H. and Young, S. S. (1993). Resampling-Based Multiple Testing. Wiley.

    Examples
    --------
    >>> import numpy as np, mvperm
    >>> before, after = np.random.default_rng(1).normal(size=(2, 30, 500))
    >>> after[:, 7] += 2
    >>> table = mvperm.interchangeability_many(before, after, rng=1)
    >>> np.flatnonzero(table["pvalue_maxt"] < 0.05).tolist()
    [7]
    """
    import pandas as pd

    from mvperm.engine._table import Table

    offered = [name for name, recipe in RECIPES.items() if recipe.takes_columns]
    recipe = choose_recipe(check_choice("statistic", statistic, offered), alternative)
    level = None if level is None else _check_interval(recipe, level)
    resampling = Resampling.from_keywords(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
        methods=_METHODS,
    )
    first, second = read_matched(x, y, data=data, nan_policy=nan_policy, gaps=True)
    has_gaps = first.n_values is not None
    columns = Columns(side_by_side(first.values.T, second.values.T), resampling, gaps=has_gaps)
    if not columns.blocks:
        raise InputError(f"No column has {LEAST_PAIRS} complete pairs, which a test needs.")
    counts = columns.test(recipe, resampling, alternative, executor)
    if recipe.columns_kernel is not None:
        counts = resampling.refine(counts, partial(_each_alone, recipe, columns, alternative))
    tested = Tested(resampling, counts.method, alternative)
    statistics, pvalues = _own_tests(recipe, columns, counts, tested)

    figures: dict[str, Any] = {
        "statistic": statistics,
        "pvalue": pvalues,
        "pvalue_maxt": np.maximum(counts.pvalue_adjusted, pvalues),
        "pvalue_bh": benjamini_hochberg(pvalues),
        "mean_difference": columns.each(lambda pairs: pairs.mean_difference),
        "variance_difference": columns.each(lambda pairs: pairs.variance_difference),
    }
    if counts.pvalue_error is not None:
        figures["pvalue_error"] = counts.pvalue_error
    if recipe.reports_sd_ratio:
        figures["sd_ratio"] = columns.each(lambda pairs: pairs.sd_ratio)
    if level is not None:
        figures |= _intervals(recipe, columns, tested, pvalues, level)
    attrs: dict[str, Any] = {
        "method": counts.method,
        "n": len(first.values),
        "n_dropped": first.n_dropped,
        "n_resamples": counts.n_resamples,
        "seed": None if counts.listed else resampling.seed,
    }
    if has_gaps:
        figures["n"], attrs["n_values"] = columns.sizes, 2 * int(columns.sizes.sum())
    notes = [*first.notes, *(["The tests are approximate."] if recipe.approximate else [])]
    for caution in _cautions(recipe, first, columns):
        warnings.warn(caution, stacklevel=2)
        notes.append(caution)
    return Table.of(
        pd.DataFrame(figures, index=_row_labels(x, first.columns)),
        notes=notes,
        attrs=attrs | ({"notes": tuple(notes)} if notes else {}),
        pvalue_floor=None if counts.listed else 1 / (counts.n_resamples + 1),
    )


def _check_interval(recipe: Recipe, level: float) -> float:
    if not recipe.inverts:
        raise InputError(
            "level= asks for intervals, which need a statistic that tests one effect: "
            f"{statistics_that(lambda one: one.inverts)}."
        )
    return check_level("level", level)


def _each_alone(
    recipe: Recipe, columns: Columns, alternative: str, chosen: IntArray, resampling: Resampling
) -> Outcome:
    complete = (values[~np.isnan(values).any(axis=1)] for values in columns.stack[chosen])
    tests = (recipe.test_in_floats(Pairs.of(one), resampling, alternative) for one in complete)
    return Outcome.joined(list(tests))


def _own_tests(
    recipe: Recipe, columns: Columns, counts: StepDown, tested: Tested
) -> tuple[FloatArray, FloatArray]:
    """Each column's statistic and p-value as its single test has them.

    The shared pass standardises single sums, and works in floats, which outliers can defeat.
    """
    statistics, pvalues = counts.statistic, counts.pvalue
    if recipe.has_direction and recipe.kernel is None:
        statistics = columns.each(recipe.total, otherwise=0)
    if recipe.exactly is not None:
        way = tested.again()._replace(method="auto" if tested.method == "exact" else tested.method)
        for column, pairs in columns.one_by_one(recipe.exactly.is_needed):
            outcome = recipe.test(pairs, way, tested.alternative)
            if outcome.method == tested.method:
                statistics[column], pvalues[column] = outcome.statistic[0], outcome.pvalue[0]
    return statistics, pvalues


def _intervals(
    recipe: Recipe, columns: Columns, tested: Tested, pvalues: FloatArray, level: float
) -> dict[str, FloatArray]:
    estimates, lows, highs = np.full((3, len(pvalues)), np.nan)
    for column, pairs in columns.one_by_one():
        # A column with gaps meets other random swaps alone than it did among the rest.
        own = tested if pairs.n == columns.stack.shape[1] else tested._replace(is_replayable=False)
        found = invert(recipe, pairs, own, pvalues[column], level, quickly=True).interval
        estimates[column], lows[column], highs[column] = found.estimate, found.low, found.high
    return {recipe.effects[0]: estimates, "conf_low": lows, "conf_high": highs}


def _cautions(recipe: Recipe, sample: Sample, columns: Columns) -> Iterator[str]:
    kept, total = len(sample.values), len(sample.values) + sample.n_dropped
    missing = sample.n_missing if sample.n_values is None else None
    if missing is not None and kept < _LEAST_SHARE_KEPT * (total - missing.min()):
        yield (
            f"Only {kept:,} of {total:,} subjects are used, as a gap in one column drops a subject "
            f"from all. Column {quote(sample.columns[missing.argmax()])} lacks {missing.max():,}. "
            'With nan_policy="available" each column uses its own complete pairs.'
        )
    if (untested := np.flatnonzero(columns.sizes < LEAST_PAIRS)).size:
        yield (
            f"These columns have fewer than {LEAST_PAIRS} complete pairs, and so get p = 1: "
            f"{listed([sample.columns[column] for column in untested])}."
        )
    if recipe.masked_by_shift:
        shifted = int(columns.each(lambda pairs: pairs.shift_hides_spread, otherwise=0).sum())
        if shifted >= _LEAST_SHARE_SHIFTED * len(columns.sizes):
            note = MASKED_NOTE.format("the spreads")
            yield f"In {shifted:,} of {len(columns.sizes):,} columns: {note}"


def _row_labels(x: Data, names: tuple[str, ...]) -> list[object] | None:
    """A frame's own labels, which need not be text; positions for an array."""
    import pandas as pd

    if isinstance(x, pd.DataFrame):
        return list(x.columns)
    return None if names == position_names(len(names)) else list(names)
