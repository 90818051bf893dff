"""``mvperm kruskal``, ``friedman``, ``regression`` and ``median``."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import click

import mvperm
from mvperm.cli._frame import Report, Request, table_command
from mvperm.engine._errors import InputError
from mvperm.engine._serialising import FORMAT_VERSION
from mvperm.engine._types import FloatArray
from mvperm.inputs._readers import Sample, read_columns
from mvperm.ranks._pictures import plot_median
from mvperm.scores._kinds import resolve_kind
from mvperm.scores._units import unit_notes

_kind_option = click.option(
    "--kind",
    metavar="NAME",
    help="oja, spatial, componentwise or affine.  [default: oja for up to two columns, "
    "else spatial]",
)


@dataclass
class _Median:
    sample: Sample
    kind: str
    median: FloatArray

    @property
    def title(self) -> str:
        return f"{self.kind.capitalize()} median" if len(self.median) > 1 else "Median"

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "kind": self.kind,
            "columns": list(self.sample.columns),
            "median": self.median.tolist(),
            "n": len(self.sample.values),
            "n_dropped": self.sample.n_dropped,
        }

    def plot(self, ax: Any = None) -> Any:
        return plot_median(self.sample.values, self.median, self.sample.columns, self.title, ax)

    def __str__(self) -> str:
        names, dropped = self.sample.columns, self.sample.n_dropped
        remark = f" ({dropped} dropped for missing values)" if dropped else ""
        width = max(map(len, names))
        lines = (
            f"{name:<{width}}  {value:.10g}" for name, value in zip(names, self.median, strict=True)
        )
        return "\n".join([f"{self.title}, n = {len(self.sample.values)}{remark}", *lines])


@table_command("kruskal", pairwise=True)
@click.option("--group", "--groups", "groups", metavar="COLUMN", help="The column of groups.")
@click.option(
    "--strata", "--stratum", "strata", metavar="COLUMN", help="Compare groups within these only."
)
@_kind_option
def kruskal(request: Request, groups: str | None, strata: str | None, kind: str | None) -> Report:
    """Do independent groups differ in location?

    Name the responses and --group, or give --formula "tail + wing ~ site". With strata, add
    --strata, or write "pain ~ arm | centre".
    """
    x = _responses(request, "--group", [groups, strata] if groups else [])
    keywords = request.table | request.resampling
    return mvperm.kruskal_test(x, groups, strata=strata, kind=kind, **keywords)


@table_command("friedman", pairwise=True)
@click.option(
    "--treatment", "--treatments", "treatments", metavar="COLUMN", help="The column of treatments."
)
@click.option("--block", "--blocks", "blocks", metavar="COLUMN", help="The column of blocks.")
@_kind_option
def friedman(
    request: Request, treatments: str | None, blocks: str | None, kind: str | None
) -> Report:
    """Do treatments differ in location, within blocks?

    Name the responses, --treatment and --block, or give --formula "a + b ~ drug | patient".
    With none of these, each row is a block and each column a treatment.
    --nan-policy available keeps the blocks that lack a treatment.
    """
    x = request.x(besides=[treatments, blocks])
    return mvperm.friedman_test(
        x, treatments, blocks, kind=kind, **request.table, **request.resampling
    )


@table_command("regression")
@click.option("--design", multiple=True, metavar="COLUMN", help="A covariate; repeat for each.")
@_kind_option
@click.option("--fit", is_flag=True, help="Print the coefficients in place of the test.")
def regression(request: Request, design: tuple[str, ...], kind: str | None, fit: bool) -> Report:
    """Do covariates shift the responses?

    Name the responses and each --design column, or give --formula "a + b ~ age + site".
    """
    x = _responses(request, "--design", list(design))
    terms = list(design) or None
    if not fit:
        return mvperm.rank_regression_test(
            x, terms, kind=kind, **request.table, **request.resampling
        )
    request.refuse_resampling("--fit")
    workers = request.resampling.get("workers")
    return mvperm.rank_regression(x, terms, kind=kind, workers=workers, **request.table)


@table_command("median")
@_kind_option
def median(request: Request, kind: str | None) -> Report:
    """The Oja, spatial, componentwise or affine median of the columns."""
    request.refuse_resampling("The median")
    sample = read_columns(request.x(), **request.table)
    kind = resolve_kind(kind, len(sample.columns))
    request.remarks += [*sample.notes, *unit_notes(sample.values, sample.columns, kind)]
    return _Median(sample, kind, mvperm.multivariate_median(sample.values, kind))


def _responses(request: Request, flag: str, others: Sequence[str | None]) -> str | list[str]:
    """The formula, or the columns that are not the ``others`` named by ``flag``."""
    x = request.x(besides=others)
    if not others and not isinstance(x, str):
        raise InputError(f'Give {flag} COLUMN, or a formula such as --formula "a + b ~ group".')
    return x
