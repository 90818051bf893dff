"""Maximum-likelihood factor analysis of many correlation matrices at once.

The bootstrap refits thousands of matrices, which is too slow one optimiser call at a time, so
this is Newton's method over a stack, in the logarithms of the uniquenesses (Jennrich and
Robinson 1969, Psychometrika 34, 111-123).
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mvperm.engine._types import FloatArray

# The bound that R's factanal uses. A fit that rests on it is a Heywood case.
LEAST_UNIQUENESS = 0.005
_FLOOR = float(np.log(LEAST_UNIQUENESS))
_MOST_STEPS = 200
_MOST_HALVINGS = 25
_FLAT_GRADIENT = 1e-7
_LEAST_CURVATURE = 1e-6
_SCATTERED_STARTS = 8


def usual_start(correlation: FloatArray, m: int) -> FloatArray:
    """Return Joreskog's starting uniquenesses, which factanal uses too."""
    # Not np.linalg.inv: OpenBLAS's threaded LU overflows the stack of a kernel's worker thread.
    roots, vectors = np.linalg.eigh(correlation)
    precision = (vectors**2 / np.maximum(roots, np.finfo(float).eps)[:, None, :]).sum(axis=2)
    return np.asarray((1 - 0.5 * m / correlation.shape[1]) / precision)


def scattered_starts(p: int) -> list[FloatArray]:
    """Return fixed starts spread over the unit cube: the likelihood can have several peaks."""
    golden = (np.sqrt(5) - 1) / 2
    steps = np.arange(1, p + 1) ** 2 * golden
    return [0.05 + 0.9 * (k * steps % 1) for k in range(1, _SCATTERED_STARTS + 1)]


def best_fit(
    correlation: FloatArray, m: int, starts: Sequence[FloatArray]
) -> tuple[FloatArray, FloatArray]:
    """Return the least discrepancy over the starts, and its uniquenesses, for each matrix."""
    count, p, _ = correlation.shape
    first = np.concatenate([np.broadcast_to(start, (count, p)) for start in starts])
    repeated = np.tile(correlation, (len(starts), 1, 1))
    value, logs = _descend(repeated, m, np.clip(np.log(first), _FLOOR, 0))
    best = value.reshape(-1, count).argmin(axis=0) * count + np.arange(count)
    return value[best], np.exp(logs[best])


def loadings(correlation: FloatArray, m: int, uniquenesses: FloatArray) -> FloatArray:
    """Return the unrotated loadings, strongest factor first, each with a positive sum."""
    roots, vectors = np.linalg.eigh(_reduced(correlation, np.log(uniquenesses)))
    strength = np.sqrt(np.maximum(roots[:, None, : -m - 1 : -1] - 1, 0))
    found = np.sqrt(uniquenesses)[:, :, None] * vectors[:, :, : -m - 1 : -1] * strength
    return np.asarray(np.where(found.sum(axis=1, keepdims=True) < 0, -found, found))


def _reduced(correlation: FloatArray, logs: FloatArray) -> FloatArray:
    scale = np.exp(-logs / 2)
    return correlation * scale[:, :, None] * scale[:, None, :]


def _unexplained(roots: FloatArray, m: int) -> FloatArray:
    """Mark with 1 the ascending roots that the factors leave: all but the top m above 1."""
    p = roots.shape[1]
    return np.asarray((np.arange(p) < p - m) | (roots <= 1), dtype=float)


def _discrepancy(roots: FloatArray, m: int) -> FloatArray:
    terms = roots - np.log(np.maximum(roots, np.finfo(float).tiny)) - 1
    return np.asarray((terms * _unexplained(roots, m)).sum(axis=1))


def _descend(correlation: FloatArray, m: int, logs: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Take projected Newton steps, each halved until it gains, on the matrices not yet fitted."""
    roots, vectors = np.linalg.eigh(_reduced(correlation, logs))
    value = _discrepancy(roots, m)
    active = np.arange(len(logs))
    for _ in range(_MOST_STEPS):
        gradient = _gradient(roots[active], vectors[active], m)
        free = (logs[active] > _FLOOR) | (gradient < 0)
        moving = np.abs(gradient * free).max(axis=1) > _FLAT_GRADIENT
        active = active[moving]
        if not active.size:
            break
        hessian = _hessian(roots[active], vectors[active], m)
        step = _newton_step(gradient[moving], hessian, free[moving])
        waiting = active
        for _ in range(_MOST_HALVINGS):
            trial = np.maximum(logs[waiting] + step, _FLOOR)
            new_roots, new_vectors = np.linalg.eigh(_reduced(correlation[waiting], trial))
            new_value = _discrepancy(new_roots, m)
            gains = new_value < value[waiting]
            moved = waiting[gains]
            logs[moved], value[moved] = trial[gains], new_value[gains]
            roots[moved], vectors[moved] = new_roots[gains], new_vectors[gains]
            waiting, step = waiting[~gains], step[~gains] / 2
            if not waiting.size:
                break
        active = np.setdiff1d(active, waiting, assume_unique=True)
    return value, logs


def _gradient(roots: FloatArray, vectors: FloatArray, m: int) -> FloatArray:
    weights = (1 - roots) * _unexplained(roots, m)
    return np.asarray((vectors**2 * weights[:, None, :]).sum(axis=2))


def _hessian(roots: FloatArray, vectors: FloatArray, m: int) -> FloatArray:
    def spectral(weights: FloatArray) -> FloatArray:
        return (vectors * weights[:, None, :]) @ vectors.mT

    left = _unexplained(roots, m)
    hessian = spectral(roots * left) * spectral(left)
    for k in range(-m, 0):
        root, vector = roots[:, k, None], vectors[:, :, k]
        gap = np.minimum(roots - root, -_LEAST_CURVATURE)
        coupling = (roots - 1) * (roots + root) / gap * left * (1 - left[:, k, None])
        hessian += spectral(coupling) * vector[:, :, None] * vector[:, None, :]
    return hessian


def _newton_step(gradient: FloatArray, hessian: FloatArray, free: FloatArray) -> FloatArray:
    """Solve for the free coordinates, downhill also where the surface curves the wrong way."""
    restricted = np.where(free[:, :, None] * free[:, None, :], hessian, np.eye(free.shape[1]))
    curvature, axes = np.linalg.eigh(restricted)
    along = ((gradient * free)[:, None, :] @ axes)[:, 0]
    along /= np.maximum(np.abs(curvature), _LEAST_CURVATURE)
    step = -(axes @ along[:, :, None])[:, :, 0] * free
    return np.asarray(step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1))
