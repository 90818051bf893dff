"""From the options ``structure``, ``sets`` and ``n_factors`` to a checked structure."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mvperm.covariance._structures import (
    Autoregressive,
    CompoundSymmetry,
    Factor,
    GivenMatrix,
    Independence,
    Sphericity,
    Structure,
    TypeH,
)
from mvperm.engine._errors import InputError, check_choice, check_count
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._readers import read_columns
from mvperm.inputs._sets import resolve_sets

PATTERNS: dict[str, type[Structure]] = {
    kind.name: kind for kind in (Sphericity, CompoundSymmetry, TypeH, Autoregressive)
}
STRUCTURES = (*PATTERNS, "independence", "factor")
MOST_SQUARED_COLUMNS = 2_500
MOST_FACTOR_COLUMNS = 200
# Matrices are often typed or saved with fewer digits than a double holds.
_ASYMMETRY = 1e-8


def resolve(
    stack: FloatArray, columns: Sequence[str], structure: Data, sets: Data, n_factors: object
) -> tuple[Structure, FloatArray]:
    """Return the structure, and the columns of ``stack`` that it speaks of, in its order."""
    named = structure is None or np.isscalar(structure)
    name = check_choice("structure", structure, STRUCTURES) if named else "matrix"
    if sets is not None and name != "independence":
        raise InputError("sets applies only to structure='independence'.")
    if n_factors is not None and name != "factor":
        raise InputError("n_factors applies only to structure='factor'.")
    _check_shape(*stack.shape[1:])
    if name == "independence":
        return _independence(stack, columns, sets)
    if name == "factor":
        return _factor_model(columns, n_factors), stack
    if name == "matrix":
        return GivenMatrix(columns, _read_matrix(structure, columns)), stack
    return PATTERNS[name](columns), stack


def check_square_fits(p: int) -> None:
    """Refuse to form p by p matrices that are too large to decompose in a few seconds."""
    if p > MOST_SQUARED_COLUMNS:
        raise InputError(
            f"Work on a p by p matrix is limited to {MOST_SQUARED_COLUMNS:,} columns; got {p:,}. "
            "The calibrated test of a named structure, with statistic='trace', forms none."
        )


def _check_shape(n: int, p: int) -> None:
    if n < 3:
        raise InputError(f"A covariance structure needs at least 3 subjects, but n = {n}.")
    if p < 2:
        raise InputError(f"A covariance structure needs at least 2 columns, but p = {p}.")


def _independence(
    stack: FloatArray, columns: Sequence[str], sets: Data
) -> tuple[Structure, FloatArray]:
    if sets is None:
        return Independence(columns, [1] * len(columns)), stack
    resolved = resolve_sets(sets, columns)
    if len(resolved) < 2:
        raise InputError("Independence needs at least two sets of columns, but sets holds one.")
    order = [position for members in resolved for position in sorted(members)]
    sizes = [len(members) for members in resolved]
    return Independence([columns[position] for position in order], sizes), stack[:, :, order]


def _factor_model(columns: Sequence[str], n_factors: object) -> Factor:
    p = len(columns)
    if n_factors is None:
        raise InputError("structure='factor' needs n_factors, the number of common factors.")
    if p > MOST_FACTOR_COLUMNS:
        raise InputError(f"A factor model is limited to {MOST_FACTOR_COLUMNS} columns; got {p:,}.")
    count = check_count("n_factors", n_factors)
    most = sum((p - m) ** 2 > p + m for m in range(1, p))
    if count > most:
        way_out = f"use at most {most}" if most else "one factor needs at least 4 columns"
        raise InputError(
            f"n_factors={count} leaves no degrees of freedom to test with {p} columns; {way_out}."
        )
    return Factor(columns, count)


def _read_matrix(structure: Data, columns: Sequence[str]) -> FloatArray:
    p = len(columns)
    check_square_fits(p)
    wanted = f"structure must be one of {', '.join(map(repr, STRUCTURES))}, or a {p} by {p} matrix"
    try:
        given = read_columns(structure)
    except InputError as error:
        raise InputError(f"{wanted}. As a matrix it cannot be read: {error}") from None
    if given.values.shape != (p, p):
        raise InputError(f"{wanted}, not one of shape {given.values.shape}.")
    matrix = given.values
    if len(set(columns)) == p and set(given.columns) == set(columns):
        order = [given.columns.index(column) for column in columns]
        matrix = matrix[np.ix_(order, order)]
    return _checked_positive_definite(matrix)


def _checked_positive_definite(matrix: FloatArray) -> FloatArray:
    shape = matrix / (np.abs(matrix).max() or 1)
    if np.abs(shape - shape.T).max() > _ASYMMETRY:
        raise InputError("The matrix given as structure is not symmetric.")
    roots = np.linalg.eigvalsh((shape + shape.T) / 2)
    if roots[0] <= roots[-1] * len(roots) * np.finfo(float).eps:
        raise InputError(
            "The matrix given as structure is not positive definite: its smallest eigenvalue is "
            f"{roots[0]:.3g} times its largest entry."
        )
    return matrix / 2 + matrix.T / 2
