"""Observations with their ranks and their groups or treatments, and the figures of each."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray, IntArray
from mvperm.inputs._readers import Factor
from mvperm.scores._kinds import affine_maps, median_each


@dataclass(frozen=True)
class Ranked:
    """A row of ``values`` and ``ranks`` for each observation. ``noun`` says what a level is."""

    values: FloatArray
    ranks: FloatArray
    columns: tuple[str, ...]
    factor: Factor
    kind: str
    noun: str

    @cached_property
    def members(self) -> list[IntArray]:
        """The rows of each level."""
        codes = self.factor.codes
        return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])

    @cached_property
    def medians(self) -> FloatArray:
        return np.vstack([self._median(self.values[np.newaxis, rows]) for rows in self.members])

    @cached_property
    def mean_ranks(self) -> FloatArray:
        return np.array([(self.ranks[rows] / len(rows)).sum(axis=0) for rows in self.members])

    def parts(self) -> dict[str, Any]:
        names = self.columns
        if len(set(names)) < len(names):
            names = tuple(f"{name}_{position}" for position, name in enumerate(names))
        parts = {self.noun: self.factor.levels, "n": np.bincount(self.factor.codes)}
        for figure, table in (("median", self.medians), ("mean_rank", self.mean_ranks)):
            labels = [figure] if len(names) == 1 else [f"{figure}_{name}" for name in names]
            parts |= dict(zip(labels, table.T, strict=True))
        return parts

    def _median(self, stack: FloatArray) -> FloatArray:
        try:
            return median_each(stack, self.kind, Resampling())
        except InputError:
            if self.kind != "affine":
                raise
        # A small or heavily tied group has no shape of its own, and borrows that of all the data.
        try:
            shape = affine_maps(self.values[np.newaxis], Resampling())[0]
        except InputError:
            return np.full((1, stack.shape[2]), np.nan)
        origin = stack[0, 0]
        median = median_each((stack - origin) @ shape, "spatial", Resampling())
        return np.asarray(origin + median @ np.linalg.pinv(shape))
