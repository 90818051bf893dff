"""Ranks of residuals: Brown and Hettmansperger's alignment."""

from __future__ import annotations

import numpy as np

from mvperm.designs._hypothesis import RESIDUAL_NOISE
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray
from mvperm.scores._kinds import KINDS, rank_each

# Residuals that differ by less than this share of a typical one are tied.
_TIED = 1e-10


def check_ranks(kind: object, responses: int) -> None:
    if kind is not None and check_choice("ranks", kind, KINDS) == "oja" and responses > 2:
        raise InputError(
            f"Oja ranks need one or two responses, but got {responses:,}; "
            'use ranks="affine", ranks="spatial" or ranks="componentwise".'
        )


def ranks_of(
    residuals: FloatArray, sizes: FloatArray, units: FloatArray, kind: str, resampling: Resampling
) -> FloatArray:
    """``sizes`` has the largest value behind each column, and ``units`` the column's unit."""
    typical = np.median(np.abs(residuals), axis=1, keepdims=True)
    tied = _restore_ties(residuals, np.maximum(RESIDUAL_NOISE * sizes, _TIED * typical))
    return rank_each(tied * (units / units.max(axis=-1, keepdims=True))[:, None], kind, resampling)


def _restore_ties(stack: FloatArray, tolerance: FloatArray) -> FloatArray:
    """Give one value to each run of residuals that only the rounding of a fit has told apart."""
    order = np.argsort(stack, axis=1)
    ascending = np.take_along_axis(stack, order, axis=1)
    starts_run = np.diff(ascending, axis=1, prepend=-np.inf) > tolerance
    restored = np.empty_like(stack)
    firsts = np.maximum.accumulate(np.where(starts_run, ascending, -np.inf), axis=1)
    np.put_along_axis(restored, order, firsts, axis=1)
    return restored
