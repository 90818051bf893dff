"""What every procedure starts from."""

from __future__ import annotations

from typing import NamedTuple

from mvperm.covariance._moments import Centred
from mvperm.covariance._structures import Parameters, Structure
from mvperm.engine._types import FloatArray


class Problem(NamedTuple):
    """A structure, fitted to each data set of a stack."""

    structure: Structure
    centred: Centred
    reduced: FloatArray
    parameters: Parameters

    @classmethod
    def fit(cls, structure: Structure, stack: FloatArray) -> Problem:
        centred = structure.centre(stack)
        reduced = structure.reduce(centred.values)
        return cls(structure, centred, reduced, structure.fit(reduced))

    @property
    def n(self) -> int:
        return int(self.reduced.shape[1])

    def discrepancy(self) -> FloatArray:
        """Return log|F| - log|S|, or refuse data whose S is singular."""
        return self.structure.discrepancy(self.reduced, self.parameters)

    def estimate(self) -> dict[str, float]:
        """Return the first data set's fitted parameters."""
        return self.structure.estimate(self.parameters, float(self.centred.units[0, 0, 0]))
