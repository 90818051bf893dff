"""``mvperm sign``."""

from __future__ import annotations

from typing import Any

import click

from mvperm import signs
from mvperm.cli._frame import Report, Request, table_command
from mvperm.cli._lists import read_mu, read_sides
from mvperm.engine._errors import InputError

_TESTS = {
    "orthant": "orthant_sign_test",
    "hodges": "hodges_test",
    "blumen": "blumen_test",
    "hotelling": "hotelling_test",
    "mean": "orthant_mean_test",
}
_ONE_SIDED = ("orthant", "mean")


@table_command("sign")
@click.option("--test", type=click.Choice(list(_TESTS)), default="orthant", show_default=True)
@click.option("--mu", metavar="A,B", help="The centre under the null hypothesis.  [default: 0,0]")
@click.option(
    "--alternative",
    metavar="A,B",
    help="greater or less, for each column.  [default: greater,greater]",
)
@click.option("--statistic", metavar="NAME", help="For --test mean: lrt (the default) or uit.")
def sign(
    request: Request, test: str, mu: str | None, alternative: str | None, statistic: str | None
) -> Report:
    """Did at least one of two outcomes improve, given that neither is worse?

    orthant is the one-sided bivariate sign test, and mean its counterpart for the mean (with
    --method bootstrap or bound). hodges, blumen and hotelling detect a shift in any direction.
    """
    options: dict[str, Any] = {}
    if mu is not None:
        options["mu"] = read_mu(mu)
    if alternative is not None:
        if test not in _ONE_SIDED:
            raise InputError(f"--test {test} looks in every direction; leave out --alternative.")
        options["alternative"] = read_sides(alternative)
    if statistic is not None:
        if test != "mean":
            raise InputError("--statistic goes with --test mean.")
        options["statistic"] = statistic
    if test == "hotelling":
        request.refuse_resampling("Hotelling's test")
    else:
        options.update(request.resampling)
    report: Report = getattr(signs, _TESTS[test])(request.x(), **request.table, **options)
    return report
