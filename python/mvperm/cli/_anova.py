"""``mvperm anova``."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import click

from mvperm.cli._frame import Report, Request, table_command
from mvperm.designs import anova_table, term_test
from mvperm.engine._errors import InputError
from mvperm.engine._serialising import FORMAT_VERSION, plain


@dataclass
class _Terms:
    table: Any
    follow_up_hint = "Choose one with --term."

    def to_dict(self) -> dict[str, Any]:
        rows = plain(self.table.to_dict("records"))
        return {"format_version": FORMAT_VERSION, **plain(self.table.attrs), "terms": rows}

    def plot(self, ax: Any = None) -> Any:
        return self.table.plot(ax)

    def __str__(self) -> str:
        return str(self.table)


@table_command("anova", pairwise=True)
@click.option("--term", metavar="NAME", help="Test one term, and give its adjusted means.")
@click.option("--ranks", metavar="KIND", help="Test ranks: componentwise, spatial, affine or oja.")
@click.option(
    "--statistic",
    default="auto",
    metavar="NAME",
    help="For several responses: auto (the default), pillai, sum or max.",
)
@click.option(
    "--resampling", default="signs", metavar="NAME", help="signs (the default) or permutations."
)
@click.option(
    "--studentise", is_flag=True, help="Allow better for a small group with a large spread."
)
def anova(request: Request, term: str | None, **options: Any) -> Report:
    """Does each term matter, given the others?

    Give --formula "after ~ before + arm", or for repeated measures "y ~ arm * visit | id".
    """
    formula = request.x() if request.formula is not None or request.columns else None
    if not isinstance(formula, str):
        raise InputError('Give the model as a formula, such as --formula "after ~ before + arm".')
    options |= request.table | request.resampling
    if term is None:
        return _Terms(anova_table(formula, **options))
    return term_test(formula, term, **options)
