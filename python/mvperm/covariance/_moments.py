"""Centring, scaling and second moments of a stack of data sets, with their checks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mvperm import _core
from mvperm.engine._errors import InputError
from mvperm.engine._types import FloatArray
from mvperm.inputs._names import quote

# The mean square that rounding alone can leave in values of size 1.
ROUNDING = _core.VALUE_NOISE**2
# A share of variance below which a matrix is singular. Stricter than the kernels, so that data
# which pass here have a finite statistic there.
COLLINEAR = _core.RANK_TOLERANCE
# An entry of a unit eigenvector below this is a zero that rounding has disturbed.
_ZERO_ENTRY = 1e-12
# Below this share of the largest, an eigenvalue has too few right digits to divide by.
_LEAST_ROOT = 1e-13


class Centred(NamedTuple):
    """The residuals of data sets. Times ``units``, they are in the user's units again."""

    values: FloatArray
    units: FloatArray

    def on_one_scale(self) -> Centred:
        """Return the same data with one unit for all the columns of a data set."""
        unit = self.units.max(axis=2, keepdims=True)
        return Centred(self.values * (self.units / unit), unit)

    def log_units(self) -> float:
        """Return what the first data set's units add to a log-determinant."""
        return 2 * int(self.values.shape[2]) * float(np.log(self.units[0]).mean())


def near_one(stack: FloatArray, *, each_column: bool) -> tuple[FloatArray, FloatArray]:
    """Return values scaled exactly to about 1, so that squares cannot overflow, and the units."""
    count, n, p = stack.shape
    pieces = stack.mT.reshape(count * p, n, 1) if each_column else stack
    # Typed decimals become whole numbers, so that a large offset costs them no digits.
    values, units, _ = _core.rescale(np.ascontiguousarray(pieces))
    size = np.ldexp(1.0, np.frexp(np.abs(values).max(axis=(1, 2)))[1] - 1)
    values /= size[:, None, None]
    if each_column:
        values = np.ascontiguousarray(values.reshape(count, p, n).mT)
    return values, (units * size).reshape(count, 1, -1)


def centred(values: FloatArray) -> FloatArray:
    """Subtract each column's mean."""
    # Differences from the first row are exact under a large offset, which a mean is not.
    values = values - values[:, :1]
    values -= values.mean(axis=1, keepdims=True)
    return values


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
    """Scale each data set to a mean square of 1, in the layout that the kernels take."""
    return np.ascontiguousarray(values / np.sqrt(mean_square(values))[:, None, None])


def standardised(values: FloatArray) -> FloatArray:
    """Scale each column to a variance of 1."""
    return np.asarray(values / np.sqrt(variances(values))[:, None, :])


def squared_norm(values: FloatArray) -> FloatArray:
    """Return tr(S^2), through the Gram matrix if that is the smaller."""
    n, p = values.shape[1:]
    products = values @ values.mT if p > n else values.mT @ values
    return np.asarray((products**2).sum(axis=(1, 2)) / n**2)


def sphered(values: FloatArray) -> FloatArray:
    """Return centred data of full rank times S^-1/2, the symmetric root."""
    left, _, right = np.linalg.svd(values, full_matrices=False)
    return np.asarray(left @ right * np.sqrt(values.shape[1]))


def square_root(matrices: FloatArray) -> FloatArray:
    """Return the symmetric root of positive definite matrices."""
    roots, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * np.sqrt(np.maximum(roots, 0))[:, None, :]) @ vectors.mT)


def inverse_root(matrices: FloatArray) -> FloatArray:
    """Return the symmetric root of the inverse of positive definite matrices."""
    roots, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors / np.sqrt(roots)[:, None, :]) @ vectors.mT)


def principal_whitener(roots: FloatArray, vectors: FloatArray) -> FloatArray:
    """Order ascending eigenvectors the other way, fix their signs and divide by their roots."""
    if (roots[:, 0] <= _LEAST_ROOT * roots[:, -1]).any():
        raise InputError(
            "Morris's test divides by the eigenvalues of the fit, which is singular: a set has "
            "collinear columns or no fewer columns than there are subjects, or the columns' units "
            "are far apart. Use procedure='auto'."
        )
    leading = (np.abs(vectors) > _ZERO_ENTRY).argmax(axis=1, keepdims=True)
    signs = np.sign(np.take_along_axis(vectors, leading, 1))
    return np.ascontiguousarray((vectors * signs / np.sqrt(roots)[:, None, :])[:, :, ::-1])


def check_varying(values: FloatArray, columns: Sequence[str]) -> None:
    """Refuse a constant column by name."""
    constant = np.flatnonzero((variances(values) <= ROUNDING).any(axis=0))
    if constant.size:
        raise InputError(
            f"Column {quote(columns[constant[0]])} is constant, up to rounding, and this test "
            "needs every column to vary. Leave it out."
        )


def check_full_rank(
    values: FloatArray, columns: Sequence[str] | None, advice: str, whose: str = ""
) -> FloatArray:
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
    raise InputError(f"The covariance matrix{whose} is singular: {cause}, up to rounding. {advice}")
