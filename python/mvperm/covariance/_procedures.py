"""Which procedures suit which structure, and the choice among them."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mvperm.covariance._bootstrap import bollen_stine
from mvperm.covariance._calibrated import calibrated
from mvperm.covariance._hypothesis import PATTERNS, STRUCTURES, check_square_fits
from mvperm.covariance._morris import morris, morris_unbiased
from mvperm.covariance._normal import corrected_lrt, john, lrt
from mvperm.covariance._problem import Problem
from mvperm.covariance._structures import Structure
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray
from mvperm.inputs._names import listed

# The kernels hold eight copies of the data on each thread: 128 MB at this limit.
MOST_RESAMPLED_VALUES = 2_000_000

_ALL = (*STRUCTURES, "matrix")
_PERMUTING = ("exact", "monte_carlo")
_FORMULA = ("asymptotic",)
_DISTANCES = {"absolute": "D", "squared": "D (squared)", "correlation": "D (correlation)"}
_CHI_SQUARED = {"lrt": "chi-squared"}


class Procedure(NamedTuple):
    """``symbols`` names each statistic in the printout; the first is the default."""

    run: Callable[[Problem, str, Resampling], Outcome]
    title: str
    symbols: dict[str, str]
    methods: tuple[str, ...]
    structures: tuple[str, ...] = _ALL


PROCEDURES = {
    "calibrated": Procedure(
        calibrated,
        "Calibrated permutation test",
        {"trace": "T", "lrt": "-log L"},
        _PERMUTING,
        (*PATTERNS, "independence", "matrix"),
    ),
    "morris": Procedure(morris, "Morris's permutation test", _DISTANCES, _PERMUTING),
    "morris_unbiased": Procedure(
        morris_unbiased, "Morris's unbiased permutation test", _DISTANCES, _PERMUTING, ("ar1",)
    ),
    "lrt": Procedure(lrt, "Likelihood ratio test", _CHI_SQUARED, _FORMULA),
    "corrected_lrt": Procedure(
        corrected_lrt, "Corrected likelihood ratio test", _CHI_SQUARED, _FORMULA
    ),
    "john": Procedure(
        john, "John's test", {"trace": "chi-squared"}, _FORMULA, ("sphericity", "type_h", "matrix")
    ),
    "bollen_stine": Procedure(
        bollen_stine, "Bollen-Stine bootstrap test", {"lrt": "-n log L"}, ("monte_carlo",)
    ),
}


class Plan(NamedTuple):
    """A structure with a procedure and a statistic that suit it."""

    structure: Structure
    procedure: str
    statistic: str

    @classmethod
    def choose(cls, structure: Structure, procedure: str, statistic: str, n: int) -> Plan:
        """Check a user's options, and settle those left at ``"auto"``."""
        if check_choice("procedure", procedure, ("auto", *PROCEDURES)) == "auto":
            procedure = "bollen_stine" if structure.name == "factor" else "calibrated"
        suitable = [name for name, one in PROCEDURES.items() if structure.name in one.structures]
        if procedure not in suitable:
            raise InputError(
                f"procedure={procedure!r} does not apply to {structure.title}; "
                f"choose one of {listed(suitable)}."
            )
        statistics = list(PROCEDURES[procedure].symbols)
        if check_choice("statistic", statistic, ("auto", *statistics)) == "auto":
            wilks = structure.name == "independence" and n > structure.p and "lrt" in statistics
            statistic = "lrt" if wilks else statistics[0]
        return cls(structure, procedure, statistic)

    def run(self, stack: FloatArray, resampling: Resampling) -> tuple[Outcome, Problem]:
        """Test each data set of a stack."""
        procedure = PROCEDURES[self.procedure]
        self._check_method(resampling.method)
        self._check_size(*stack.shape[1:])
        problem = Problem.fit(self.structure, stack)
        if self.structure.df == 0:
            zeros = np.zeros(len(stack))
            method = "asymptotic" if procedure.methods == _FORMULA else "exact"
            return Outcome.from_formula(zeros, zeros + 1, method=method), problem
        return procedure.run(problem, self.statistic, resampling), problem

    def _check_method(self, method: str) -> None:
        if method in ("auto", *PROCEDURES[self.procedure].methods):
            return
        others = [
            name
            for name, one in PROCEDURES.items()
            if method in one.methods and self.structure.name in one.structures
        ]
        raise InputError(
            f"procedure={self.procedure!r} has no method={method!r}; choose one of "
            f"{listed(('auto', *PROCEDURES[self.procedure].methods))}. "
            f"The procedures that have it are {listed(others)}."
        )

    def _check_size(self, n: int, p: int) -> None:
        if self.statistic != "trace":
            check_square_fits(p)
        if PROCEDURES[self.procedure].methods != _FORMULA and n * p > MOST_RESAMPLED_VALUES:
            raise InputError(
                f"Resampling a covariance is limited to {MOST_RESAMPLED_VALUES:,} values, but "
                f"n = {n:,} and p = {p:,}. procedure='corrected_lrt' takes any number of subjects."
            )
