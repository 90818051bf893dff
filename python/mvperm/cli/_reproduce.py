"""``mvperm reproduce``: rerun a published simulation study."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

import click

from mvperm.engine._errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@click.command("reproduce")
@click.argument("study")
@click.option("--table", multiple=True, metavar="T", help="Only this table; may be repeated.")
@click.option("--replications", type=float, metavar="N", help="[default: the paper's own number]")
@click.option("--seed", "rng", type=int, help="Seed; drawn and reported if not given.")
@click.option("--workers", type=int, help="Threads for a cell.  [default: all cores]")
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="CSV",
    help="Save each cell here as it finishes; a rerun does only the rest.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run the cells on this Dask scheduler.")
def reproduce(
    study: str,
    table: tuple[str, ...],
    replications: int | None,
    rng: int | None,
    workers: int | None,
    out: Path | None,
    scheduler: str | None,
) -> None:
    """Rerun a published simulation study.

    STUDY is ernst1997, larocque2002 or morris2007. Prints a CSV row for each printed cell, unless
    --out is given, and then the number of cells that agree.
    """
    from mvperm import simulate

    with _connect(scheduler) as client:
        cells = simulate.reproduce(
            study,
            table=table or None,
            replications=replications,
            rng=rng,
            workers=workers,
            executor=client,
            out=out,
        )
    if out is None:
        click.echo(cells.to_csv(index=False, lineterminator="\n"), nl=False)
    click.echo(_summary(cells), err=True)


def _connect(scheduler: str | None) -> AbstractContextManager[object]:
    if scheduler is None:
        return nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "dask[distributed]"') from None
    try:
        client: AbstractContextManager[object] = Client(scheduler, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {scheduler!r}: {error}") from None
    return client


def _summary(cells: pd.DataFrame) -> str:
    from mvperm.simulate._reproduce import AGREEMENT

    agreeing, undefined = (cells["z"].abs() <= AGREEMENT).sum(), cells["z"].isna().sum()
    text = (
        f"{agreeing:,} of {len(cells):,} cells lie within {AGREEMENT} standard errors of the "
        f"printed rate (seed {cells.attrs['seed']})."
    )
    return f"{text} In {undefined} the published test divides by zero." if undefined else text
