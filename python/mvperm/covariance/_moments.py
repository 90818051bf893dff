"""Centring, scaling and second moments of a stack of data sets, with their checks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import FloatArray
from mvperm.inputs._names import quote

# The mean square that rounding alone can leave in values of size 1.
ROUNDING = (2 * float(np.finfo(float).eps)) ** 2
# A share of variance below which a matrix is singular. Stricter than the kernels, so that data
# which pass here have a finite statistic there.
COLLINEAR = 1e-11


class Centred(NamedTuple):
    """Data sets with centred columns. Times ``units``, they are in the user's units again."""

    values: FloatArray
    units: FloatArray
    columns: tuple[str, ...]

    def on_one_scale(self) -> Centred:
        """Return the same data with one unit for all the columns of a data set."""
        unit = self.units.max(axis=2, keepdims=True)
        return Centred(self.values * (self.units / unit), unit, self.columns)


def centre(stack: FloatArray, columns: Sequence[str], *, each_column: bool) -> Centred:
    """Centre, after an exact scaling to about 1 that keeps squares from overflowing."""
    largest = np.abs(stack).max(axis=1 if each_column else (1, 2), keepdims=True)
    units = np.ldexp(1.0, np.frexp(largest)[1] - 1)
    values = stack / units
    # Differences from the first row are exact under a large offset, which a mean is not.
    values = values - values[:, :1]
    values -= values.mean(axis=1, keepdims=True)
    return Centred(values, units, tuple(columns))


def covariance(values: FloatArray) -> FloatArray:
    """Return the covariance, with divisor n, of centred data."""
    return np.asarray(values.mT @ values / values.shape[1])


def variances(values: FloatArray) -> FloatArray:
    """Return the column variances of centred data."""
    return np.asarray(np.einsum("kij,kij->kj", values, values) / values.shape[1])


def mean_square(values: FloatArray) -> FloatArray:
    """Return the mean of each data set's squared values."""
    return np.asarray(variances(values).mean(axis=1))


def rescaled(values: FloatArray) -> FloatArray:
    """Scale each data set to a mean square of 1."""
    return np.asarray(values / np.sqrt(mean_square(values))[:, None, None])


def standardised(values: FloatArray) -> FloatArray:
    """Scale each column to a variance of 1."""
    return np.asarray(values / np.sqrt(variances(values))[:, None, :])


def matrix_power(matrices: FloatArray, power: float) -> FloatArray:
    """Return the symmetric power of positive definite matrices."""
    roots, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * roots[..., None, :] ** power) @ vectors.mT)


def check_varying(values: FloatArray, columns: Sequence[str]) -> None:
    """Refuse a constant column by name."""
    constant = np.flatnonzero((variances(values) <= ROUNDING).any(axis=0))
    if constant.size:
        raise InputError(
            f"Column {quote(columns[constant[0]])} is constant, up to rounding, and this test "
            "needs every column to vary. Leave it out."
        )


def check_full_rank(values: FloatArray, columns: Sequence[str] | None, advice: str) -> FloatArray:
    """Return log|S|, or refuse a singular S. ``columns`` is None for transformed data."""
    spread = variances(values)
    triangle = np.linalg.qr(values, mode="r")
    pivots = np.diagonal(triangle, axis1=1, axis2=2) ** 2 / values.shape[1]
    dependent = np.flatnonzero((pivots <= COLLINEAR * spread + ROUNDING).any(axis=0))
    if not dependent.size:
        return np.asarray(np.log(pivots).sum(axis=1))
    if columns is None:
        cause = "some combination of the columns is constant"
    elif (spread[:, dependent[0]] <= ROUNDING).any():
        cause = f"column {quote(columns[dependent[0]])} is constant"
    else:
        cause = f"column {quote(columns[dependent[0]])} is a combination of those before it"
    raise InputError(f"The covariance matrix is singular: {cause}, up to rounding. {advice}")
