"""``mvperm restricted``."""

from __future__ import annotations

from typing import Any

import click

import mvperm
from mvperm.cli._frame import Report, Request, sets_option, table_command
from mvperm.engine._errors import InputError


@table_command("restricted", pairwise=True)
@sets_option
@click.option(
    "--test",
    type=click.Choice(["rank", "votaw"]),
    default="rank",
    help="Jerdack and Sen's rank test (the default), or Votaw's likelihood ratio.",
)
@click.option(
    "--scores",
    metavar="NAME",
    help="normal (the default), wilcoxon, sign, savage, expected_normal, mood, ansari or klotz.",
)
@click.option(
    "--coupling",
    metavar="NAME",
    help="independent (the default), or joint if the sets' columns are the same occasions.",
)
def restricted(
    request: Request, sets: list[list[str]] | None, test: str, **options: str | None
) -> Report:
    """Are the columns of each set interchangeable?

    With --nan-policy available, the rank test keeps the subjects that lack some values.
    """
    given = {name: value for name, value in options.items() if value is not None}
    x = request.x(sets=sets)
    if test == "rank":
        keywords: dict[str, Any] = given | request.table | request.resampling
        return mvperm.restricted_interchangeability_test(x, sets, **keywords)
    if given:
        raise InputError(f"Votaw's test takes no --{' or --'.join(given)}.")
    request.refuse_resampling("Votaw's test")
    return mvperm.votaw_test(x, sets, **request.table)
