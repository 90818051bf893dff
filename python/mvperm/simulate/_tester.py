"""P-values of many data sets: in one call for mvperm's own tests, in a loop for any other."""

from __future__ import annotations

import dataclasses
import inspect
import math
import numbers
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from mvperm.engine._definition import Definition, definition_of
from mvperm.engine._errors import InputError
from mvperm.engine._resampling import LimitedAuto, Resampling
from mvperm.engine._result import Result
from mvperm.engine._types import FloatArray
from mvperm.simulate._pilot import Resamples

# A test may spend a second on an exact p-value, which a study cannot afford for each data set.
MOST_ARRANGEMENTS = 100_000
_RESAMPLING = ("method", "n_resamples", "workers")
_WITHOUT_EFFECT = ("keep_null", "progress")


def tester_for(test: Callable[..., Any], n_resamples: int, workers: int | None) -> Tester:
    bound = partial(test)  # A partial of a partial is flattened.
    if (definition := definition_of(bound.func)) is None:
        return Tester(bound, is_seeded=_takes_rng(bound.func))
    return _OwnTester(bound, definition, n_resamples, workers)


class Tester:
    """Calls a test on each data set. One that the test refuses gets NaN."""

    def __init__(self, test: partial[Any], *, is_seeded: bool) -> None:
        self.last_refusal = ""
        # The least p-value that any data set so far could have had, for the resamples drawn.
        self.least_pvalue = math.inf
        self._test = test
        self._is_seeded = is_seeded and "rng" not in test.keywords

    def pvalues(self, data_sets: Sequence[Any], rng: np.random.Generator) -> FloatArray:
        test = partial(self._test, rng=rng) if self._is_seeded else self._test
        return np.array([self._pvalue(test, data) for data in data_sets], dtype=float)

    def _count_resamples(self, drawn: int | None) -> None:
        self.least_pvalue = min(self.least_pvalue, 0.0 if drawn is None else 1 / (drawn + 1))

    def _call(self, test: partial[Any], data: Any) -> Any:
        return test(*data) if isinstance(data, tuple) else test(data)

    def _pvalue(self, test: partial[Any], data: Any) -> float:
        try:
            result = self._call(test, data)
        except InputError as error:
            self.last_refusal = str(error)
            return math.nan
        is_sampled = isinstance(result, Result) and result.seed is not None
        self._count_resamples(result.n_resamples if is_sampled else None)
        pvalue = getattr(result, "pvalue", result)
        if isinstance(pvalue, np.ndarray) and pvalue.size == 1:
            pvalue = pvalue.item()
        # True would pass for a p-value of 1, the opposite of what was meant.
        is_number = isinstance(pvalue, numbers.Real) and not isinstance(pvalue, bool)
        if not is_number or pvalue < 0 or pvalue > 1:
            raise InputError(f"A test must return one p-value from 0 to 1, not {pvalue!r}.")
        return float(pvalue)


class _OwnTester(Tester):
    """Runs a test's definition on a whole stack, where the data need no reading."""

    def __init__(
        self,
        test: partial[Any],
        definition: type[Definition],
        n_resamples: int,
        workers: int | None,
    ) -> None:
        shared: dict[str, Any] = {}
        if definition.methods:
            method = definition.methods[0]
            if method == "auto" and not definition.quick_law:
                method = LimitedAuto(MOST_ARRANGEMENTS)
            shared = {"method": method, "n_resamples": n_resamples, "workers": workers}
            shared["progress"] = False
        test = partial(test.func, *test.args, **(shared | test.keywords))
        super().__init__(test, is_seeded=bool(definition.methods))
        self._definition = definition
        self._own = {field.name for field in dataclasses.fields(definition)}

    def pvalues(self, data_sets: Sequence[Any], rng: np.random.Generator) -> FloatArray:
        if self._is_plain() and (stack := self._stack(data_sets)) is not None:
            # The loop finds out which data sets are to blame.
            with suppress(InputError):
                return self._all_at_once(stack, rng)
        return super().pvalues(data_sets, rng)

    def _call(self, test: partial[Any], data: Any) -> Any:
        """Where the formula or the columns are already given, the data set is their table."""
        if not isinstance(data, tuple) and "data" not in test.keywords:
            given = (
                test.args[0] if test.args else test.keywords.get("formula", test.keywords.get("x"))
            )
            if _are_names(given):
                return test(data=data)
        return super()._call(test, data)

    def _is_plain(self) -> bool:
        """Whether the definition and the shared keywords account for all that the user gave."""
        options = dict(self._test.keywords)
        # A finite stack has nothing to omit.
        if options.get("nan_policy") in ("raise", "omit"):
            del options["nan_policy"]
        shared = (*_RESAMPLING, *_WITHOUT_EFFECT) if self._definition.methods else ()
        return not self._test.args and self._own.union(shared).issuperset(options)

    def _stack(self, data_sets: Sequence[Any]) -> FloatArray | None:
        """The data sets as a definition takes them, if they need no reading."""
        if isinstance(data_sets, Resamples):
            data_sets = data_sets.stack()  # type: ignore[assignment]
        elif not isinstance(data_sets, np.ndarray):
            tables = [self._table(data) for data in data_sets]
            if any(type(one) is not np.ndarray or one.shape != tables[0].shape for one in tables):
                return None
            data_sets = np.stack(tables)  # type: ignore[assignment]
        stack: Any = data_sets
        if type(stack) is not np.ndarray or stack.ndim != 3 or stack.dtype.kind not in "iuf":
            return None
        # Narrow floats stand for the decimals that they print as, which only the readers recover.
        is_narrow = stack.dtype.kind == "f" and stack.itemsize < 8
        if is_narrow or stack.size == 0 or not np.isfinite(stack).all():
            return None
        return np.ascontiguousarray(stack, dtype=float)

    def _table(self, data: Any) -> Any:
        if not (self._definition.joins_x_and_y and isinstance(data, tuple) and len(data) == 2):
            return data
        x, y = data
        are_vectors = type(x) is type(y) is np.ndarray and x.ndim == 1 and x.shape == y.shape
        return np.column_stack(data) if are_vectors and x.dtype == y.dtype else data

    def _all_at_once(self, stack: FloatArray, rng: np.random.Generator) -> FloatArray:
        options = self._test.keywords
        own = {name: value for name, value in options.items() if name in self._own}
        try:
            test = self._definition.for_study(stack[0], **own)
        except TypeError as error:
            raise InputError(str(error)) from error  # The function will name what is lacking.
        resampling = Resampling()
        if methods := self._definition.methods:
            shared = {name: options[name] for name in _RESAMPLING}
            resampling = Resampling.from_keywords(
                **shared, rng=rng, progress=False, methods=methods
            )
        outcome = test.run(stack, resampling)
        self._count_resamples(resampling.n_resamples if outcome.method == "monte_carlo" else None)
        return outcome.pvalue


def _are_names(value: object) -> bool:
    names = value if isinstance(value, list | tuple) and value else [value]
    return all(isinstance(name, str) for name in names)


def _takes_rng(function: Callable[..., Any]) -> bool:
    """A user's own test asks for a seeded generator by having this parameter."""
    try:
        return "rng" in inspect.signature(function).parameters
    except ValueError:  # Some compiled functions do not tell.
        return False
