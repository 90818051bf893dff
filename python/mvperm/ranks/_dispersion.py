"""The fit that minimises the rank dispersion, whose gradient is -X'Q for the residuals' ranks Q."""

from __future__ import annotations

import math

import numpy as np

from mvperm import _core
from mvperm.engine._errors import InputError
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray
from mvperm.ranks._basis import rescale_columns
from mvperm.ranks._descent import middle_of_minimum, shor_descent
from mvperm.ranks._kinds import rank_each

# The fit is found to this share of a typical response.
_PRECISION = 1e-13


def dispersion(residuals: FloatArray, kind: str, resampling: Resampling) -> float:
    """The sum of the median's objective at each residual, from Euler's theorem."""
    n, d = residuals.shape
    ranks = rank_each(residuals[np.newaxis], kind, resampling)[0]
    # Oja's ranks are means over pairs, and its objective sums areas: half of each determinant.
    factor = 3 * n * (n - 1) / 8 if kind == "oja" and d == 2 else 2 * n
    with np.errstate(over="ignore", invalid="ignore"):
        total = factor * float(np.sum(ranks * (residuals - np.median(residuals, axis=0))))
    return math.inf if math.isnan(total) else total


def least_dispersion(
    responses: FloatArray, basis: FloatArray, kind: str, resampling: Resampling
) -> tuple[FloatArray, bool]:
    """The fit's coordinates in an orthonormal ``basis``, and whether the search converged."""
    values, units = rescale_columns(responses)
    values = values - np.median(values, axis=0)
    if kind == "componentwise" or len(units) == 1:
        fits = [_search(column[:, np.newaxis], basis, kind, resampling) for column in values.T]
        return np.hstack([fit for fit, _ in fits]) * units, all(done for _, done in fits)
    if kind == "spatial":
        # Distances need one unit for all the columns; a constant column has no say in it.
        varies = values.any(axis=0)
        unit = units[varies].max(initial=np.finfo(float).tiny)
        fit, done = _search(values * (units * varies / unit), basis, kind, resampling)
        return fit * unit, done
    shape = _residual_shape(values, basis)
    fit, done = _search(values @ np.linalg.inv(shape), basis, kind, resampling)
    return fit @ shape * units, done


def _residual_shape(values: FloatArray, basis: FloatArray) -> FloatArray:
    """A root of the least-squares residuals' scatter. Dividing by it keeps the search affine."""
    centred = values - values.mean(axis=0)
    shape = np.linalg.qr(centred - basis @ (basis.T @ centred)).R
    if (np.abs(np.diag(shape)) <= _core.RANK_TOLERANCE * np.linalg.norm(centred, axis=0)).any():
        raise InputError(
            "The residuals can all be put on one line, where the Oja dispersion is zero for many "
            'fits; use kind="spatial" or kind="componentwise".'
        )
    return shape


def _search(
    values: FloatArray, basis: FloatArray, kind: str, resampling: Resampling
) -> tuple[FloatArray, bool]:
    """Descend from least squares."""
    start = basis.T @ values
    if not values.any():
        return start, True
    root_n = math.sqrt(len(values))
    floor = _PRECISION * root_n * float(np.median(np.abs(values[values != 0])))

    def slope(point: FloatArray) -> FloatArray:
        residuals = values - basis @ point.reshape(start.shape)
        ranks = rank_each(residuals[np.newaxis], kind, resampling)[0]
        gradient = -basis.T @ ranks
        # On a level stretch, rounding must not pass for a slope.
        is_level = np.abs(gradient) <= _PRECISION * np.linalg.norm(ranks, axis=0)
        return np.where(is_level, 0.0, gradient).ravel()

    def precision(point: FloatArray) -> float:
        return floor + _core.VALUE_NOISE * float(np.linalg.norm(point))

    step = float(np.linalg.norm(values - basis @ start)) / root_n + floor
    point, done = shor_descent(slope, start.ravel(), step, precision)
    if start.size == 1:
        point[0] = middle_of_minimum(lambda t: slope(np.array([t]))[0], point[0], precision(point))
    return point.reshape(start.shape), done
