"""The test of one hypothesis, on a stack of responses."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mvperm._core import designs as kernels
from mvperm.designs._hypothesis import Hypothesis
from mvperm.designs._kernels import Scheme, Scores
from mvperm.designs._linear import ALIASED, centred, span
from mvperm.designs._ranking import check_ranks, ranks_of
from mvperm.engine._definition import Definition
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import METHODS, Resampling, check_switch
from mvperm.engine._step_down import StepDown
from mvperm.engine._types import FloatArray
from mvperm.inputs._names import quote

STATISTICS = ("auto", "pillai", "sum", "max")
RESAMPLINGS = ("signs", "permutations")
# Pillai's trace estimates the responses' correlations, which needs this many df for each.
_DF_PER_RESPONSE = 2
# The kernels keep a score for each subject, column of the model and response.
_MOST_SCORES = 250_000_000
# The rounding error of a projection, as a share of the length projected.
PROJECTION_NOISE = 16 * np.finfo(float).eps


@dataclass(frozen=True)
class TermTest(Definition):
    """``term`` and ``responses`` are names for messages. Rows are in the hypothesis's order."""

    methods: ClassVar[tuple[str, ...]] = tuple(m for m in METHODS if m != "asymptotic")

    hypothesis: Hypothesis
    term: str
    responses: Sequence[str]
    ranks: str | None = None
    statistic: str = "auto"
    resampling: str = "signs"
    studentise: bool = False

    def __post_init__(self) -> None:
        check_ranks(self.ranks, len(self.responses))
        check_choice("statistic", self.statistic, STATISTICS)
        check_choice("resampling", self.resampling, RESAMPLINGS)
        if check_switch("studentise", self.studentise) and self.resampling != "signs":
            raise InputError('studentise=True is for resampling="signs".')
        if self.resampling != "signs" and not self.hypothesis.subjects.are_rows:
            raise InputError(
                'The rows of repeated measures are not exchangeable, so resampling="permutations" '
                'would reject far too often; use resampling="signs".'
            )
        self._check_responses()

    @property
    def scheme(self) -> Scheme:
        return Scheme(self.hypothesis, self.resampling == "signs", bool(self.studentise))

    @property
    def combination(self) -> str:
        """The statistic, with "auto" decided."""
        if self.statistic != "auto":
            return self.statistic
        count = len(self.responses)
        has_df = count == 1 or self.hypothesis.residual_df >= _DF_PER_RESPONSE * count
        return "pillai" if has_df else "sum"

    @property
    def is_approximate(self) -> bool:
        """Only with no nuisance but the intercept are the rows of residuals exchangeable."""
        return self.resampling == "signs" or self.hypothesis.nuisance.shape[1] > 1

    def run(self, stack: FloatArray, resampling: Resampling) -> Outcome:
        return self.run_on(*self.residuals(*centred(stack), resampling), resampling)

    def run_on(self, residuals: FloatArray, noise: FloatArray, resampling: Resampling) -> Outcome:
        if resampling.method == "precise" and self.resampling == "signs":
            raise InputError(
                'For the terms of a model, method="precise" needs resampling="permutations". '
                "With sign flips, raise n_resamples for a smaller p-value."
            )
        scores = self.scheme.scores(residuals, noise, jointly=self.combination == "pillai")
        return resampling.test(kernels.test_term, self.scheme.design(), scores, self.combination)

    def each_response(self, stack: FloatArray, resampling: Resampling) -> StepDown:
        """For a stack of one. A response's own ranks are used, whatever the test's kind."""
        residuals = self._scaled_residuals(
            *centred(stack), self.ranks and "componentwise", resampling
        )
        return self.count_each(self.scheme.scores(*residuals, jointly=False), resampling)

    def count_each(self, scores: Scores, resampling: Resampling) -> StepDown:
        counts = resampling.step_down(kernels.count_each, self.scheme.design(), scores)
        if self.resampling != "signs":
            return counts
        # Flips that move none of a response's residuals must not shrink its least p-value.
        moving = np.count_nonzero(self.hypothesis.subjects.sums(np.abs(scores.values[0])), axis=0)
        least = np.minimum(2.0 ** (1 - moving), 1) * counts.n_resamples
        own = np.maximum(counts.own, least.astype(np.int64))
        return counts._replace(own=own, of_maximum=np.maximum(counts.of_maximum, own))

    def residuals(
        self, values: FloatArray, units: FloatArray, resampling: Resampling
    ) -> tuple[FloatArray, FloatArray]:
        """Columns of unit length, orthogonal for Pillai's trace, and their rounding error."""
        residuals, noise = self._scaled_residuals(values, units, self.ranks, resampling)
        if self.combination != "pillai" or len(self.responses) == 1:
            return residuals, noise
        triangle = np.linalg.qr(residuals, mode="r")
        left = np.abs(np.diagonal(triangle, axis1=1, axis2=2))
        if (is_dependent := left <= ALIASED + noise[:, None]).any():
            raise InputError(
                f"{self._first(is_dependent)} can be worked out from the responses before it and "
                f"the terms that {quote(self.term)} is adjusted for, so Pillai's trace does not "
                'exist. Leave it out, or use statistic="sum".'
            )
        return residuals @ np.linalg.inv(triangle), noise / left.min(axis=1)

    def effect_size(self, residuals: FloatArray) -> float:
        """Partial eta squared, from the `residuals` of one data set."""
        df, parts = self.hypothesis.df, self.hypothesis.explained_and_error(residuals)
        if self.combination == "pillai":
            # With subjects for rows, the parts can span fewer dimensions than there are responses.
            whitened = parts if self.hypothesis.has_one_error else span(parts)
            share = np.square(whitened[:df]).sum() / max(min(whitened.shape[1], df), 1)
        else:
            totals = np.square(parts).sum(axis=0)
            shares = np.square(parts[:df]).sum(axis=0) / totals.clip(ALIASED**2)
            share = shares.max() if self.combination == "max" else shares.mean()
        return min(1.0, float(share))

    def _scaled_residuals(
        self, values: FloatArray, units: FloatArray, kind: str | None, resampling: Resampling
    ) -> tuple[FloatArray, FloatArray]:
        residuals, lengths = self._checked_residuals(values)
        if kind is not None:
            sizes = np.abs(values).max(axis=1, keepdims=True)
            values = ranks_of(residuals, sizes, units, kind, resampling)
            residuals, lengths = self._checked_residuals(values)
        shrinking = np.linalg.norm(values, axis=1) / lengths
        return residuals / lengths[:, None], PROJECTION_NOISE * shrinking.max(axis=1)

    def _checked_residuals(self, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        residuals = self.hypothesis.residuals(values)
        lengths = np.linalg.norm(residuals, axis=1)
        if not lengths.all():
            where = " within subjects" if self.hypothesis.is_within else ""
            raise InputError(
                f"{self._first(lengths == 0)} is constant{where}, "
                f"or is fitted exactly without the term {quote(self.term)}, so nothing is left to "
                "test. Leave it out, or check that it is not also among the terms."
            )
        return residuals, lengths

    def _first(self, is_faulty: np.ndarray) -> str:
        name = quote(self.responses[int(is_faulty.any(axis=0).argmax())])
        return f"The response {name}" + ("" if self.ranks is None else ", or its ranks,")

    def _check_responses(self) -> None:
        hypothesis, count = self.hypothesis, len(self.responses)
        rows, rank = hypothesis.basis.shape
        if self.combination == "pillai" and count >= hypothesis.row_df + hypothesis.df:
            raise InputError(
                f"Pillai's trace cannot test {quote(self.term)} on {count:,} responses with "
                f'{hypothesis.residual_df:,} residual degrees of freedom; use statistic="sum" or '
                'statistic="max".'
            )
        if rows * rank * count * (1 + self.studentise) > _MOST_SCORES:
            raise InputError(
                f"{rows:,} rows, {rank:,} columns of the model and {count:,} responses are too "
                f"many: the limit on their product is {_MOST_SCORES // (1 + self.studentise):,}. "
                "Test fewer responses at a time."
            )
