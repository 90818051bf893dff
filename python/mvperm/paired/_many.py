"""The paired test on many columns at once, with shared flips."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mvperm import _core
from mvperm.engine._adjusting import benjamini_hochberg
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._progress import ProgressBar
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._types import Data, FloatArray, IntArray
from mvperm.inputs._numbers import position_names
from mvperm.inputs._readers import read_matched
from mvperm.paired._pairs import Pairs
from mvperm.paired._statistics import RECIPES, choose_recipe

if TYPE_CHECKING:
    import pandas as pd

_STATISTICS = [name for name, recipe in RECIPES.items() if recipe.kernel is None]
# Each task of an executor carries all the scores, so there are few.
_PARTS = 16


class _Counts(NamedTuple):
    observed: FloatArray
    ascending: IntArray
    own: IntArray
    step_down: IntArray
    listed: bool
    total: int

    def pvalues(self, counts: IntArray) -> FloatArray:
        observed = 0 if self.listed else 1
        return (counts + observed) / (self.total + observed)

    def max_t_pvalues(self) -> FloatArray:
        descending = self.ascending[::-1]
        counts = np.empty_like(self.step_down)
        counts[descending] = np.maximum.accumulate(self.step_down[descending])
        return self.pvalues(counts)


def interchangeability_many(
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
    method : {"auto", "exact", "monte_carlo"}
        ``"exact"`` lists all 2**n swaps.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Shares out the resamples. The result is that of a local run with the same seed.

    Returns
    -------
    pandas.DataFrame
        A row for each column: ``statistic``, ``pvalue``, ``pvalue_maxt`` (step-down max-T, which
        bounds the family-wise error rate), ``pvalue_bh`` (Benjamini and Hochberg's false
        discovery rate), ``mean_difference`` and ``variance_difference``. Its ``attrs`` hold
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

    recipe = choose_recipe(check_choice("statistic", statistic, _STATISTICS), alternative)
    resampling = Resampling.from_keywords(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
        methods=("auto", "exact", "monte_carlo"),
    )
    first, second = read_matched(x, y, data=data, nan_policy=nan_policy)
    pairs = Pairs(np.ascontiguousarray(np.dstack([first.values.T, second.values.T])), resampling)
    scores = recipe.scores(pairs)
    metric = scores if recipe.metric is None else recipe.metric(pairs)
    form = "quadratic" if recipe.is_joint else alternative
    arguments = scores, metric, np.ascontiguousarray(recipe.noise(pairs)), form
    if executor is None:
        counts = _count(resampling, arguments, (0, 1))
    else:
        counts = _count_on(executor, resampling, arguments)

    pvalues = counts.pvalues(counts.own)
    observed = counts.observed
    if not recipe.is_joint:
        observed = recipe.test(pairs, Resampling("monte_carlo", 1), alternative).statistic
    columns = {
        "statistic": observed,
        "pvalue": pvalues,
        "pvalue_maxt": counts.max_t_pvalues(),
        "pvalue_bh": benjamini_hochberg(pvalues),
        "mean_difference": pairs.estimates[:, 0],
        "variance_difference": pairs.estimates[:, 1],
    }
    table = pd.DataFrame(columns, index=_row_labels(x, first.columns))
    table.attrs = {
        "method": "exact" if counts.listed else "monte_carlo",
        "n": pairs.n,
        "n_dropped": first.n_dropped,
        "n_resamples": counts.total,
        "seed": None if counts.listed else resampling.seed,
    }
    return table


def _row_labels(x: Data, names: tuple[str, ...]) -> list[object] | None:
    """A frame's own labels, which need not be text; positions for an array."""
    if hasattr(x, "columns"):
        return list(x.columns)
    return None if names == position_names(len(names)) else list(names)


_Arguments = tuple[FloatArray, FloatArray, FloatArray, str]


def _count(resampling: Resampling, arguments: _Arguments, part: tuple[int, int]) -> _Counts:
    return _Counts(*resampling.run(_core.count_shared_flips, *arguments, part))


def _count_on(executor: object, resampling: Resampling, arguments: _Arguments) -> _Counts:
    from mvperm.engine._executors import run_tasks

    if resampling.r_stream is not None:
        raise InputError("An RStream draws in one sequence; give an executor a whole-number rng.")
    remote = resampling._replace(workers=1, progress=False)
    tasks = {part: partial(_count, remote, arguments, (part, _PARTS)) for part in range(_PARTS)}
    parts = []
    with ProgressBar(resampling.progress) as bar:
        for _, counts in run_tasks(tasks, executor):
            parts.append(counts)
            bar(len(parts) / _PARTS)
    return parts[0]._replace(
        own=np.sum([part.own for part in parts], axis=0),
        step_down=np.sum([part.step_down for part in parts], axis=0),
    )
