"""A design as an orthonormal basis, with a check that every column adds something."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mvperm import _core
from mvperm.engine._errors import InputError
from mvperm.engine._types import FloatArray
from mvperm.inputs._names import quote
from mvperm.inputs._readers import Design


class Basis(NamedTuple):
    """The centred design is ``vectors @ triangle * units``."""

    vectors: FloatArray
    triangle: FloatArray
    units: FloatArray

    def coefficients(self, coordinates: FloatArray) -> FloatArray:
        """The design's coefficients for the fit ``vectors @ coordinates``."""
        return np.asarray(np.linalg.solve(self.triangle, coordinates) / self.units[:, np.newaxis])


def rescale_columns(matrix: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each column in a unit of its own, whole numbers if typed as decimals; and the units."""
    values, units, _ = _core.rescale(np.ascontiguousarray(matrix.T)[:, :, np.newaxis])
    return values[:, :, 0].T, units


def checked_design(design: Design) -> FloatArray:
    """The design's matrix, if ``design_basis`` accepts it, with no decimals left to round."""
    design_basis(design)
    return rescale_columns(design.matrix)[0]


def design_basis(design: Design) -> Basis:
    """Refuse a design with a constant or collinear column, or with too few rows."""
    rows, columns = design.matrix.shape
    if rows <= columns:
        raise InputError(
            f"A design with {columns:,} column(s) needs at least {columns + 1:,} rows, "
            f"but got {rows:,}."
        )
    values, units = rescale_columns(design.matrix)
    centred = values - values[0]
    centred -= centred.mean(axis=0)
    vectors, triangle = np.linalg.qr(centred)
    spreads = np.linalg.norm(centred, axis=0)
    # Whole numbers carry no rounding error, however far they are from zero.
    is_whole = (values == np.rint(values)).all(axis=0)
    noises = np.where(is_whole, 0.0, _core.VALUE_NOISE * np.linalg.norm(values, axis=0))
    lefts = np.abs(np.diag(triangle))
    for name, spread, noise, left in zip(design.names, spreads, noises, lefts, strict=True):
        if spread <= noise:
            raise InputError(
                f"Design column {quote(name)} is constant; leave it out. "
                "An intercept is always included."
            )
        if left <= _core.RANK_TOLERANCE * spread + noise:
            raise InputError(
                f"Design column {quote(name)} is collinear with the columns before it and the "
                "intercept; leave it out."
            )
    return Basis(vectors, triangle, units)
