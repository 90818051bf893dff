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
from mvperm.scores._kinds import affine_maps, rank_each

# The fit is found to this share of a typical response.
_PRECISION = 1e-13
# The affine fit and its map are found in turn, until the fit moves by less than this share.
_SETTLED = 1e-9
_MOST_ROUNDS = 100
_MOST_UNKNOWNS = 200


def check_unknowns(unknowns: int) -> None:
    if unknowns > _MOST_UNKNOWNS:
        raise InputError(
            f"Rank regression fits at most {_MOST_UNKNOWNS} coefficients together, "
            f"but this model has {unknowns:,}."
        )


def dispersion(residuals: FloatArray, kind: str, resampling: Resampling) -> float:
    """The sum of the median's objective at each residual, from Euler's theorem."""
    n, d = residuals.shape
    if kind == "affine" and d > 1:
        shape = affine_maps(residuals[np.newaxis], resampling)[0]
        return dispersion(residuals @ shape, "spatial", resampling)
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
    rounded = values @ np.linalg.inv(shape)
    if kind == "affine":
        fit, done = _affine_search(rounded, basis, resampling)
    else:
        fit, done = _search(rounded, basis, kind, resampling)
    return fit @ shape * units, done


def _affine_search(
    values: FloatArray, basis: FloatArray, resampling: Resampling
) -> tuple[FloatArray, bool]:
    """The spatial fit, after the map that gives its own residuals' ranks a round scatter."""
    fit = basis.T @ values
    for _ in range(_MOST_ROUNDS):
        residuals = values - basis @ fit
        shape = affine_maps(residuals[np.newaxis], resampling)[0]
        # Searching for the change in the fit starts each round where the last one ended.
        step, done = _search(residuals @ shape, basis, "spatial", resampling, from_zero=True)
        fit = fit + step @ np.linalg.inv(shape)
        typical = np.median(np.abs(residuals @ shape)) * math.sqrt(len(values))
        if np.linalg.norm(step) <= _SETTLED * typical:
            return fit, done
    return fit, False


def _residual_shape(values: FloatArray, basis: FloatArray) -> FloatArray:
    """A root of the least-squares residuals' scatter. Dividing by it keeps the search affine."""
    centred = values - values.mean(axis=0)
    shape = np.linalg.qr(centred - basis @ (basis.T @ centred)).R
    least = _core.RANK_TOLERANCE * np.linalg.norm(centred, axis=0)
    if len(shape) < len(least) or (np.abs(np.diag(shape)) <= least).any():
        raise InputError(
            "The residuals can all be put on one line or plane, where this dispersion is zero for "
            'many fits; use kind="spatial" or kind="componentwise".'
        )
    return shape


def _search(
    values: FloatArray,
    basis: FloatArray,
    kind: str,
    resampling: Resampling,
    *,
    from_zero: bool = False,
) -> tuple[FloatArray, bool]:
    """Descend from least squares, or from zero."""
    start = basis.T @ values * (not from_zero)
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
