"""Permutations of rows within blocks: what strata and incomplete subjects have in common."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mvperm import _core
from mvperm.engine._columns import Alternative, check_combination, column_forms
from mvperm.engine._errors import InputError
from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._step_down import StepDown
from mvperm.engine._types import FloatArray, IntArray


class Places(NamedTuple):
    """Each row's label; each label's row of the design; and the block within which a row moves."""

    labels: IntArray
    weights: FloatArray
    blocks: IntArray

    def test(
        self, scores: FloatArray, resampling: Resampling, combine: str, alternative: Alternative
    ) -> Outcome:
        """Test each data set of ``scores``, whose axes are data set, row and response."""
        forms = self._forms(alternative, scores.shape[2])
        if scores.shape[2] == 1:
            combine = "sum"  # All ways to combine one statistic agree, and this one keeps its sign.
        elif combine != "quadratic":
            check_combination(combine, forms, resampling)
        elif forms[0] != "quadratic":
            raise InputError("A quadratic form in several responses has no direction.")
        scores = np.ascontiguousarray(scores, dtype=np.float64)
        outcome = resampling.test(_core.permutation_test, scores, self._arrays(), forms, combine)
        return outcome.with_tail(forms[0])

    def step_down(
        self, scores: FloatArray, resampling: Resampling, alternative: Alternative
    ) -> StepDown:
        """Count each response's own statistic, for one data set."""
        forms = self._forms(alternative, scores.shape[1])
        stack = np.ascontiguousarray(scores, dtype=np.float64)[None]
        counts = resampling.step_down(_core.permutation_step_down, stack, self._arrays(), forms)

        def alone(responses: IntArray, how: Resampling) -> Outcome:
            # A row that lacks any response is left out for all of them.
            complete = np.where(np.isnan(stack).any(axis=2, keepdims=True), np.nan, stack)
            arguments = [
                (np.ascontiguousarray(complete[..., [j]]), self._arrays(), [forms[j]], "sum")
                for j in responses
            ]
            return Outcome.joined([how.test(_core.permutation_test, *one) for one in arguments])

        return resampling.refine(counts, alone)

    def _forms(self, alternative: Alternative, responses: int) -> list[str]:
        forms = column_forms(alternative, responses)
        if forms[0] != "quadratic" and self.weights.shape[1] > 1:
            raise InputError("A one-sided alternative needs a design with a single contrast.")
        return forms

    def _arrays(self) -> tuple[IntArray, FloatArray, IntArray]:
        return (
            np.ascontiguousarray(self.labels, dtype=np.int64),
            np.ascontiguousarray(self.weights, dtype=np.float64)[None],
            np.ascontiguousarray(self.blocks, dtype=np.int64),
        )
