"""Means and residuals in units that suit arithmetic, for the tests of the mean."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mvperm import _core
from mvperm.engine._errors import InputError
from mvperm.engine._types import BoolArray, FloatArray
from mvperm.inputs._names import quote

# A column that varies by only a few roundings of its size is constant.
_CONSTANT = 8 * _core.VALUE_NOISE
# Where a column varies by less than this share of its size, that noise can matter.
_NARROW = 1e-4
_LARGEST_WHOLE = 2**53
# Squares of means, in units of the spread, must stay finite.
_FURTHEST_CENTRE = 1e100


class Scatter(NamedTuple):
    """Each data set's columns, in units that give their residuals a length of one."""

    residuals: FloatArray
    mean: FloatArray  # Less mu, as a stack of single rows.
    root: FloatArray  # The triangular R with R'R the scatter matrix.


def standardise(
    stack: FloatArray, mu: FloatArray, columns: Sequence[str], tolerance: float
) -> Scatter:
    """Refuse a column of which the earlier ones leave less than the share ``tolerance``."""
    _, n, width = stack.shape
    if n <= width:
        raise InputError(
            f"{width} columns need at least {width + 1} subjects, but there are {n}. "
            "location_test takes more outcomes than subjects."
        )
    # With the subjects last, NumPy's reductions run along contiguous memory.
    values = np.ascontiguousarray(stack.transpose(0, 2, 1))
    exponent = np.frexp(np.abs(values).max(axis=2, keepdims=True))[1]
    values = np.ldexp(values, -exponent)
    rough_mean = values.mean(axis=2, keepdims=True)
    values -= rough_mean
    correction = values.mean(axis=2, keepdims=True)
    values -= correction
    length = np.sqrt(np.einsum("sjn,sjn->sj", values, values))
    noise = np.full_like(length, _CONSTANT * np.sqrt(n))
    if (length < _NARROW).any():
        # Whole numbers were not rounded, however large, so only this arithmetic's error is left.
        is_whole = ((stack == np.rint(stack)) & (np.abs(stack) <= _LARGEST_WHOLE)).all(axis=1)
        noise[is_whole] *= _CONSTANT
    _refuse(length <= noise, columns, "is constant. Leave it out, or use location_test")
    with np.errstate(over="ignore"):
        mean = (rough_mean - np.ldexp(mu[:, None], -exponent) + correction)[..., 0] / length
    _refuse(np.abs(mean) > _FURTHEST_CENTRE, columns, "is over 1e100 times its spread from mu")
    residuals = np.ascontiguousarray((values / length[..., None]).transpose(0, 2, 1))
    root = np.asarray(np.linalg.qr(residuals, mode="r"))
    left = np.abs(np.diagonal(root, axis1=1, axis2=2))
    dependent = left <= tolerance + np.cumsum(noise / length, axis=1)
    dependent[:, 0] = False
    fault = "is linearly dependent on the earlier columns. Leave it out, or use location_test"
    _refuse(dependent, columns, fault)
    return Scatter(residuals, mean[:, None, :], root)


def _refuse(faulty: BoolArray, columns: Sequence[str], fault: str) -> None:
    if faulty.any():
        column = int(faulty.any(axis=0).argmax())
        raise InputError(f"Column {quote(columns[column])} {fault}.")
