"""What every command on a table shares: its arguments, reading the file, and the output.

A family's module defines its commands like this, and ``_main`` finds them::

    @table_command("kruskal")
    @click.option("--group")
    def kruskal(request: Request, group: str | None) -> Report:
        x = request.x(besides=[group])
        return kruskal_test(x, group, **request.table, **request.resampling)

Name each option's parameter after its Python keyword, so that errors are put in terms of flags.
"""

from __future__ import annotations

import functools
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

import click

from mvperm.cli._request import Request
from mvperm.engine._errors import InputError

__all__ = ["Report", "Request", "sets_option", "table_command"]

_NO_PICTURE = "This result has no picture; leave out --plot."


class Report(Protocol):
    """What a command returns. It is printed with ``str``; ``--plot`` needs a ``plot(ax=)`` too."""

    def to_dict(self) -> dict[str, Any]: ...


def _split_sets(_: click.Context, __: click.Parameter, sets: tuple[str, ...]) -> Any:
    return [[name.strip() for name in one.split(",")] for one in sets] or None


sets_option = click.option(
    "--set",
    "sets",
    multiple=True,
    metavar="A,B",
    callback=_split_sets,
    help="A set of columns; repeat for each set.",
)

_TABLE = (
    click.argument("file"),
    click.argument("columns", nargs=-1, metavar="[COLUMN]..."),
    click.option("--formula", help="An R-style formula, in place of the columns."),
    click.option("--omit-missing", is_flag=True, help="Drop subjects with missing values."),
)
_RESAMPLING = {
    "method": click.option(
        "--method", metavar="NAME", help="auto (the default), exact, monte_carlo or asymptotic."
    ),
    "n_resamples": click.option(
        "--resamples", "n_resamples", type=float, metavar="N", help="Resamples.  [default: 9999]"
    ),
    "rng": click.option("--seed", "rng", type=int, help="Seed; drawn and reported if not given."),
    "workers": click.option("--workers", type=int, help="Threads.  [default: all cores]"),
}
_OUTPUT = (
    click.option("--json", "as_json", is_flag=True, help="Print the result as JSON."),
    click.option(
        "--plot",
        type=click.Path(dir_okay=False, path_type=Path),
        help="Save a picture, as .png, .pdf or .svg.",
    ),
)
_READING = {
    "sheet": click.option("--sheet", metavar="NAME", help="Sheet of a workbook, or R object."),
    "sep": click.option("--sep", metavar="CHAR", help="Separator; also tab or whitespace."),
    "decimal": click.option("--decimal", type=click.Choice([".", ","]), help="Decimal mark."),
    "encoding": click.option("--encoding", metavar="NAME", help="Encoding, such as cp1250."),
    "header": click.option(
        "--header/--no-header", default=None, help="Whether the table opens with column names."
    ),
    "skip": click.option("--skip", type=int, metavar="N", help="Ignore the first N lines."),
    "footer": click.option("--footer", type=int, metavar="N", help="Drop the last N rows."),
    "missing": click.option(
        "--missing", multiple=True, metavar="CODE", help="Another code for a missing value."
    ),
    "text": click.option(
        "--text", multiple=True, metavar="COLUMN", help="Read a column as labels, not numbers."
    ),
}


def table_command(name: str) -> Callable[[Callable[..., Report]], click.Command]:
    """Make a command of ``run(request, **its_own_options)``."""

    def decorate(run: Callable[..., Report]) -> click.Command:
        @functools.wraps(run)
        def callback(
            file: str,
            columns: tuple[str, ...],
            formula: str | None,
            omit_missing: bool,
            as_json: bool,
            plot: Path | None,
            **options: Any,
        ) -> None:
            reading, resampling = _pop_given(options, _READING), _pop_given(options, _RESAMPLING)
            request = Request(file, reading, columns, formula, omit_missing, resampling)
            report = run(request, **options)
            if plot is not None:
                _save_plot(report, plot)
            for remark in request.remarks:
                click.echo(remark, err=True)
            click.echo(json.dumps(report.to_dict(), indent=2) if as_json else str(report))

        command = click.command(name)(callback)
        for add in (*_TABLE, *_RESAMPLING.values(), *_OUTPUT, *_READING.values()):
            add(command)
        return command

    return decorate


def _pop_given(options: dict[str, Any], group: dict[str, Any]) -> dict[str, Any]:
    popped = {name: options.pop(name) for name in group}
    return {name: value for name, value in popped.items() if value is not None}


def _save_plot(report: Any, path: Path) -> None:
    if not hasattr(report, "plot"):
        raise InputError(_NO_PICTURE)
    try:
        import matplotlib
    except ImportError:
        raise InputError('--plot needs matplotlib: pip install "mvperm[plot]".') from None
    matplotlib.use("agg")
    from matplotlib import pyplot
    from matplotlib.backend_bases import FigureCanvasBase

    formats = FigureCanvasBase.get_supported_filetypes()
    if path.suffix[1:].lower() not in formats:
        raise InputError(f"The name given to --plot must end in one of .{', .'.join(formats)}.")
    try:
        report.plot()
    except InputError as error:
        # The command line has no keep_null to offer.
        raise (InputError(_NO_PICTURE) if "keep_null" in str(error) else error) from None
    figure = pyplot.gcf()
    figure.savefig(path, dpi=150, bbox_inches="tight")
    pyplot.close(figure)
