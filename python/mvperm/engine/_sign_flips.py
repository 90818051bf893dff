"""The test in which each subject's scores are as likely to have the other sign."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mvperm import _core
from mvperm.engine._columns import Alternative, check_combination, column_forms
from mvperm.engine._errors import InputError
from mvperm.engine._outcome import Outcome
from mvperm.engine._progress import ProgressBar
from mvperm.engine._resampling import Resampling
from mvperm.engine._step_down import StepDown
from mvperm.engine._types import FloatArray, IntArray

# Each task of an executor carries all the scores, so there are few.
_PARTS = 16
_Arrays = tuple[FloatArray, FloatArray, FloatArray]


def sign_flip_test(
    scores: FloatArray,
    resampling: Resampling,
    *,
    form: str = "quadratic",
    metric: FloatArray | None = None,
    noise: FloatArray | None = None,
) -> Outcome:
    """Test each data set of ``scores``, whose axes are data set, subject and component.

    With u the sum of the subjects' scores, the ``"quadratic"`` statistic is u' (M'M)^+ u. M is
    ``metric``, by default the scores themselves, which makes M'M the covariance of u over all
    flips. For one component, the forms ``"two-sided"``, ``"greater"`` and ``"less"`` give u over
    its standard deviation. ``noise`` is each data set's relative error, beyond rounding.
    Whole-number scores reach larger n exactly, so pass those where you can.
    """
    arrays = _kernel_arrays(scores, metric, noise)
    return resampling.test(_core.sign_flip_test, *arrays, form).with_tail(form)


def sign_flip_columns_test(
    scores: FloatArray,
    resampling: Resampling,
    *,
    combine: str,
    alternative: Alternative = "two-sided",
    noise: FloatArray | None = None,
) -> Outcome:
    """Test the ``"sum"`` or the ``"max"`` of the columns' sums, each over its standard deviation.

    These are squared if all are two-sided. Otherwise the maximum takes each in its direction
    (absolute, as it is, or negated), and the sum takes them as they are.
    """
    forms = column_forms(alternative, scores.shape[2])
    check_combination(combine, forms, resampling)
    scores, _, noise = _kernel_arrays(scores, None, noise)
    return resampling.test(_core.sign_flip_columns_test, scores, noise, forms, combine == "max")


def sign_flip_step_down(
    scores: FloatArray,
    resampling: Resampling,
    *,
    alternative: Alternative = "two-sided",
    noise: float = 0.0,
) -> StepDown:
    """Count each of those statistics for one data set, on the flips that their maximum meets."""
    stack = np.ascontiguousarray(scores, dtype=np.float64)[None]
    forms = column_forms(alternative, scores.shape[1])
    counts = resampling.step_down(_core.sign_flip_step_down, stack, noise, forms)

    def alone(columns: IntArray, how: Resampling) -> Outcome:
        own = [
            sign_flip_test(stack[..., [j]], how, form=forms[j], noise=np.full(1, noise))
            for j in columns
        ]
        return Outcome.joined(own)

    return resampling.refine(counts, alone)


def shared_flips_test(
    scores: FloatArray,
    resampling: Resampling,
    *,
    form: str = "quadratic",
    metric: FloatArray | None = None,
    noise: FloatArray | None = None,
    executor: object = None,
) -> StepDown:
    """Run `sign_flip_test` with the same flips for every data set.

    An ``executor`` shares out the flips, and gives the counts of a local run.
    """
    arrays = _kernel_arrays(scores, metric, noise)
    counts = count_in_parts(resampling, _core.count_shared_flips, *arrays, form, executor=executor)

    def each_alone(chosen: IntArray, how: Resampling) -> Outcome:
        scores, metric, noise = (array[chosen] for array in arrays)
        return how.test(_core.sign_flip_test, scores, metric, noise, form)

    return resampling.refine(counts, each_alone)


def count_in_parts(
    resampling: Resampling,
    kernel: Callable[..., tuple[Any, ...]],
    *arguments: object,
    executor: object = None,
) -> StepDown:
    """Call ``kernel(job, *arguments, part)``: once, or for each part on an executor."""
    if executor is None:
        return resampling.step_down(kernel, *arguments, (0, 1))
    from mvperm.engine._executors import run_tasks

    if resampling.r_stream is not None:
        raise InputError("An RStream draws in one sequence; give an executor a whole-number rng.")
    remote = resampling._replace(workers=1, progress=False)
    count = partial(_count_part, remote, (kernel.__module__, kernel.__name__), arguments)
    tasks = {part: partial(count, (part, _PARTS)) for part in range(_PARTS)}
    parts = []
    with ProgressBar(resampling.progress) as bar:
        for _, counts in run_tasks(tasks, executor):
            parts.append(counts)
            bar(len(parts) / _PARTS)
    return StepDown.joined(parts)


def _count_part(
    resampling: Resampling,
    kernel: tuple[str, str],
    arguments: tuple[object, ...],
    part: tuple[int, int],
) -> StepDown:
    """The kernel travels by name, as those of the extension's submodules do not pickle."""
    module, name = kernel
    own = getattr(_core, module.rpartition(".")[2], _core)
    found: Callable[..., tuple[Any, ...]] = getattr(own, name)
    return resampling.step_down(found, *arguments, part)


def _kernel_arrays(
    scores: FloatArray, metric: FloatArray | None, noise: FloatArray | None
) -> _Arrays:
    scores = np.ascontiguousarray(scores, dtype=np.float64)
    metric = scores if metric is None else np.ascontiguousarray(metric)
    return scores, metric, np.zeros(len(scores)) if noise is None else np.ascontiguousarray(noise)
