"""The rank test for a shift between treatments within blocks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mvperm.engine._definition import Definition, defined_by
from mvperm.engine._errors import InputError
from mvperm.engine._outcome import Outcome
from mvperm.engine._reporting import report
from mvperm.engine._resampling import Resampling, Rng
from mvperm.engine._responses import for_follow_ups
from mvperm.engine._result import Result
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._readers import read_blocks
from mvperm.ranks._blocks import BlockDetails
from mvperm.ranks._layout import Layout
from mvperm.ranks._notes import block_notes, span_notes
from mvperm.ranks._recipes import block_ranks, block_test, check_responses
from mvperm.scores._kinds import resolve_kind, with_kind
from mvperm.scores._units import unit_notes


@dataclass(frozen=True)
class Friedman(Definition):
    treatments: Data = None
    blocks: Data = None
    kind: str | None = None

    def run(self, stack: FloatArray, resampling: Resampling) -> Outcome:
        if self.treatments is None and self.blocks is None:
            return self.rank_and_test(stack[..., np.newaxis], resampling)[1]
        rows = read_blocks(np.arange(stack.shape[1]), self.treatments, self.blocks)[0].values
        return self.rank_and_test(stack[:, rows[:, :, 0].astype(np.int64)], resampling)[1]

    def rank_and_test(
        self, tables: FloatArray, resampling: Resampling
    ) -> tuple[FloatArray, Outcome]:
        """The axes are data set, block, treatment and response. NaN marks the gaps they share."""
        _, n, treatments, responses = tables.shape
        kind, freedom = resolve_kind(self.kind, responses), Layout.of_table(tables[0]).freedom
        if treatments < 2:
            raise InputError("There is only one treatment; the test needs at least two.")
        if freedom == 0:
            raise InputError("No block holds two treatments, so there is nothing to compare.")
        check_responses(responses, freedom, f"{n:,} blocks of {treatments:,} treatments")
        ranks = block_ranks(tables, kind, resampling)
        return ranks, block_test(ranks, kind, resampling)


@defined_by(Friedman)
def friedman_test(
    x: Data,
    treatments: Data = None,
    blocks: Data = None,
    *,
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
    """Do treatments differ in location, when each block receives each treatment once?

    With Q the ranks within each block and L_j their sum over treatment j, the statistic is
    ``S = (k - 1) sum_j L_j' (Q'Q)^-1 L_j``, on d (k - 1) degrees of freedom for d responses and
    k treatments. With one response it is Friedman's, corrected for ties. Oja ranks need at least
    three treatments.

    With ``nan_policy="available"`` a block may lack treatments. Its m values get the centred ranks
    1 to m times ``sqrt(12 / (m + 1))``, and are permuted among its own cells. S is the quadratic
    form of the L_j in their permutation covariance: without ties, Skillings and Mack's statistic.

    Parameters
    ----------
    x : array_like, frame, column names or formula
        The responses, a row for each observation; or a formula such as
        ``"pulse + pressure ~ drug | patient"``. Alone, a table of one response with a row for
        each block and a column for each treatment.
    treatments, blocks : array_like or column name
        Each observation's treatment and block.
    kind : {"oja", "spatial", "componentwise", "affine"}, optional
        The ranks; see `multivariate_ranks`. By default ``"oja"`` for one or two responses, and
        ``"spatial"`` for more. Choose ``"affine"`` for three or more in unlike units.
    data : frame, optional
        The table in which to look up column names.
    method : {"auto", "exact", "monte_carlo", "precise", "asymptotic"}
        ``"auto"`` is exact when that is quick, and otherwise Monte Carlo. ``"precise"`` estimates
        a p-value of any smallness.
    nan_policy : {"raise", "omit", "available"}
        Whether an incomplete block is an error, is left out, or is used as far as it goes.
    n_resamples, rng, workers, keep_null, progress
        As in every test: the Monte Carlo draws and their seed, the threads, whether to keep the
        resampled statistics, and whether to show a bar.

    Returns
    -------
    Result
        ``n`` counts the blocks. ``parts`` has each treatment's median and mean rank. ``effects()``
        gives each response's Kendall's W, and for two treatments its median difference too.
        ``pairwise()`` compares each two treatments.

    References
    ----------
    Brown, B. M. and Hettmansperger, T. P. (1986). Invariant tests in bivariate models and the L1
    criterion. Technical Report 68, Department of Statistics, Pennsylvania State University.

    Skillings, J. H. and Mack, G. A. (1981). On the use of a Friedman-type statistic in balanced
    and unbalanced block designs. *Technometrics*, 23, 171-177.

    Examples
    --------
    >>> from mvperm import friedman_test
    >>> result = friedman_test([[1, 2, 4], [2, 3, 7], [3, 4, 5], [4, 6, 9]])
    >>> round(result.statistic, 4), result.n_extreme, result.n_resamples
    (8.0, 6, 1296)
    >>> gaps = [[1, 2, 4], [2, 3, None], [3, 4, 5], [None, 6, 9]]
    >>> result = friedman_test(gaps, nan_policy="available")
    >>> result.n, result.n_values, result.n_resamples
    (4, 10, 144)
    """
    resampling = Resampling.from_keywords(
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        keep_null=keep_null,
        progress=progress,
    )
    sample, levels = read_blocks(
        x, treatments, blocks, data=data, nan_policy=nan_policy, gaps=True, ordered=True
    )
    table, (n, _, responses) = sample.values, sample.values.shape
    ranks, outcome = Friedman(kind=kind).rank_and_test(table[np.newaxis], resampling)
    kind, layout = resolve_kind(kind, responses), Layout.of_table(table)
    name = "" if sample.long is None else sample.long.time
    notes = [
        *block_notes(layout, levels, needs_three=kind == "oja" and responses == 2),
        *span_notes(outcome, responses, layout.contrasts),
        *(unit_notes(_within_blocks(table), sample.columns, kind) if responses > 1 else ()),
    ]
    return report(
        outcome,
        resampling,
        sample,
        notes=notes,
        title=with_kind("Friedman test", kind, responses),
        statistic_name="S",
        alternative="the treatments differ in location",
        n=n,
        n_values=sample.n_values,
        _details=BlockDetails(
            table, ranks[0], sample.columns, levels, name, kind, for_follow_ups(resampling, outcome)
        ),
    )


def _within_blocks(table: FloatArray) -> FloatArray:
    """Rows on the scale of what is ranked: values less their block's mean, kept from overflow."""
    shrunk = table / (2 * table.shape[1])
    changes = (shrunk - np.nanmean(shrunk, axis=1, keepdims=True)).reshape(-1, table.shape[2])
    return np.asarray(changes[~np.isnan(changes[:, 0])])
