"""The procedures, the choice among them, and their run over a stack."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mvperm.covariance import _calibrated, _morris, _normal
from mvperm.covariance._bootstrap import bollen_stine
from mvperm.covariance._hypothesis import check_square_fits
from mvperm.covariance._means import Means
from mvperm.covariance._robust import robust
from mvperm.covariance._structure import Problem, Structure
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray
from mvperm.inputs._names import listed

# The kernels hold eight copies of the data on each thread: 128 MB at this limit.
MOST_RESAMPLED_VALUES = 2_000_000
# The robust test holds a p by p matrix for each of up to p + 1 parameters.
MOST_ROBUST_COLUMNS = 200
# A stack is worked through in blocks that hold about this many numbers, or 32 MB, at a time...
_CELLS_A_BLOCK = 4_000_000
# ...among which are this many copies of the data.
_COPIES_HELD = 8

PERMUTING = ("exact", "monte_carlo")
FORMULA = ("asymptotic",)
METHODS = ("auto", *PERMUTING, *FORMULA)
_DISTANCES = {"absolute": "D", "squared": "D (squared)", "correlation": "D (correlation)"}
_CHI_SQUARED = {"lrt": "chi-squared"}
_MORRIS = (
    "Morris, T. L. (2007). A Permutation Test for the Structure of a Covariance Matrix. "
    "Dissertation."
)
_ANDERSON = (
    "Anderson, T. W. (2003). An Introduction to Multivariate Statistical Analysis, 3rd edition. "
    "Wiley."
)
_BROWNE = (
    "Browne, M. W. (1984). Asymptotically distribution-free methods for the analysis of covariance "
    "structures. British Journal of Mathematical and Statistical Psychology, 37, 62-83."
)


class Procedure(NamedTuple):
    """``symbols`` names each statistic in the printout; the first is the default."""

    run: Callable[[Problem, str, Resampling], Outcome]
    title: str
    symbols: dict[str, str]
    methods: tuple[str, ...]
    reference: str
    notes: Callable[[Problem, Outcome], Iterable[str]] = lambda *_: ()
    estimate: Callable[[Problem], dict[str, float]] = Problem.estimate
    takes_design: bool = True
    # Whether the structure supplies the null, and so decides the statistics and the exactness.
    is_structures_own: bool = False
    most_columns: int | None = None


_PUBLISHED = Procedure(
    _morris.morris,
    "Morris's permutation test",
    _DISTANCES,
    PERMUTING,
    _MORRIS,
    _morris.notes,
    takes_design=False,
)
PROCEDURES = {
    "calibrated": Procedure(
        _calibrated.calibrated,
        "Calibrated permutation test",
        {"trace": "T", "lrt": "-log L"},
        PERMUTING,
        f"The calibrated test of mvperm, a modification of {_MORRIS}",
        _calibrated.notes,
        is_structures_own=True,
    ),
    "morris": _PUBLISHED,
    "morris_unbiased": _PUBLISHED._replace(
        run=_morris.morris_unbiased,
        title="Morris's unbiased permutation test",
        estimate=_morris.unbiased_estimate,
    ),
    "lrt": Procedure(
        _normal.lrt, "Likelihood ratio test", _CHI_SQUARED, FORMULA, _ANDERSON, _normal.lrt_notes
    ),
    "corrected_lrt": Procedure(
        _normal.corrected_lrt,
        "Corrected likelihood ratio test",
        _CHI_SQUARED,
        FORMULA,
        _ANDERSON,
        _normal.corrected_lrt_notes,
    ),
    "john": Procedure(
        _normal.john,
        "John's test",
        {"trace": "chi-squared"},
        FORMULA,
        "John, S. (1972). The distribution of a statistic used for testing sphericity of normal "
        "distributions. Biometrika, 59, 169-173.",
        _normal.john_notes,
    ),
    "bollen_stine": Procedure(
        bollen_stine,
        "Bollen-Stine bootstrap test",
        {"lrt": "-n log L"},
        ("monte_carlo",),
        "Bollen, K. A. and Stine, R. A. (1992). Bootstrapping goodness-of-fit measures in "
        "structural equation models. Sociological Methods and Research, 21, 205-229.",
    ),
    "robust": Procedure(
        robust,
        "Robust weighted test",
        {"weighted": "chi-squared"},
        FORMULA,
        f"The robust test of mvperm, a modification of {_BROWNE}",
        most_columns=MOST_ROBUST_COLUMNS,
    ),
}


def refuse_precise(method: object) -> None:
    if isinstance(method, str) and method == "precise":
        raise InputError(
            "method='precise' does not serve the tests of covariances, which work on the whole "
            "matrix of every resample. Use method='monte_carlo', with a larger n_resamples for a "
            "smaller p-value."
        )


def resampling_from(**keywords: Any) -> Resampling:
    """Check the keywords that all tests share."""
    refuse_precise(keywords["method"])
    return Resampling.from_keywords(**keywords, methods=METHODS)


class Plan(NamedTuple):
    """A structure and a model for the means, with a procedure and a statistic that suit them."""

    structure: Structure
    means: Means
    procedure_name: str
    statistic: str

    @classmethod
    def choose(cls, structure: Structure, means: Means, procedure: str, statistic: str) -> Plan:
        """Check a user's options, and settle those left at ``"auto"``."""
        if means.effective_n < 3:
            count = means.describe().rstrip(",")
            raise InputError(f"A covariance structure needs at least 3 subjects, but {count}.")
        if check_choice("procedure", procedure, ("auto", *PROCEDURES)) == "auto":
            procedure = structure.procedures[0]
        suitable = _suitable(structure, means)
        if procedure not in structure.procedures:
            raise InputError(
                f"procedure={procedure!r} does not apply to {structure.title}; "
                f"choose one of {listed(suitable)}."
            )
        if procedure not in suitable:
            raise InputError(
                f"procedure={procedure!r} is for one sample, and takes no groups or design. "
                f"The procedures that take them are {listed(suitable)}."
            )
        chosen = PROCEDURES[procedure]
        statistics = structure.statistics(means) if chosen.is_structures_own else [*chosen.symbols]
        if check_choice("statistic", statistic, ("auto", *statistics)) == "auto":
            statistic = statistics[0]
        return cls(structure, means, procedure, statistic)

    @property
    def procedure(self) -> Procedure:
        return PROCEDURES[self.procedure_name]

    @property
    def is_approximate(self) -> bool:
        is_exact = self.procedure.is_structures_own and self.structure.is_exact(self.means)
        return self.structure.df > 0 and not is_exact

    def run(self, stack: FloatArray, resampling: Resampling) -> tuple[Outcome, Problem]:
        """Test each data set of a stack. The problem is that of the first block."""
        self.check(resampling.method)
        n, p = self.means.n, self.structure.p
        squares = self.structure.squares_held(self.statistic)
        if self.procedure.most_columns is not None:
            squares += 3 * self.structure.p
        length = max(1, _CELLS_A_BLOCK // (_COPIES_HELD * n * p + squares * p * p))
        problem = Problem.of(self.structure, self.means, stack[:length])
        outcomes = [self._test(problem, resampling)]
        for first in range(length, len(stack), length):
            block = Problem.of(self.structure, self.means, stack[first : first + length], first)
            outcomes.append(self._test(block, resampling))
        return _joined(outcomes), problem

    def check(self, method: str) -> None:
        """Refuse a method that the procedure lacks, and data beyond its limits."""
        procedure, n, p = self.procedure, self.means.n, self.structure.p
        if method not in ("auto", *procedure.methods):
            suitable = _suitable(self.structure, self.means)
            others = [name for name in suitable if method in PROCEDURES[name].methods]
            raise InputError(
                f"procedure={self.procedure_name!r} has no method={method!r}; choose one of "
                f"{listed(('auto', *procedure.methods))}."
                + f" The procedures that have it are {listed(others)}."
                * bool(others)
            )
        if procedure.most_columns is not None and p > procedure.most_columns:
            raise InputError(
                f"procedure={self.procedure_name!r} is limited to {procedure.most_columns} "
                f"columns; got {p:,}."
            )
        if self.structure.squares_held(self.statistic):
            check_square_fits(p)
        if procedure.methods != FORMULA and n * p > MOST_RESAMPLED_VALUES:
            raise InputError(
                f"Resampling a covariance is limited to {MOST_RESAMPLED_VALUES:,} values, but "
                f"n = {n:,} and p = {p:,}. procedure='corrected_lrt' takes any number of subjects."
            )

    def _test(self, problem: Problem, resampling: Resampling) -> Outcome:
        if self.structure.df:
            return self.procedure.run(problem, self.statistic, resampling)
        zeros = np.zeros(len(problem.reduced))
        method = "asymptotic" if self.procedure.methods == FORMULA else "exact"
        return Outcome.from_formula(zeros, zeros + 1, method=method)


def _suitable(structure: Structure, means: Means) -> list[str]:
    return [
        name
        for name, procedure in PROCEDURES.items()
        if name in structure.procedures and (procedure.takes_design or means.rank == 1)
    ]


def _joined(outcomes: Sequence[Outcome]) -> Outcome:
    if len(outcomes) == 1:
        return outcomes[0]
    return outcomes[0]._replace(
        statistic=np.concatenate([one.statistic for one in outcomes]),
        pvalue=np.concatenate([one.pvalue for one in outcomes]),
        df=np.concatenate([one.df for one in outcomes]),
        n_extreme=np.concatenate([one.n_extreme for one in outcomes]),
        n_failed=np.concatenate([one.n_failed for one in outcomes]),
    )
