"""Maximum likelihood for any smooth structure, over a stack of covariance matrices.

It minimises log|F| + tr(F^-1 S). Fisher scoring alone can take hundreds of steps on small,
heavy-tailed samples, so this is Newton's method, in coordinates in which Fisher's information is
the identity.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from mvperm.covariance._moments import COLLINEAR
from mvperm.engine._types import FloatArray

_MOST_STEPS = 200
_MOST_HALVINGS = 30
# Lengths and curvatures are measured by the relative change that they make in F.
_LONGEST_STEP = 2.0
_LEAST_CURVATURE = 1e-4
_FLAT_GRADIENT = 1e-9
# The rounding of a gradient or a value, for each unit of F's condition number.
_NOISE = 1e-14


class Model(Protocol):
    """A covariance F as a function of ``theta``, which has a row for each matrix."""

    def matrix_at(self, theta: FloatArray) -> FloatArray: ...

    def derivatives_at(self, theta: FloatArray) -> FloatArray: ...

    def curvature_at(self, theta: FloatArray, weights: FloatArray) -> FloatArray:
        """The second derivatives of the sum of F times ``weights``."""


class Solution(NamedTuple):
    """``value`` is log|F| + tr(F^-1 S), and ``condition`` is F's condition number."""

    theta: FloatArray
    value: FloatArray
    condition: FloatArray
    converged: np.typing.NDArray[np.bool_]


def best_fit(model: Model, matrices: FloatArray, starts: Sequence[FloatArray]) -> Solution:
    """Return each matrix's best solution over the starts: a likelihood can have several peaks."""
    count = len(matrices)
    theta = np.concatenate([np.broadcast_to(one, (count, one.shape[-1])) for one in starts])
    found = _descend(model, np.tile(matrices, (len(starts), 1, 1)), theta)
    # A start that has stalled beside the same peak must not win by rounding.
    merit = found.value + np.where(found.converged, 0, 1e-6)
    best = merit.reshape(-1, count).argmin(axis=0) * count + np.arange(count)
    return Solution(
        found.theta[best], found.value[best], found.condition[best], found.converged[best]
    )


def orthonormal(directions: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return orthonormal matrices that span each stack of ``directions``, and the R of QR."""
    basis, triangle = np.linalg.qr(directions.reshape(*directions.shape[:2], -1).mT)
    return basis.mT.reshape(directions.shape), triangle


def _descend(model: Model, matrices: FloatArray, theta: FloatArray) -> Solution:
    """Take steps, each halved until it gains, on the matrices that are not yet fitted."""
    value, condition, whitener = _evaluate(model, matrices, theta)
    converged = np.zeros(len(theta), dtype=bool)
    active = np.flatnonzero(np.isfinite(value))
    for _ in range(_MOST_STEPS):
        if not active.size:
            break
        step, slope = _newton_step(model, matrices[active], theta[active], whitener[active])
        converged[active] = is_flat = slope <= _FLAT_GRADIENT + _NOISE * condition[active]
        # One last step doubles the right digits, so that every start gives the same ones.
        is_last = slope <= _FLAT_GRADIENT
        theta[active[is_last]] += step[is_last]
        waiting, step, moved = active[~is_flat], step[~is_flat], [active[:0]]
        for _ in range(_MOST_HALVINGS):
            if not waiting.size:
                break
            trial = theta[waiting] + step
            new_value, new_condition, new_whitener = _evaluate(model, matrices[waiting], trial)
            # The last steps gain less than rounding can show.
            noise = _NOISE * (condition[waiting] + np.abs(value[waiting]))
            gains = new_value <= value[waiting] + noise
            moved.append(done := waiting[gains])
            theta[done], value[done] = trial[gains], new_value[gains]
            condition[done], whitener[done] = new_condition[gains], new_whitener[gains]
            waiting, step = waiting[~gains], step[~gains] / 2
        active = np.concatenate(moved)
    return Solution(theta, value, condition, converged)


def _evaluate(
    model: Model, matrices: FloatArray, theta: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the value, F's condition number and a whitener. They are infinite if F is singular."""
    roots, vectors = np.linalg.eigh(model.matrix_at(theta))
    is_regular = roots[:, 0] > COLLINEAR * roots[:, -1]
    roots[~is_regular] = 1
    whitener = vectors / np.sqrt(roots)[:, None, :]
    value = np.log(roots).sum(axis=1) + ((matrices @ whitener) * whitener).sum(axis=(1, 2))
    condition = np.where(is_regular, roots[:, -1] / roots[:, 0], np.inf)
    return np.where(is_regular, value, np.inf), condition, whitener


def _newton_step(
    model: Model, matrices: FloatArray, theta: FloatArray, whitener: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return a step that is downhill however the surface curves, and the gradient's length."""
    count, m = theta.shape
    sample = whitener.mT @ matrices @ whitener
    shortfall = np.eye(sample.shape[1]) - sample
    directions = whitener.mT[:, None] @ model.derivatives_at(theta) @ whitener[:, None]
    basis, triangle = orthonormal(directions)
    flat, to_theta = basis.reshape(count, m, -1), np.linalg.inv(triangle)
    gradient = flat @ shortfall.reshape(count, -1, 1)
    bending = model.curvature_at(theta, whitener @ shortfall @ whitener.mT)
    hessian = 2 * (basis @ sample[:, None]).reshape(count, m, -1) @ flat.mT - np.eye(m)
    curvature, axes = np.linalg.eigh(hessian + to_theta.mT @ bending @ to_theta)
    along = axes.mT @ gradient / np.maximum(np.abs(curvature), _LEAST_CURVATURE)[:, :, None]
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True) / _LONGEST_STEP, 1)
    return -(to_theta @ axes @ along)[:, :, 0], np.linalg.norm(gradient[:, :, 0], axis=1)
