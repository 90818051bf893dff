"""P-values of many data sets: in one call for a built-in test, in a loop for any other."""

from __future__ import annotations

import inspect
import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._resampling import Resampling
from mvperm.engine._stacks import has_quick_law, stacked_form
from mvperm.engine._types import FloatArray

# A test may spend a second on an exact p-value, which a study cannot afford for each data set.
MOST_ARRANGEMENTS = 100_000
_RESAMPLING = ("method", "n_resamples", "workers")
_WITHOUT_EFFECT = ("keep_null", "progress", "nan_policy")


class Tester:
    """Applies one test. A data set that the test refuses gets NaN."""

    def __init__(self, test: Callable[..., Any], n_resamples: int, workers: int | None) -> None:
        bound = partial(test)  # A partial of a partial is flattened.
        self.last_refusal = ""
        self.least_pvalue = 0.0
        self._test = partial(bound.func, *bound.args)
        self._options = dict(bound.keywords)
        self._parameters = _parameters(bound.func)
        self._form = stacked_form(bound.func)
        self._has_passed = False
        if self._form is not None:
            ours = {"n_resamples": n_resamples, "workers": workers, "progress": False}
            self._options = {k: ours[k] for k in ours if k in self._parameters} | self._options

    def pvalues(self, data_sets: Sequence[Any], rng: np.random.Generator) -> FloatArray:
        if self._form is not None and not self._has_passed:
            self._try_on(data_sets[0])
        stack = self._stack(data_sets) if self._has_passed else None
        if stack is not None:
            try:
                return self._all_at_once(stack, rng)
            except InputError:
                pass  # The loop finds out which data sets are to blame.
        return np.array([self._pvalue(data, rng) for data in data_sets], dtype=float)

    def _try_on(self, data: Any) -> None:
        """Let the public test check the options and the shape, and show how it would count."""
        try:
            result = self._call(data, np.random.default_rng(0))
        except InputError:
            return
        self._has_passed = True
        is_automatic = self._setting("method") == "auto" and "method" not in self._options
        arrangements = (result.n_resamples or 0) if result.method == "exact" else 0
        if is_automatic and arrangements > MOST_ARRANGEMENTS and not has_quick_law(self._test.func):
            self._options["method"] = "monte_carlo"

    def _stack(self, data_sets: Sequence[Any]) -> FloatArray | None:
        """The data sets as the stacked form takes them, if it can stand in for the test."""
        assert self._form is not None
        known = {*_parameters(self._form), *_RESAMPLING, *_WITHOUT_EFFECT}
        if self._test.args or not known.issuperset(self._options):
            return None
        if not isinstance(data_sets, np.ndarray):
            tables = [self._table(data) for data in data_sets]
            if any(type(one) is not np.ndarray or one.shape != tables[0].shape for one in tables):
                return None
            data_sets = np.stack(tables)  # type: ignore[assignment]
        stack: Any = data_sets
        if type(stack) is not np.ndarray or stack.ndim != 3 or stack.dtype.kind not in "iuf":
            return None
        # Narrow floats stand for the decimals that they print as, which only the readers recover.
        if (stack.dtype.kind == "f" and stack.itemsize < 8) or not np.isfinite(stack).all():
            return None
        return np.ascontiguousarray(stack, dtype=float)

    def _table(self, data: Any) -> Any:
        """Two vectors given as ``x`` and ``y`` are the same as a table of two columns."""
        if not (isinstance(data, tuple) and len(data) == 2 and "y" in self._parameters):
            return data
        x, y = data
        are_vectors = type(x) is type(y) is np.ndarray and x.ndim == 1 and x.shape == y.shape
        return np.column_stack(data) if are_vectors and x.dtype == y.dtype else data

    def _all_at_once(self, stack: FloatArray, rng: np.random.Generator) -> FloatArray:
        assert self._form is not None
        settings = {name: self._setting(name) for name in _RESAMPLING if name in self._parameters}
        methods = (settings.get("method", "auto"),)
        resampling = Resampling.from_keywords(**settings, rng=rng, progress=False, methods=methods)
        own = [name for name in list(_parameters(self._form))[2:] if name in self._parameters]
        return self._form(stack, resampling, **{name: self._setting(name) for name in own})

    def _setting(self, name: str) -> Any:
        parameter = self._parameters.get(name)
        return self._options.get(name, parameter and parameter.default)

    def _call(self, data: Any, rng: np.random.Generator) -> Any:
        seeded = {"rng": rng} if "rng" in self._parameters else {}
        arguments = data if isinstance(data, tuple) else (data,)
        return self._test(*arguments, **(seeded | self._options))

    def _pvalue(self, data: Any, rng: np.random.Generator) -> float:
        try:
            result = self._call(data, rng)
        except InputError as error:
            self.last_refusal = str(error)
            return math.nan
        pvalue = getattr(result, "pvalue", result)
        if isinstance(pvalue, np.ndarray) and pvalue.size == 1:
            pvalue = pvalue.item()
        # True would pass for a p-value of 1, the opposite of what was meant.
        is_number = isinstance(pvalue, numbers.Real) and not isinstance(pvalue, bool)
        if not is_number or pvalue < 0 or pvalue > 1:
            raise InputError(f"A test must return one p-value from 0 to 1, not {pvalue!r}.")
        return float(pvalue)


def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except ValueError:  # Some compiled functions do not tell.
        return {}
