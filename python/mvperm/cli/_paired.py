"""``mvperm paired``."""

from __future__ import annotations

import click

import mvperm
from mvperm.cli._frame import Report, Request, table_command
from mvperm.engine._errors import InputError, check_choice
from mvperm.paired._statistics import RECIPES

_TESTS = ("interchangeability", "pitman_morgan", "bradley_blackwood", "bell_haller")


@table_command("paired", pairwise=True, region=True)
@click.option(
    "--test",
    default=_TESTS[0],
    metavar="NAME",
    help=f"{_TESTS[0]} (the default), or a normal-theory test: {', '.join(_TESTS[1:])}.",
)
@click.option(
    "--statistic",
    metavar="NAME",
    help=f"One of {', '.join(RECIPES)}. The default is conditional.",
)
@click.option(
    "--alternative",
    metavar="SIDE",
    help="two-sided (the default); for level or spread alone, greater or less.",
)
def paired(request: Request, test: str, **options: str | None) -> Report:
    """Do paired or repeated measurements differ in level or spread?

    Name two or more columns, or give long-form data with --formula "value ~ time | subject".
    --statistic spread compares the SDs of two columns, whatever their means.
    """
    test = check_choice("test", test.replace("-", "_"), _TESTS)
    given = {name: value for name, value in options.items() if value is not None}
    if given.get("alternative") == "two.sided":
        given["alternative"] = "two-sided"
    if test == "interchangeability":
        given |= request.resampling
    elif given:
        raise InputError(f"--test {test} takes no --{next(iter(given))}; leave it out.")
    else:
        request.refuse_resampling(f"--test {test}")
    report: Report = getattr(mvperm, f"{test}_test")(request.x(), **request.table, **given)
    return report
