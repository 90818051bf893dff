"""From the options ``structure``, ``sets`` and ``n_factors`` to a checked structure."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mvperm.covariance._factor import Factor
from mvperm.covariance._independence import Independence
from mvperm.covariance._patterns import Autoregressive, CompoundSymmetry
from mvperm.covariance._smooth import (
    HeterogeneousAutoregressive,
    HeterogeneousCompoundSymmetry,
    Toeplitz,
)
from mvperm.covariance._spherical import GivenMatrix, Sphericity, TypeH
from mvperm.covariance._structure import Structure
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._types import Data, FloatArray
from mvperm.inputs._readers import read_columns

STRUCTURES: dict[str, type[Structure]] = {
    kind.name: kind
    for kind in (
        Sphericity,
        CompoundSymmetry,
        TypeH,
        Autoregressive,
        Independence,
        Toeplitz,
        HeterogeneousCompoundSymmetry,
        HeterogeneousAutoregressive,
        Factor,
    )
}
MOST_SQUARED_COLUMNS = 2_500
# Matrices are often typed or saved with fewer digits than a double holds.
_ASYMMETRY = 1e-8


def resolve(
    columns: Sequence[str], structure: Data, sets: Data = None, n_factors: object = None
) -> Structure:
    """Return the structure that a user's options describe."""
    is_named = structure is None or np.isscalar(structure)
    kind = STRUCTURES[check_choice("structure", structure, STRUCTURES)] if is_named else GivenMatrix
    options = {"sets": sets, "n_factors": n_factors}
    for option, value in options.items():
        if value is not None and option != kind.option:
            owner = next(name for name, one in STRUCTURES.items() if one.option == option)
            raise InputError(f"{option} applies only to structure={owner!r}.")
    if len(columns) < 2:
        raise InputError(
            f"A covariance structure needs at least 2 columns, but p = {len(columns)}."
        )
    return kind.of(columns, options.get(kind.option) if is_named else _matrix(structure, columns))


def check_square_fits(p: int) -> None:
    """Refuse to form p by p matrices that are too large to decompose in a few seconds."""
    if p > MOST_SQUARED_COLUMNS:
        raise InputError(
            f"Work on a p by p matrix is limited to {MOST_SQUARED_COLUMNS:,} columns; got {p:,}. "
            "The calibrated test of a named structure, with statistic='trace', forms none."
        )


def _matrix(structure: Data, columns: Sequence[str]) -> FloatArray:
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
