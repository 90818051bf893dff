"""``mvperm covariance``, ``mauchly``, ``compare-structures`` and ``equal-covariances``."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import mvperm
from mvperm.cli._frame import Report, Request, sets_option, table_command
from mvperm.engine._errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_matrix_option = click.option(
    "--matrix",
    type=click.Path(dir_okay=False, path_type=Path),
    help="In place of --structure: a file with a matrix of which the covariance is a multiple.",
)
_procedure_option = click.option(
    "--procedure",
    default="auto",
    metavar="NAME",
    help="calibrated (the default; for factor, bollen_stine), robust, morris, "
    "morris_unbiased, lrt, corrected_lrt, john or bollen_stine.",
)
_statistic_option = click.option(
    "--statistic",
    default="auto",
    metavar="NAME",
    help="trace or lrt; for Morris's tests absolute, squared or correlation.",
)
_factors_option = click.option(
    "--factors", "n_factors", type=int, metavar="M", help="The number of common factors."
)
_groups_option = click.option(
    "--group", "--groups", "groups", metavar="COLUMN", help="The column of groups, such as arms."
)
_design_option = click.option(
    "--design", multiple=True, metavar="COLUMN", help="A covariate; repeat for each."
)
_STRUCTURES = (
    "sphericity, compound_symmetry, type_h (the assumption of repeated-measures ANOVA), ar1, "
    "toeplitz, heterogeneous_compound_symmetry, heterogeneous_ar1, independence or factor."
)


@table_command("covariance")
@click.option("--structure", metavar="NAME", help=_STRUCTURES)
@_matrix_option
@_groups_option
@_design_option
@_procedure_option
@_statistic_option
@sets_option
@_factors_option
def covariance(
    request: Request,
    structure: str | None,
    matrix: Path | None,
    groups: str | None,
    design: tuple[str, ...],
    sets: list[list[str]] | None,
    **options: Any,
) -> Report:
    """Test the structure of a covariance matrix.

    If the study has arms, give --group, or --formula "cbind(t1, t2, t3) ~ arm + age".
    """
    if structure is None and matrix is None:
        raise InputError(f"Give --structure: {_STRUCTURES}")
    return mvperm.covariance_test(
        structure=_hypothesis(structure, matrix),
        sets=sets,
        **_data(request, groups, design, sets),
        **options,
        **request.resampling,
    )


@table_command("mauchly")
@click.option("--structure", metavar="NAME", help="type_h (the default) or sphericity.")
@_matrix_option
@_groups_option
@_design_option
def mauchly(
    request: Request,
    structure: str | None,
    matrix: Path | None,
    groups: str | None,
    design: tuple[str, ...],
) -> Report:
    """Mauchly's test, with the ANOVA's epsilons."""
    request.refuse_resampling("Mauchly's test")
    hypothesis = _hypothesis(structure, matrix)
    return mvperm.mauchly_test(structure=hypothesis, **_data(request, groups, design))


@table_command("compare-structures")
@click.option(
    "--structures",
    "--structure",
    "structures",
    multiple=True,
    metavar="A,B",
    help=f"all, or some of {_STRUCTURES}",
)
@_groups_option
@_design_option
@_procedure_option
@_statistic_option
@_factors_option
def compare_structures(
    request: Request,
    structures: tuple[str, ...],
    groups: str | None,
    design: tuple[str, ...],
    **options: Any,
) -> Report:
    """Fit and test covariance structures side by side.

    --structures all gives those that mixed models offer, with what to write in nlme and SAS.
    """
    names = [name.strip() for given in structures for name in given.split(",")]
    table = mvperm.compare_structures(
        structures=names[0] if len(names) == 1 else names or None,
        **_data(request, groups, design),
        **options,
        **request.resampling,
    )
    return _Comparison(table)


@table_command("equal-covariances", pairwise=True)
@_groups_option
@click.option(
    "--procedure",
    default="calibrated",
    metavar="NAME",
    help="calibrated (the default), or box, for normal data.",
)
def equal_covariances(request: Request, groups: str | None, procedure: str) -> Report:
    """Do groups have the same covariance matrix?

    Name the columns and --group, or give --formula "cbind(a, b) ~ site".
    """
    x = request.x(besides=[groups])
    return mvperm.equal_covariances_test(
        x, groups, procedure=procedure, **request.table, **request.resampling
    )


def _data(
    request: Request,
    groups: str | None,
    design: tuple[str, ...],
    sets: list[list[str]] | None = None,
) -> dict[str, Any]:
    x = request.x(besides=[groups, *design], sets=sets)
    return {"x": x, "groups": groups, "design": list(design) or None, **request.table}


def _hypothesis(structure: str | None, matrix: Path | None) -> Any:
    if matrix is None:
        return "type_h" if structure is None else structure
    if structure is not None:
        raise InputError("Give either --structure or --matrix, not both.")
    table = mvperm.read_table(matrix)
    # A matrix saved with its row names has them as one more column, the first.
    return table.iloc[:, 1:] if table.shape[1] == len(table) + 1 else table


@dataclass
class _Comparison:
    table: pd.DataFrame

    def __str__(self) -> str:
        return repr(self.table)

    def plot(self) -> Any:
        return self.table.plot()

    def to_dict(self) -> dict[str, Any]:
        return dict(_strict({**self.table.attrs, "structures": self.table.to_dict("records")}))


def _strict(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
