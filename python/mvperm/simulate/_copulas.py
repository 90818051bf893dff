"""Margins that are not normal, joined so that they have the correlations asked for."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import FloatArray
from mvperm.simulate._checks import SAME_CORRELATION

# Turns standard normals into draws with mean 0 and variance 1.
Margin = Callable[[FloatArray], FloatArray]

_HERMITE_TERMS = 40
_QUADRATURE_NODES = 96


def uniform(z: FloatArray) -> FloatArray:
    from scipy.special import ndtr

    return (ndtr(z) - 0.5) * 12**0.5


def double_exponential(z: FloatArray) -> FloatArray:
    """Fleishman's cubic with the first four moments of Laplace's law, as Morris drew it."""
    return z * (0.7824 + 0.0679 * z * z)


def exponential(z: FloatArray) -> FloatArray:
    from scipy.special import log_ndtr

    return -log_ndtr(-z) - 1.0


def lognormal(z: FloatArray) -> FloatArray:
    standardised: FloatArray = np.expm1(z - 0.5) / np.sqrt(np.expm1(1))
    return standardised


def normal_correlations(margin: Margin, wanted: FloatArray) -> FloatArray:
    """The correlations that normals need for their images to have the ``wanted`` ones."""
    before, after = _correlation_curve(margin)
    if wanted.min() >= after[0]:
        needed = np.interp(wanted, after, before)
        if np.linalg.eigvalsh(needed)[0] > 0:
            return needed
    raise InputError(
        f"Normals turned into {margin.__name__} margins cannot have the correlations of cov; "
        "weaken them, the negative ones first."
    )


def cook_johnson(
    rng: np.random.Generator, size: tuple[int, ...], correlation: FloatArray
) -> FloatArray:
    """Cook and Johnson's (1981) family with normal margins."""
    from scipy.special import ndtri_exp

    rho = _common_correlation(correlation)
    if rho == 0:
        return rng.standard_normal(size)
    a, rows = cook_johnson_parameter(rho), (*size[:-1], 1)
    # A gamma variate of small shape underflows, so build its logarithm from a larger shape.
    log_gamma = np.log(rng.standard_gamma(a + 1, rows)) - rng.standard_exponential(rows) / a
    log_uniform = -a * np.logaddexp(0, np.log(rng.standard_exponential(size)) - log_gamma)
    return ndtri_exp(log_uniform)


def cook_johnson_correlation(a: float) -> float:
    """The correlation of the normal margins, by quadrature."""
    from scipy.special import log_ndtr, ndtri_exp

    z, weights = _normal_quadrature()
    log_u, log_w = log_ndtr(z)[:, None], log_ndtr(z)
    # The second uniform is the w-quantile of its law given the first, u.
    log_v = -a * np.logaddexp(0, np.log(np.expm1(-log_w / (1 + a))) - log_u / a)
    return float((weights * z) @ ndtri_exp(log_v) @ weights)


@lru_cache(maxsize=256)
def cook_johnson_parameter(rho: float) -> float:
    """The inverse of `cook_johnson_correlation`."""
    from scipy.optimize import brentq

    log_a = brentq(lambda log_a: cook_johnson_correlation(np.exp(log_a)) - rho, -15, 30)
    return float(np.exp(log_a))


def _common_correlation(correlation: FloatArray) -> float:
    between = correlation[np.triu_indices(len(correlation), 1)]
    rho = float(between[0]) if between.size else 0.0
    if np.any(np.abs(between - rho) > SAME_CORRELATION) or not 0 <= rho <= 0.999:
        raise InputError("cook_johnson needs one correlation, from 0 to 0.999, for all columns.")
    return rho if rho > SAME_CORRELATION else 0.0


@cache
def _correlation_curve(margin: Margin) -> tuple[FloatArray, FloatArray]:
    """Correlation before and after ``margin``, on a grid fine enough to interpolate.

    By Mehler's formula the one is a power series in the other, whose coefficients are the squares
    of the margin's coefficients in orthonormal Hermite polynomials.
    """
    from scipy.special import factorial

    z, weights = _normal_quadrature()
    projections = (weights * margin(z)) @ np.polynomial.hermite_e.hermevander(z, _HERMITE_TERMS)
    series = projections**2 / factorial(np.arange(_HERMITE_TERMS + 1))
    before = np.linspace(-1.0, 1.0, 20_001)
    return before, np.asarray(np.polynomial.polynomial.polyval(before, series / series.sum()))


@cache
def _normal_quadrature() -> tuple[FloatArray, FloatArray]:
    z, weights = np.polynomial.hermite_e.hermegauss(_QUADRATURE_NODES)
    return z, weights / weights.sum()
