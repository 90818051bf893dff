"""Random data sets, one at a time or as a whole stack."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from mvperm.engine._errors import InputError, check_choice, check_count
from mvperm.engine._types import Data, FloatArray
from mvperm.simulate import _copulas
from mvperm.simulate._checks import (
    check_covariance,
    check_generator,
    check_number,
    check_numbers,
    correlation_of,
)
from mvperm.simulate._patterns import sphericity

MAX_VALUES = 2**28
_CONTAMINATION_SCALE = 4.0

Size = tuple[int, ...]


def draw(
    distribution: str,
    n: int,
    cov: Data = None,
    *,
    mean: Data = 0.0,
    shape: float | None = None,
    size: int | None = None,
    rng: int | np.random.Generator | None = None,
) -> FloatArray:
    """Draw data sets of ``n`` independent rows.

    Parameters
    ----------
    distribution : str
        With the given mean and covariance:

        - ``"normal"``.
        - ``"t"``: elliptical, on ``shape`` degrees of freedom (above 2; default 5).
        - ``"generalized_laplace"``: elliptical, with density falling as exp(-r**shape)
          (default 5, which has light tails).
        - ``"uniform"``, ``"exponential"``, ``"lognormal"``, ``"double_exponential"``: those
          margins, made from correlated normals. The last is a cubic with Laplace's kurtosis.
        - ``"cook_johnson"``: normal margins that depend most in their lower tails.

        Multiplied by a square root of ``cov`` and shifted by ``mean``, which are then not moments:

        - ``"contaminated"``: N(0, 16 I) with probability ``shape`` (default 0.1), else N(0, I).
        - ``"cauchy"``: elliptical.
        - ``"beta_angle"``: two columns; symmetric, but crowded along the first axis.
        - ``"exponential_radius"``: two columns; skewed, with median 0 along every line.
    n : int
        Rows in a data set.
    cov : array_like, optional
        A p by p covariance matrix. By default the identity, for as many columns as ``mean`` has,
        or for two.
    mean : float or array_like
        One number, or one for each column.
    shape : float, optional
        The distribution's own parameter, where it has one.
    size : int, optional
        The number of data sets to stack.
    rng : int or numpy.random.Generator, optional
        The source of randomness.

    Returns
    -------
    numpy.ndarray
        Of shape (n, p), or (size, n, p).

    References
    ----------
    The simulation studies of Ernst (1997), Larocque and Labarre (2002) and Morris (2007).

    Examples
    --------
    >>> from mvperm import simulate
    >>> simulate.draw("uniform", 25, simulate.ar1(5, 0.6), size=1000, rng=1).shape
    (1000, 25, 5)
    """
    check_choice("distribution", distribution, DISTRIBUTIONS)
    centre, matrix = _check_moments(mean, cov)
    stack = () if size is None else (check_count("size", size),)
    full = (*stack, check_count("n", n), len(matrix))
    check_count("The number of values in one draw", math.prod(full), most=MAX_VALUES)
    values = _correlated(
        distribution,
        check_generator(rng),
        full,
        correlation_of(matrix),
        _check_shape(distribution, shape),
    )
    values *= np.sqrt(matrix.diagonal())
    values += centre
    return values


def _correlated(
    name: str, rng: np.random.Generator, size: Size, correlation: FloatArray, shape: float
) -> FloatArray:
    if name == "cook_johnson":
        return _copulas.cook_johnson(rng, size, correlation)
    if name in _MARGINS:
        needed = _copulas.normal_correlations(_MARGINS[name], correlation)
        return _MARGINS[name](_mix(rng.standard_normal(size), needed))
    return _mix(_UNMIXED[name](rng, size, shape), correlation)


def _mix(points: FloatArray, correlation: FloatArray) -> FloatArray:
    """Multiply by the symmetric root, which treats all columns alike and is unique."""
    values, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    mixed: FloatArray = points.reshape(-1, len(root)) @ root
    return mixed.reshape(points.shape)


def _check_moments(mean: Data, cov: Data) -> tuple[FloatArray, FloatArray]:
    centre = check_numbers("mean", mean)
    if cov is None:
        matrix = sphericity(len(centre) if centre.ndim else 2)
    else:
        matrix = check_covariance("cov", cov)
    if centre.shape not in ((), (len(matrix),)):
        raise InputError(f"mean must be one number or {len(matrix)}; its shape is {centre.shape}.")
    return centre, matrix


def _check_shape(name: str, shape: float | None) -> float:
    if name in _SHAPES:
        default, above, below = _SHAPES[name]
        given = default if shape is None else shape
        return check_number(f"The shape of {name!r}", given, above=above, below=below)
    if shape is not None:
        raise InputError(f"{name!r} has no shape; only {', '.join(map(repr, _SHAPES))} have one.")
    return math.nan


def _per_row(size: Size) -> Size:
    return (*size[:-1], 1)


def _normal(rng: np.random.Generator, size: Size, _: float) -> FloatArray:
    return rng.standard_normal(size)


def _t(rng: np.random.Generator, size: Size, df: float) -> FloatArray:
    return rng.standard_normal(size) * np.sqrt((df - 2) / rng.chisquare(df, _per_row(size)))


def _cauchy(rng: np.random.Generator, size: Size, _: float) -> FloatArray:
    return rng.standard_normal(size) / np.abs(rng.standard_normal(_per_row(size)))


def _contaminated(rng: np.random.Generator, size: Size, weight: float) -> FloatArray:
    wide = rng.random(_per_row(size)) < weight
    return rng.standard_normal(size) * np.where(wide, _CONTAMINATION_SCALE, 1.0)


def _generalized_laplace(rng: np.random.Generator, size: Size, power: float) -> FloatArray:
    p = size[-1]
    log_scale = (math.log(p) + math.lgamma(p / power) - math.lgamma((p + 2) / power)) / 2
    radii = np.exp(log_scale + np.log(rng.standard_gamma(p / power, _per_row(size))) / power)
    directions = rng.standard_normal(size)
    points: FloatArray = directions * (radii / np.linalg.norm(directions, axis=-1, keepdims=True))
    return points


def _beta_angle(rng: np.random.Generator, size: Size, _: float) -> FloatArray:
    rows = _planar_rows(size)
    half_turns = rng.beta(0.2, 0.2, rows) + rng.integers(2, size=rows)
    return _from_polar(rng.uniform(0, 10, rows), np.pi * half_turns)


def _exponential_radius(rng: np.random.Generator, size: Size, _: float) -> FloatArray:
    rows = _planar_rows(size)
    return _from_polar(math.log(2) - rng.standard_exponential(rows), rng.uniform(0, np.pi, rows))


def _planar_rows(size: Size) -> Size:
    if size[-1] != 2:
        raise InputError(f"This distribution has two columns, not {size[-1]}.")
    return size[:-1]


def _from_polar(radii: FloatArray, angles: FloatArray) -> FloatArray:
    return np.stack([radii * np.cos(angles), radii * np.sin(angles)], axis=-1)


_UNMIXED: dict[str, Callable[[np.random.Generator, Size, float], FloatArray]] = {
    "normal": _normal,
    "t": _t,
    "generalized_laplace": _generalized_laplace,
    "contaminated": _contaminated,
    "cauchy": _cauchy,
    "beta_angle": _beta_angle,
    "exponential_radius": _exponential_radius,
}
_MARGINS: dict[str, _copulas.Margin] = {
    "uniform": _copulas.uniform,
    "double_exponential": _copulas.double_exponential,
    "exponential": _copulas.exponential,
    "lognormal": _copulas.lognormal,
}
# The default, and the open range within which the draws neither overflow nor underflow.
_SHAPES = {
    "t": (5.0, 2.0, math.inf),
    "generalized_laplace": (5.0, 0.1, 25.0),
    "contaminated": (0.1, 0.0, 1.0),
}
DISTRIBUTIONS = (*_UNMIXED, *_MARGINS, "cook_johnson")
