"""Rerun a published simulation study, cell by cell."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from mvperm.engine._errors import check_choice, check_count
from mvperm.simulate import _ernst, _larocque, _morris
from mvperm.simulate._study import MAX_REPLICATIONS, Cell, Study

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

PAPERS = {"ernst1997": _ernst, "larocque2002": _larocque, "morris2007": _morris}
# A cell agrees when it lies within this many standard errors.
AGREEMENT = 4


def reproduce(
    study: str,
    *,
    table: str | int | Iterable[str | int] | None = None,
    replications: int | None = None,
    rng: int | np.random.Generator | None = None,
    workers: int | None = None,
    executor: object = None,
    out: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Simulate the cells of a published table again, and compare them with the printed rates.

    z = (reproduced - printed) / sqrt(r (1 - r) (1/R1 + 1/R2)), where R1 and R2 are the two numbers
    of replications and r is the pooled rate. For ``"larocque2002"``, whose shifts are not printed
    and must be searched for, the denominator includes the error of that search.

    Parameters
    ----------
    study : {"ernst1997", "larocque2002", "morris2007"}
        The paper.
    table : str or list of str, optional
        Tables as the paper numbers them, such as ``"A.2(a)"``, ``"1"`` or ``"6.1.1"``. By default
        all. A cell's result does not depend on which others are run.
    replications : int, optional
        By default the paper's own number.
    rng, workers, executor, out, progress
        As in `power_study`.

    Returns
    -------
    pandas.DataFrame
        A row for each printed cell: its parameters, ``test``, ``printed``, ``reproduced`` and
        ``z``. The last two are missing in the 18 cells where Morris's test divides by zero.

    References
    ----------
    Ernst (1997), Permutation Tests of Bivariate Interchangeability. Larocque and Labarre (2002),
    A One-Sided Conditionally Distribution-Free Sign Test for Bivariate Data. Morris (2007),
    A Permutation Test for the Structure of a Covariance Matrix.

    Examples
    --------
    >>> from mvperm import simulate
    >>> cells = simulate.reproduce("ernst1997", table="A.2(a)", replications=100, rng=1)
    >>> len(cells), bool(cells["z"].abs().max() < 4)
    (189, True)
    """
    paper = PAPERS[check_choice("study", study, PAPERS)]
    count = paper.REPLICATIONS if replications is None else replications
    count = check_count("replications", count, most=MAX_REPLICATIONS)
    cells = _in_tables(list(paper.cells(count)), table)
    identity = (study, count, [cell.labels for cell in cells])
    return Study(cells, paper.MEASURES, identity).run(
        rng=rng, workers=workers, executor=executor, out=out, progress=progress
    )


def _in_tables(cells: list[Cell], table: str | int | Iterable[str | int] | None) -> list[Cell]:
    if table is None:
        return cells
    names = list(table) if isinstance(table, Iterable) and not isinstance(table, str) else [table]
    known = dict.fromkeys(cell.labels["table"] for cell in cells)
    wanted = {check_choice("table", str(name), known) for name in names or [""]}
    return [cell for cell in cells if cell.labels["table"] in wanted]
