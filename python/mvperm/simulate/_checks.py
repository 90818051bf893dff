"""Checks of the arguments that generators, patterns and studies share."""

from __future__ import annotations

import math
import numbers

import numpy as np

from mvperm.engine._errors import InputError, check_count
from mvperm.engine._types import Data, FloatArray

MAX_COLUMNS = 2_000
# Correlations computed in two orders differ by rounding; typed ones do not differ at all.
SAME_CORRELATION = 1e-10


def check_number(
    name: str, value: object, *, above: float = -math.inf, below: float = math.inf
) -> float:
    """Return ``value`` as a float if it lies strictly between the bounds."""
    if isinstance(value, numbers.Real) and above < float(value) < below:
        return float(value)
    bounds = {"above": above, "below": below}
    limits = " and".join(f" {word} {at:g}" for word, at in bounds.items() if math.isfinite(at))
    raise InputError(f"{name} must be a finite number{limits}, not {value!r}.")


def check_numbers(name: str, values: Data) -> FloatArray:
    """Return ``values`` as an array of finite floats."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only, in rows of one length.") from error
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds a missing or infinite value.")
    return array


def check_covariance(name: str, values: Data) -> FloatArray:
    """Return ``values`` as a symmetric, positive definite matrix."""
    matrix = check_numbers(name, values)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} must be a square matrix; its shape is {matrix.shape}.")
    check_count("The number of columns", len(matrix), most=MAX_COLUMNS)
    if (matrix.diagonal() <= 0).any():
        raise InputError(f"{name} has a variance that is not positive.")
    correlation = correlation_of(matrix)
    if np.abs(correlation - correlation.T).max() > SAME_CORRELATION:
        raise InputError(f"{name} is not symmetric.")
    if np.linalg.eigvalsh(correlation)[0] <= 0:
        raise InputError(f"{name} is not positive definite; weaken its correlations.")
    return matrix


def correlation_of(cov: FloatArray) -> FloatArray:
    """Divide by one deviation at a time, which cannot overflow."""
    deviations = np.sqrt(cov.diagonal())
    correlation: FloatArray = cov / deviations / deviations[:, None]
    return correlation


def check_generator(rng: object) -> np.random.Generator:
    """Return NumPy's generator for a seed, a generator or None."""
    if rng is None or isinstance(rng, np.random.Generator):
        return np.random.default_rng(rng)
    if isinstance(rng, numbers.Real):
        return np.random.default_rng(check_count("rng", rng, least=0))
    raise InputError(f"Simulation needs an int or a numpy.random.Generator as rng, not {rng!r}.")
