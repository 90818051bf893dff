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
from collections.abc import Callable
from typing import Any

import click

from mvperm.cli._lists import between_commas
from mvperm.cli._output import OUTPUT_OPTIONS, PAIRWISE_OPTIONS, REGION_OPTIONS, Output, Report
from mvperm.cli._request import Request
from mvperm.engine._errors import InputError

__all__ = ["Report", "Request", "sets_option", "table_command"]


def _split_sets(_: click.Context, __: click.Parameter, sets: tuple[str, ...]) -> Any:
    return [between_commas(one) for one in sets] or None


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
    click.option(
        "--nan-policy",
        metavar="NAME",
        help="raise (the default), omit, or for repeated measures available: use every value.",
    ),
)
_RESAMPLING = {
    "method": click.option(
        "--method",
        metavar="NAME",
        help="auto (the default), exact, monte_carlo, asymptotic or precise.",
    ),
    "n_resamples": click.option(
        "--resamples", "n_resamples", type=float, metavar="N", help="Resamples.  [default: 9999]"
    ),
    "rng": click.option("--seed", "rng", type=int, help="Seed; drawn and reported if not given."),
    "workers": click.option("--workers", type=int, help="Threads.  [default: all cores]"),
}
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


def table_command(
    name: str, *, pairwise: bool = False, region: bool = False
) -> Callable[[Callable[..., Report]], click.Command]:
    """Make a command of ``run(request, **its_own_options)``. The keywords add those flags."""
    output_options = OUTPUT_OPTIONS | (PAIRWISE_OPTIONS if pairwise else {})
    output_options |= REGION_OPTIONS if region else {}

    def decorate(run: Callable[..., Report]) -> click.Command:
        @functools.wraps(run)
        def callback(
            file: str,
            columns: tuple[str, ...],
            formula: str | None,
            omit_missing: bool,
            nan_policy: str | None,
            **options: Any,
        ) -> None:
            if omit_missing and nan_policy not in (None, "omit"):
                raise InputError("Give either --omit-missing or --nan-policy, not both.")
            nan_policy = nan_policy or ("omit" if omit_missing else "raise")
            reading, resampling = _pop_given(options, _READING), _pop_given(options, _RESAMPLING)
            output = Output(**_pop_given(options, output_options))
            request = Request(file, reading, columns, formula, nan_policy, resampling)
            found = run(request, **options)
            for remark in request.remarks:
                click.echo(remark, err=True)
            output.write(found)

        command = click.command(name)(callback)
        for add in (*_TABLE, *(_RESAMPLING | output_options | _READING).values()):
            add(command)
        return command

    return decorate


def _pop_given(options: dict[str, Any], group: dict[str, Any]) -> dict[str, Any]:
    popped = {name: options.pop(name) for name in group}
    return {name: value for name, value in popped.items() if value is not None}
