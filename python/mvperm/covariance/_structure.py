"""What a covariance structure knows: its fit, its parameters and its null."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np

from mvperm._core import covariance as kernels
from mvperm.covariance._means import Means
from mvperm.covariance._moments import (
    ROUNDING,
    Centred,
    check_full_rank,
    check_varying,
    inverse_root,
    mean_square,
    principal_whitener,
    rescaled,
    sphered,
    square_root,
    standardised,
    variances,
)
from mvperm.covariance._parameters import Parameter
from mvperm.engine._errors import InputError
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray

# Each value has a leading axis over the data sets.
Fit: TypeAlias = "dict[str, FloatArray]"
LIKELIHOOD_PROCEDURES = ("lrt", "corrected_lrt", "bollen_stine")


class Software(NamedTuple):
    """The arguments of nlme's ``gls``, and the option of SAS's REPEATED statement."""

    nlme: str
    sas: str


class Structure(ABC):
    """A hypothesis about the covariance of the named columns.

    It is fitted to *reduced* data: residuals, turned into contrasts, whitened or standardised
    where the structure calls for that.
    """

    name: ClassVar[str]
    title: str
    software: Software
    # The keyword that completes the structure, if one does.
    option: ClassVar[str] = ""
    # The procedures that can test it. The first is the default.
    procedures: ClassVar[tuple[str, ...]] = (
        "calibrated",
        "robust",
        "morris",
        *LIKELIHOOD_PROCEDURES,
    )
    # Whether the hypothesis survives a change in the unit of one column.
    unit_free: ClassVar[bool] = False
    # Whether a column of the reduced data is made of several of the user's.
    mixes_columns: ClassVar[bool] = False
    # Whether the exchangeable residuals are uncorrelated, so that their signs can change too.
    signed: ClassVar[bool] = False
    # Whether Morris's distance has terms for the variances.
    compares_variances: ClassVar[bool] = True
    trivial_note: ClassVar[str] = "Any two columns have this structure, so it holds trivially."
    if_singular: ClassVar[str] = (
        "covariance_test's procedure='calibrated' with statistic='trace' does not need it to be "
        "invertible."
    )

    def __init__(self, columns: Sequence[str]) -> None:
        self.columns = tuple(columns)
        self.p = len(columns)
        self.dimension = self.p
        # The places of ``columns`` in the user's table, unless they are all of it, in order.
        self.positions: list[int] | None = None
        # The sizes of the blocks of the covariance that the structure leaves wholly free.
        self.free_blocks: list[int] = []

    @classmethod
    def of(cls, columns: Sequence[str], option: Any) -> Self:
        """Check the value of the structure's own keyword, and build it."""
        return cls(columns)

    # The fit.

    @property
    @abstractmethod
    def n_parameters(self) -> int:
        """The number of free parameters in the covariance of the reduced data."""

    @property
    def df(self) -> int:
        """The number of constraints that the structure puts on a covariance matrix."""
        return self.dimension * (self.dimension + 1) // 2 - self.n_parameters

    def squares_held(self, statistic: str) -> int:
        """About how many p by p matrices a test holds at once for each data set."""
        return 0 if statistic == "trace" else 8

    def reduce(self, values: FloatArray, means: Means) -> FloatArray:
        """Return the reduced form of residuals, or refuse those that cannot be fitted."""
        if self.unit_free:
            check_varying(values, self.columns)
            return standardised(values)
        if (mean_square(values) <= ROUNDING).any():
            raise InputError("Every column is constant, so there is no covariance to test.")
        return values

    @abstractmethod
    def fit(self, reduced: FloatArray, near: Fit | None = None) -> Fit:
        """Return the maximum-likelihood fit. ``near`` is that of one similar data set."""

    @abstractmethod
    def matrix(self, fit: Fit) -> FloatArray:
        """Return the fit F, as a covariance of the reduced data."""

    def log_determinant(self, fit: Fit) -> FloatArray:
        """Return log|F|."""
        return np.asarray(np.linalg.slogdet(self.matrix(fit))[1])

    def sample_log_determinant(self, reduced: FloatArray, means: Means) -> FloatArray:
        """Return log|S| of reduced data, or refuse a singular S."""
        if means.effective_n <= self.dimension:
            raise InputError(
                f"A likelihood needs at least {self.dimension + 1} subjects here, but "
                f"{means.describe()} and p = {self.p}, so the covariance matrix is singular. "
                f"{self.if_singular}"
            )
        columns = None if self.mixes_columns else self.columns
        return check_full_rank(reduced, columns, self.if_singular)

    def discrepancy(self, problem: Problem) -> FloatArray:
        """Return log|F| - log|S|: minus twice the log likelihood ratio, for each subject."""
        sample = self.sample_log_determinant(problem.reduced, problem.means)
        return np.maximum(self.log_determinant(problem.fit) - sample, 0)

    def deviance(self, problem: Problem, saturated: float) -> float:
        """Return log|F| in the user's units, for the first data set. ``saturated`` is log|S|."""
        scales = np.log(variances(problem.centred.values)[0]).sum() if self.unit_free else 0.0
        return float(self.log_determinant(problem.fit)[0] + scales) + problem.centred.log_units()

    def fitted_covariance(self, values: FloatArray, fit: Fit) -> FloatArray:
        """Return the fit as a covariance of the residuals ``values``."""
        if not self.unit_free:
            return self.matrix(fit)
        spread = np.sqrt(variances(values))
        return self.matrix(fit) * spread[:, :, None] * spread[:, None, :]

    # What a result says.

    @abstractmethod
    def parameters(self, problem: Problem) -> list[Parameter]:
        """Return the fit as a user reads it."""

    def effects(self, problem: Problem) -> list[Parameter]:
        return self.parameters(problem)

    def parts(self, fit: Fit) -> dict[str, Any] | None:
        """Return the first data set's figures for each column, if the structure has any."""
        return None

    def notes(self, fit: Fit) -> tuple[str, ...]:
        """Return warnings about the first data set's fit."""
        return ()

    # The null.

    @abstractmethod
    def correction(self, n: int) -> float:
        """Return the multiplier that takes the place of n in the corrected likelihood ratio."""

    def statistics(self, means: Means) -> tuple[str, ...]:
        """The statistics of the calibrated test. The first is the default."""
        return ("trace", "lrt")

    def is_exact(self, means: Means) -> bool:
        """Whether the calibrated test is exact."""
        return False

    def exchangeable(self, problem: Problem) -> FloatArray:
        """Return residuals that are exchangeable within each row if the structure holds."""
        return problem.reduced

    def balanced(self, rows: FloatArray) -> FloatArray:
        """Return rows that give the same statistics with less rounding."""
        return rows

    def kernel(self, problem: Problem, *, likelihood: bool) -> kernels.Statistic:
        """Return the statistic of rearranged ``exchangeable`` rows."""
        raise NotImplementedError

    def calibrated(self, problem: Problem, resampling: Resampling, *, likelihood: bool) -> Outcome:
        """Move the exchangeable rows to their robust centre, and permute within each."""
        rows = rescaled(self.exchangeable(problem))
        rows = resampling.run(kernels.robustly_centred, rows, problem.means.kernel())
        group = kernels.Group.within_rows(self.signed)
        statistic = self.kernel(problem, likelihood=likelihood)
        return problem.resample(resampling, self.balanced(rows), group, statistic)

    def derivatives(self, fit: Fit) -> FloatArray:
        """Return matrices that span the changes in F that the parameters can make."""
        raise NotImplementedError

    def tangent(self, problem: Problem) -> tuple[FloatArray, FloatArray]:
        """Return the residuals whitened by the fit, and ``derivatives`` whitened likewise."""
        root = inverse_root(self.matrix(problem.fit))
        return problem.reduced @ root, root[:, None] @ self.derivatives(problem.fit) @ root[:, None]

    def whitened_for_morris(self, problem: Problem) -> FloatArray | None:
        """Return the rows that Morris compares with the identity; None if with the fit itself."""
        values = problem.centred.on_one_scale().values
        fitted = self.fitted_covariance(values, problem.fit)
        return np.asarray(values @ principal_whitener(*np.linalg.eigh(fitted)))

    def fitting_exactly(self, problem: Problem) -> FloatArray:
        """Return the reduced data, turned so that their covariance has the structure."""
        return np.asarray(sphered(problem.reduced) @ square_root(self.matrix(problem.fit)))

    def bootstrap_kernel(self) -> kernels.Statistic | None:
        """Return the likelihood ratio of reduced data; None if ``refit`` must work it out."""
        return None

    def refit(self, matrices: FloatArray, near: Fit) -> FloatArray:
        """Return log|F| - log|S| for each regular covariance S, or NaN where no F is found."""
        raise NotImplementedError

    def singular_fit(self, cause: str) -> InputError:
        return InputError(f"The fit of {self.title} is singular, because {cause}.")


class Problem(NamedTuple):
    """A structure, fitted to each data set of a block that starts at place ``first`` of a stack."""

    structure: Structure
    means: Means
    centred: Centred
    reduced: FloatArray
    fit: Fit
    first: int = 0

    @classmethod
    def of(cls, structure: Structure, means: Means, stack: FloatArray, first: int = 0) -> Problem:
        """Fit raw data."""
        if structure.positions is not None:
            stack = stack[:, :, structure.positions]
        centred = means.centre(stack, structure.columns, each_column=structure.unit_free)
        reduced = structure.reduce(centred.values, means)
        return cls(structure, means, centred, reduced, structure.fit(reduced), first)

    @property
    def unit(self) -> float:
        """The unit of the first data set's first column."""
        return float(self.centred.units[0, 0, 0])

    def fit_of(self, data_set: int) -> Fit:
        return {name: values[data_set] for name, values in self.fit.items()}

    def discrepancy(self) -> FloatArray:
        """Return log|F| - log|S|, or refuse data whose S is singular."""
        return self.structure.discrepancy(self)

    def estimate(self) -> dict[str, float]:
        """Return the first data set's fitted parameters."""
        return {one.label: one.estimate for one in self.structure.parameters(self)}

    def resample(
        self,
        resampling: Resampling,
        rows: FloatArray,
        group: kernels.Group,
        statistic: kernels.Statistic,
        magnified: Sequence[float] = (),
    ) -> Outcome:
        """Rearrange ``rows``, and take their residuals again before each statistic."""
        means = self.means.kernel()
        return resampling.test(
            kernels.structure_test, rows, self.first, means, group, statistic, magnified
        )
