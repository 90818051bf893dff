"""``mvperm location``."""

from __future__ import annotations

from typing import Any

import click

import mvperm
from mvperm.cli._frame import Report, Request, table_command
from mvperm.cli._lists import between_commas, read_mu, read_sides
from mvperm.engine._errors import InputError


@table_command("location")
@click.option("--minus", metavar="A,B", help="Columns to subtract, one for each COLUMN.")
@click.option("--mu", metavar="A,B", help="The centre under the null hypothesis.  [default: 0]")
@click.option("--scores", metavar="NAME", help="mean (the default), sign or signed_rank.")
@click.option("--kind", metavar="NAME", help="affine (the default), spatial or componentwise.")
@click.option("--statistic", metavar="NAME", help="auto (the default), quadratic, sum or max.")
@click.option(
    "--alternative",
    metavar="A,B",
    help="two-sided (the default), greater or less; once, or for each outcome.",
)
def location(
    request: Request, minus: str | None, mu: str | None, alternative: str | None, **named: Any
) -> Report:
    """Have any of several paired outcomes, or one sample, moved?

    Name the later columns and give the earlier ones to --minus; or give long-form data with
    --formula "a + b ~ time | subject". Columns alone are one sample, tested against --mu.
    """
    options = {name: value for name, value in named.items() if value is not None}
    if mu is not None:
        options["mu"] = read_mu(mu)
    if alternative is not None:
        options["alternative"] = read_sides(alternative)
    y = None if minus is None else between_commas(minus)
    x = request.x(besides=y or ())
    if y is not None and isinstance(x, str):
        raise InputError("Give either --minus or --formula, not both.")
    if y is not None and len(y) != len(x):
        raise InputError(
            f"--minus names {len(y)} columns, but there are {len(x)} to take them from."
        )
    return mvperm.location_test(x, y, **request.table, **request.resampling, **options)
