"""Rejection rates of tests over a grid of scenarios."""

from __future__ import annotations

import inspect
import itertools
import math
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from mvperm.engine._errors import InputError, check_count, check_level
from mvperm.engine._resampling import MOST_RESAMPLES
from mvperm.simulate._study import MAX_CELLS, MAX_REPLICATIONS, Cell, Study
from mvperm.simulate._study_file import BOOKKEEPING, Measures
from mvperm.simulate._trial import Trial, enough_resamples

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

MEASURES = ("rate", "se", "undefined", "replications", "alpha")
_RESERVED = ("test", *MEASURES, *BOOKKEEPING, "rng")

Function = Callable[..., Any]


class _Default(int):
    """A default that can be told from the same number given by the user."""


USUAL_RESAMPLES = _Default(999)


def power_study(
    generator: Function,
    scenarios: Mapping[str, Any] | Iterable[Mapping[str, Any]] | pd.DataFrame,
    tests: Function | Iterable[Function] | Mapping[str, Function],
    *,
    replications: int = 1000,
    alpha: float = 0.05,
    n_resamples: int = USUAL_RESAMPLES,
    rng: int | np.random.Generator | None = None,
    workers: int | None = None,
    executor: object = None,
    out: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Estimate how often each test rejects in each scenario.

    The rate is the share of simulated data sets with p <= ``alpha``, and its standard error is
    sqrt(rate (1 - rate) / replications). All tests of a scenario see the same data sets.

    Parameters
    ----------
    generator : callable
        ``generator(**scenario, rng=rng)`` returns a data set, or a tuple of the test's arguments,
        drawn from the NumPy generator ``rng``. If it also takes ``size``, it returns that many
        data sets along a first axis, which is much faster. `simulate.draw` is such a function.
    scenarios : dict of lists, list of dicts or DataFrame
        The generator's arguments: every combination of a dict's lists, or one scenario an item.
    tests : callable, list or dict of callables
        Each takes a data set and returns a p-value, or a result with a ``pvalue``. Give options
        with `functools.partial`, under which mvperm's tests still run on whole stacks at once.
        A test that has a parameter ``rng`` is given a seeded generator.
    replications : int
        Data sets a scenario.
    alpha : float
        The level of the tests.
    n_resamples : int
        For those of mvperm's tests that do not set their own. Unless given a ``method``, they
        sample where an exact p-value would count more than 100,000 arrangements. For an ``alpha``
        below 0.001 the default rises to 10/alpha; a number too small for ``alpha`` is refused.
    rng : int or numpy.random.Generator, optional
        The seed. By default that of ``out``, or else a new one.
    workers : int, optional
        Threads for a cell: by default all cores, or one on an executor.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Runs the cells. The results do not depend on it.
    out : path, optional
        A CSV file that receives each cell as it finishes. A rerun does only the missing cells.
    progress : bool, optional
        Show a bar; by default only in a terminal or a notebook.

    Returns
    -------
    pandas.DataFrame
        A row for each scenario and test, with the scenario's arguments, ``test``, ``rate``,
        ``se``, ``undefined``, ``replications`` and ``alpha``. ``undefined`` counts the data sets
        that gave NaN or an `InputError`, which do not reject. ``attrs["seed"]`` is the seed.

    Raises
    ------
    InputError
        If a test refuses every data set of a scenario, or ``out`` holds anything but this study.

    References
    ----------
    Ernst (1997), Permutation Tests of Bivariate Interchangeability, is a study of this kind.

    Examples
    --------
    >>> import mvperm
    >>> scenarios = {"distribution": "normal", "n": [10, 40], "mean": [(0, 1)]}
    >>> study = mvperm.power_study(
    ...     mvperm.simulate.draw, scenarios, mvperm.interchangeability_test, rng=1
    ... )
    >>> study["rate"].round(1).tolist()
    [0.4, 1.0]
    """
    grid, named = _check_scenarios(scenarios), _check_tests(tests)
    check_count("The number of scenarios times tests", len(grid) * len(named), most=MAX_CELLS)
    check_arguments(generator, grid)
    settings = check_settings(replications, alpha, n_resamples)
    given = (*settings[:2], int(n_resamples))
    blank = dict.fromkeys(name for scenario in grid for name in scenario)
    cells = [
        Cell(
            {**blank, **scenario, "test": name},
            partial(
                measure, name, Trial(partial(generator, **scenario), scenario, test, *settings)
            ),
        )
        for scenario in grid
        for name, test in named.items()
    ]
    raised = None if settings == given else settings
    study = Study(cells, MEASURES, (generator, grid, list(named.items()), given), raised)
    frame = study.run(rng=rng, workers=workers, executor=executor, out=out, progress=progress)
    if frame["undefined"].any():
        warnings.warn(
            "Some data sets gave no p-value and count as not rejected; see the column 'undefined'.",
            stacklevel=2,
        )
    return frame.astype({"undefined": "int64", "replications": "int64"})


def check_settings(replications: int, alpha: float, n_resamples: int) -> tuple[int, float, int]:
    replications = check_count("replications", replications, most=MAX_REPLICATIONS)
    alpha = check_level("alpha", alpha)
    if n_resamples is USUAL_RESAMPLES and 1 / (n_resamples + 1) > alpha:
        n_resamples = enough_resamples(alpha)
    return replications, alpha, check_count("n_resamples", n_resamples, most=MOST_RESAMPLES)


def measure(name: str, trial: Trial, seed: int, workers: int | None) -> Measures:
    try:
        rejected, undefined = trial.count(seed, workers)
    except InputError as error:
        raise type(error)(f"Test {name!r} in scenario {trial.key}: {error}") from error
    rate = rejected / trial.replications
    se = math.sqrt(rate * (1 - rate) / trial.replications)
    return rate, se, undefined, trial.replications, trial.alpha


def _check_scenarios(scenarios: Any) -> list[dict[str, Any]]:
    import pandas as pd

    if isinstance(scenarios, pd.DataFrame):
        scenarios = scenarios.to_dict("records")
    elif hasattr(scenarios, "to_dicts"):  # Polars
        scenarios = scenarios.to_dicts()
    elif isinstance(scenarios, Mapping):
        scenarios = _combinations(scenarios)
    grid = list(scenarios) if isinstance(scenarios, Iterable) else [scenarios]
    if not all(isinstance(scenario, Mapping) for scenario in grid):
        raise InputError('scenarios must be like {"n": [10, 20]} or [{"n": 10}, {"n": 20}].')
    if not grid:
        raise InputError("There are no scenarios.")
    for name in {name for scenario in grid for name in scenario}:
        if not isinstance(name, str) or name in _RESERVED:
            taken = ", ".join(_RESERVED)
            raise InputError(f"A scenario cannot have {name!r}; use any text but {taken}.")
    return [dict(scenario) for scenario in grid]


def _combinations(choices: Mapping[str, Any]) -> list[dict[str, Any]]:
    lists = [
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
        for values in choices.values()
    ]
    check_count("The number of scenarios", math.prod(map(len, lists)), least=0, most=MAX_CELLS)
    return [dict(zip(choices, values, strict=True)) for values in itertools.product(*lists)]


def _check_tests(tests: Any) -> dict[str, Function]:
    if isinstance(tests, Mapping):
        pairs = [(str(name), test) for name, test in tests.items()]
    else:
        several = isinstance(tests, Iterable) and not isinstance(tests, str)
        pairs = [(name_of(test), test) for test in (tests if several else [tests])]
    if not pairs:
        raise InputError("There are no tests.")
    for _, test in pairs:
        if not callable(test):
            raise InputError(f"A test must be a function, not {test!r}.")
    if len(dict(pairs)) < len(pairs):
        raise InputError("Two tests have the same name; give tests as a dict of name: function.")
    return dict(pairs)


def name_of(test: object) -> str:
    if isinstance(test, partial):
        options = ", ".join(f"{name}={value!r}" for name, value in test.keywords.items())
        return f"{name_of(test.func)}({options})"
    return str(getattr(test, "__name__", type(test).__name__))


def check_arguments(generator: Function, grid: list[dict[str, Any]]) -> None:
    """Refuse a misspelt argument now, not hours into the study."""
    if not callable(generator):
        raise InputError(f"generator must be a function, not {generator!r}.")
    signature = inspect.signature(generator)
    supplied = {"rng", *({"size"} & set(signature.parameters))}
    for names in {frozenset(scenario) for scenario in grid}:
        try:
            signature.bind_partial(**dict.fromkeys(names | supplied))
            signature.bind(**dict.fromkeys(names | supplied))
        except TypeError as error:
            raise InputError(
                "The generator must take rng and the names in each scenario, but it takes "
                f"({', '.join(signature.parameters)}): {error}."
            ) from None
