"""``mvperm covariance``, ``mvperm mauchly`` and ``mvperm compare-structures``."""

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
    help="calibrated (the default; for factor, bollen_stine), morris, morris_unbiased, lrt, "
    "corrected_lrt, john or bollen_stine.",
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


@table_command("covariance")
@click.option(
    "--structure",
    metavar="NAME",
    help="sphericity, compound_symmetry, type_h (the assumption of repeated-measures ANOVA), "
    "ar1, independence or factor.",
)
@_matrix_option
@_procedure_option
@_statistic_option
@sets_option
@_factors_option
def covariance(
    request: Request,
    structure: str | None,
    matrix: Path | None,
    sets: list[list[str]] | None,
    **options: Any,
) -> Report:
    """Test the structure of a covariance matrix."""
    if structure is None and matrix is None:
        raise InputError(
            "Give --structure: sphericity, compound_symmetry, type_h, ar1, independence or factor."
        )
    x, hypothesis = request.x(sets=sets), _hypothesis(structure, matrix)
    return mvperm.covariance_test(
        x, hypothesis, sets=sets, **options, **request.table, **request.resampling
    )


@table_command("mauchly")
@click.option("--structure", metavar="NAME", help="type_h (the default) or sphericity.")
@_matrix_option
def mauchly(request: Request, structure: str | None, matrix: Path | None) -> Report:
    """Mauchly's test, with the ANOVA's epsilons."""
    request.refuse_resampling("Mauchly's test")
    return mvperm.mauchly_test(request.x(), _hypothesis(structure, matrix), **request.table)


@table_command("compare-structures")
@_procedure_option
@_statistic_option
@_factors_option
def compare_structures(request: Request, **options: Any) -> Report:
    """Test the usual covariance structures side by side."""
    return _Comparison(
        mvperm.compare_structures(request.x(), **options, **request.table, **request.resampling)
    )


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
        table, attrs = self.table, self.table.attrs
        figures = table.drop(columns=["estimate", "notes"])
        lines = [figures.to_string(index=False, float_format="{:.5g}".format), ""]
        lines.append(
            f"n = {attrs['n']} ({attrs['n_dropped']} dropped for missing values), "
            f"seed {attrs['seed']}"
        )
        for name, estimate, notes in zip(table.structure, table.estimate, table.notes, strict=True):
            if estimate:
                lines.append(f"{name}: " + ", ".join(f"{k} = {v:.5g}" for k, v in estimate.items()))
            if notes:
                lines.append(f"note on {name}: {notes}")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        return dict(_strict({**self.table.attrs, "structures": self.table.to_dict("records")}))


def _strict(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
