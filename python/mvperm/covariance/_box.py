"""Box's M for equal covariances, against chi-squared or against permutations."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from mvperm._core import covariance as kernels
from mvperm.covariance._hypothesis import check_square_fits
from mvperm.covariance._means import Means
from mvperm.covariance._moments import check_full_rank, near_one, sphered, standardised
from mvperm.covariance._normal import is_liberal, log_determinant_moments
from mvperm.covariance._procedures import FORMULA, METHODS, PERMUTING, refuse_precise
from mvperm.engine._definition import Definition
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._outcome import Outcome, chi_squared_tail
from mvperm.engine._resampling import Resampling
from mvperm.engine._types import FloatArray
from mvperm.inputs._names import listed, quote
from mvperm.inputs._readers import Factor, position_names, read_grouped_columns

# The kernel holds each row with all its cross-products, and eight sums of them for each group:
# 256 MB at this limit.
MOST_MOMENTS = 32_000_000
_PROCEDURES = {"calibrated": PERMUTING, "box": FORMULA}


@dataclass(frozen=True)
class EqualCovariances(Definition):
    methods = METHODS
    groups: Factor
    procedure: str = "calibrated"

    @classmethod
    def for_study(cls, example: FloatArray, **options: Any) -> Self:
        return cls(read_grouped_columns(example, options.pop("groups", None))[1], **options)

    def run(self, stack: FloatArray, resampling: Resampling) -> Outcome:
        return self.run_named(stack, position_names(stack.shape[2]), resampling)

    def run_named(
        self, stack: FloatArray, columns: tuple[str, ...], resampling: Resampling
    ) -> Outcome:
        self._check(len(columns), resampling.method)
        means = Means.of_groups(self.groups.codes)
        residuals = means.residuals(near_one(stack[:, means.order], each_column=True)[0])
        observed = self._box_m(residuals, means, columns)
        if self.procedure == "calibrated":
            return _permute(residuals, means, observed, resampling)
        law = BoxLaw(means.sizes, len(columns))
        corrected = observed * law.factor
        return Outcome.from_formula(corrected, chi_squared_tail(corrected, law.df), law.df)

    def _check(self, p: int, method: str) -> None:
        methods = ("auto", *_PROCEDURES[check_choice("procedure", self.procedure, _PROCEDURES)])
        refuse_precise(method)
        if method not in methods:
            other = next(name for name, own in _PROCEDURES.items() if method in own)
            raise InputError(
                f"procedure={self.procedure!r} has no method={method!r}; choose one of "
                f"{listed(methods)}, or procedure={other!r}."
            )
        levels, sizes = self.groups.levels, np.bincount(self.groups.codes)
        if len(levels) < 2:
            raise InputError(
                f"Comparing covariances needs two groups, but all are {quote(levels[0])}."
            )
        if np.median(sizes) == 1:
            raise InputError(
                f"The {sizes.sum():,} subjects fall into {len(levels):,} groups, most of one "
                "subject. Give all the samples in one table, and as groups a label for each row; "
                "this test takes no covariates."
            )
        if sizes.min() <= p:
            raise InputError(
                f"The covariance matrix of group {quote(levels[sizes.argmin()])} is singular: it "
                f"has n = {sizes.min()}, and p = {p} needs at least {p + 1} subjects in each "
                "group. Use fewer columns, or leave that group out."
            )
        check_square_fits(p)
        moments = (sizes.sum() + 8 * len(sizes)) * max(p * (p + 3) // 2, 16)
        if self.procedure == "calibrated" and moments > MOST_MOMENTS:
            raise InputError(
                f"Permuting among groups is limited to {MOST_MOMENTS:,} cross-products, about "
                f"n p^2 / 2, but n = {sizes.sum():,} and p = {p:,}. procedure='box' takes more."
            )

    def _box_m(self, residuals: FloatArray, means: Means, columns: tuple[str, ...]) -> FloatArray:
        """Return (n - k) log|pooled S| less the sum of (n_g - 1) log|S_g|, each S unbiased."""

        def weighted(rows: FloatArray, df: int, whose: str) -> FloatArray:
            logs = check_full_rank(rows, columns, "Leave that column out.", whose)
            return np.asarray(df * (logs + len(columns) * np.log(rows.shape[1] / df)))

        assert means.order is not None
        value = weighted(residuals, means.n - means.rank, " within groups")
        for run, size in zip(means.runs, means.sizes, strict=True):
            level = self.groups.levels[self.groups.codes[means.order[run.start]]]
            value -= weighted(residuals[:, run], size - 1, f" of group {quote(level)}")
        return np.maximum(value, 0)


class BoxLaw(NamedTuple):
    """Box's (1949) approximation: ``factor`` times M is chi-squared on ``df``."""

    sizes: tuple[int, ...]
    p: int

    @property
    def df(self) -> int:
        return (len(self.sizes) - 1) * self.p * (self.p + 1) // 2

    @property
    def factor(self) -> float:
        p, k = self.p, len(self.sizes)
        excess = sum(1 / (size - 1) for size in self.sizes) - 1 / (sum(self.sizes) - k)
        return 1 - excess * (2 * p * p + 3 * p - 1) / (6 * (p + 1) * (k - 1))

    def is_liberal(self) -> bool:
        """Whether it rejects too often even for normal data."""

        def moments(df: int) -> FloatArray:
            scales: FloatArray = (self.factor * df) ** np.array([1, 2])
            return log_determinant_moments([self.p], df) * scales

        pooled = moments(sum(self.sizes) - len(self.sizes))
        mean, variance = np.sum([moments(size - 1) for size in self.sizes], axis=0) - pooled
        return is_liberal(mean, variance, self.df, has_few=min(self.sizes) <= 2 * self.p)


def _permute(
    residuals: FloatArray, means: Means, observed: FloatArray, resampling: Resampling
) -> Outcome:
    # M ignores any linear map of the columns, and after this one so does the robust centre.
    whitened = sphered(standardised(residuals))
    rows, sensitivity = np.empty_like(whitened), np.zeros(len(whitened))
    for run, size in zip(means.runs, means.sizes, strict=True):
        own = np.ascontiguousarray(whitened[:, run])
        centred = resampling.run(kernels.robustly_centred, own, Means((size,)).kernel())
        rows[:, run] = centred * np.sqrt(size / (size - 1))
        roots = np.maximum(np.linalg.svd(own, compute_uv=False), np.finfo(float).eps)
        sensitivity += (size - 1) * means.n * (roots**-2).sum(axis=1)
    outcome = resampling.test(
        kernels.equality_test, rows, means.sizes, observed.tolist(), sensitivity.tolist()
    )
    if outcome.method != "exact" or outcome.group_size is None:
        return outcome
    # Groups of unequal sizes are scaled unequally, so no arrangement need be as extreme as the
    # data. They then count for one themselves, as they do among sampled arrangements.
    return outcome._replace(pvalue=np.maximum(outcome.pvalue, 1 / outcome.group_size))
