"""The least sample size that gives a test the power asked for, by a search on simulated power."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from statistics import NormalDist
from textwrap import fill
from typing import TYPE_CHECKING, Any, NamedTuple

from mvperm.engine._errors import InputError, check_count, check_level
from mvperm.simulate._picture import plot_search
from mvperm.simulate._power import (
    MEASURES,
    USUAL_RESAMPLES,
    Function,
    check_arguments,
    check_settings,
    measure,
    name_of,
)
from mvperm.simulate._study import Cell, Study, choose_seed
from mvperm.simulate._study_file import Measures
from mvperm.simulate._trial import NoPvalueError, Trial

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

_MOST_N = 10**7
_ROUGH_REPLICATIONS = 400
# Sizes near the answer are a fiftieth of it apart, as simulation cannot tell closer ones apart.
_STEPS_IN_ANSWER = 50
# A tooth of a discrete test's power curve is rarely wider than this many sizes.
_SIZES_BEYOND = 5
_CLEAR_STANDARD_ERRORS = 2.5
# Tests with many degrees of freedom gain power later than the normal curve foretells.
_FORECAST_MARGIN = 4
# A test that refuses every data set of this size does not merely want more subjects.
_AMPLE_N = 200


@dataclass(frozen=True, eq=False, repr=False)
class SampleSize:
    """The answer of `sample_size`.

    Attributes
    ----------
    n : int
    power, se : float
        The simulated power at ``n``, and its standard error.
    curve : pandas.DataFrame
        Every size tried: ``n``, ``power``, ``se``, ``undefined`` and ``replications``.
    target, alpha : float
    seed : int
        Pass it as ``rng=`` to repeat the search.
    notes : tuple of str
    """

    n: int
    power: float
    se: float
    curve: pd.DataFrame
    target: float
    alpha: float
    seed: int
    notes: tuple[str, ...]

    def plot(self, ax: Any = None) -> Any:
        """Draw the power curve, whole and near the answer. Needs matplotlib."""
        return plot_search(self.curve, self.n, self.target, self.alpha, ax)

    def __repr__(self) -> str:
        headline = (
            f"n = {self.n:,} gives power {self.power:.3f} (standard error {self.se:.3f}) at "
            f"alpha = {self.alpha:g}; the target was {self.target:g}. Simulated, seed {self.seed}."
        )
        lines = (headline, *(f"note: {note}" for note in self.notes))
        return "\n".join(fill(line, 79, subsequent_indent="  ") for line in lines)


def sample_size(
    generator: Function,
    test: Function,
    *,
    power: float = 0.8,
    alpha: float = 0.05,
    rng: int | np.random.Generator | None = None,
    n_min: int = 3,
    n_max: int = 10_000,
    replications: int = 4000,
    n_resamples: int = USUAL_RESAMPLES,
    workers: int | None = None,
    executor: object = None,
    progress: bool | None = None,
) -> SampleSize:
    """Find how many subjects a test needs, by simulation.

    The answer is the least n whose simulated power reaches the target, and after which none of
    the next five sizes falls clearly short. That matters for discrete tests, whose power rises
    like the teeth of a saw. From n = 100, the sizes tried are about 2% apart.

    Parameters
    ----------
    generator : callable
        ``generator(n=n, rng=rng)`` returns a data set, as in `power_study`, and is much faster if
        it takes ``size`` too. `simulate.from_pilot` makes one of a pilot study.
    test : callable
        Takes a data set and returns a p-value, or a result with a ``pvalue``.
    power, alpha : float
        The target, and the level of the test.
    n_min, n_max : int
        The sizes to search between.
    replications : int
        Data sets for each size near the answer.
    rng, n_resamples, workers, executor, progress
        As in `power_study`.

    Returns
    -------
    SampleSize
        With ``n``, ``power``, ``se``, ``curve`` and ``plot()``.

    Raises
    ------
    InputError
        As soon as it is plain that no size up to ``n_max`` reaches the target.

    Examples
    --------
    >>> from functools import partial
    >>> import mvperm
    >>> pairs = partial(mvperm.simulate.draw, "normal", mean=(0, 1))
    >>> test = partial(mvperm.interchangeability_test, statistic="location")
    >>> mvperm.sample_size(pairs, test, rng=1).n in (18, 19)
    True
    """
    replications, alpha, n_resamples = check_settings(replications, alpha, n_resamples)
    if check_level("power", power) <= alpha:
        raise InputError(f"power must be above alpha, {alpha:g}; got {power:g}.")
    n_min = check_count("n_min", n_min, most=_MOST_N)
    n_max = check_count("n_max", n_max, least=n_min, most=_MOST_N)
    if not callable(test):
        raise InputError(f"test must be a function, not {test!r}.")
    check_arguments(generator, [{"n": n_min}])
    seed = choose_seed(rng, None)

    def simulate(sizes: list[int], count: int) -> pd.DataFrame:
        trials = [
            Trial(partial(generator, n=n), {"n": n}, test, count, alpha, n_resamples) for n in sizes
        ]
        cells = [
            Cell({"n": n}, partial(_measure, trial, may_refuse=n < min(_AMPLE_N, n_max)))
            for n, trial in zip(sizes, trials, strict=True)
        ]
        study = Study(cells, MEASURES, None)
        return study.run(rng=seed, workers=workers, executor=executor, progress=progress)

    search = _Search(simulate, float(power), alpha, n_min, n_max, replications)
    n = search.settle(search.locate())
    found = search.points[n]
    notes = tuple(search.notes(n))
    return SampleSize(n, found.power, found.se, search.curve(), search.target, alpha, seed, notes)


def _measure(trial: Trial, seed: int, workers: int | None, *, may_refuse: bool) -> Measures:
    """A size too small for the test to run has no power."""
    try:
        return measure(name_of(trial.test), trial, seed, workers)
    except NoPvalueError:
        if not may_refuse:
            raise
        return 0.0, 0.0, trial.replications, trial.replications, trial.alpha


class _Point(NamedTuple):
    n: int
    power: float
    se: float
    undefined: int
    replications: int


@dataclass
class _Search:
    simulate: Callable[[list[int], int], pd.DataFrame]
    target: float
    alpha: float
    n_min: int
    n_max: int
    replications: int
    points: dict[int, _Point] = field(default_factory=dict)

    def locate(self) -> int:
        """Roughly where the power crosses the target: by doubling, then by halving."""
        below, above = self.n_min, self.n_min
        while (point := self._rough(above)).power < self.target:
            if self._is_hopeless(point):
                raise self._out_of_reach(point)
            if above == self.n_max:
                return above
            below, above = above, min(2 * above, self.n_max)
        while above - below > _step(above):
            middle = (below + above) // 2
            is_enough = self._rough(middle).power >= self.target
            below, above = (below, middle) if is_enough else (middle, above)
        return above

    def settle(self, start: int) -> int:
        """Step down to a size that falls short, then up to one whose power holds."""
        step = _step(start)
        n = start
        while n > self.n_min and self._close([n])[0].power >= self.target:
            n = max(n - step, self.n_min)
        while True:
            sizes = {min(n + ahead * step, self.n_max) for ahead in range(_SIZES_BEYOND + 1)}
            point, *beyond = self._close(sorted(sizes))
            if point.power >= self.target and not any(map(self._falls_short, beyond)):
                return n
            if n == self.n_max:
                raise self._out_of_reach(point)
            n = beyond[0].n

    def notes(self, n: int) -> Iterable[str]:
        close = [one for one in self._in_order() if one.replications == self.replications]
        early = next(one for one in close if one.power >= self.target)
        if dips := [one for one in close if early.n < one.n < n and self._falls_short(one)]:
            dip = min(dips, key=lambda one: one.power)
            yield (
                f"The power does not rise steadily: it is {early.power:.2f} at n = {early.n:,}, "
                f"but falls to {dip.power:.2f} at n = {dip.n:,}."
            )
        if n == self.n_min:
            yield "This is the least size searched, so a smaller one may do."
        if undefined := self.points[n].undefined:
            yield f"{undefined:,} data sets gave no p-value, and count as not rejected."

    def curve(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self._in_order())

    def _in_order(self) -> list[_Point]:
        return sorted(self.points.values())

    def _rough(self, n: int) -> _Point:
        return self._at([n], min(_ROUGH_REPLICATIONS, self.replications))[0]

    def _close(self, sizes: list[int]) -> list[_Point]:
        return self._at(sizes, self.replications)

    def _at(self, sizes: list[int], count: int) -> list[_Point]:
        points = self.points
        if lacking := [n for n in sizes if n not in points or points[n].replications < count]:
            for row in self.simulate(lacking, count).to_dict("records"):
                n = row["n"]
                points[n] = _Point(n, row["rate"], row["se"], int(row["undefined"]), count)
        return [points[n] for n in sizes]

    def _falls_short(self, point: _Point) -> bool:
        return point.power + _CLEAR_STANDARD_ERRORS * point.se < self.target

    def _is_hopeless(self, point: _Point) -> bool:
        """Power is about Phi(c sqrt(n) - z_alpha), and even the best c that fits falls short."""
        share = max(point.power, self.alpha, 1 / point.replications)
        best = share + 3 * math.sqrt(share * (1 - share) / point.replications)
        if best >= self.target:
            return False
        z = NormalDist().inv_cdf
        growth = (z(self.target) - z(self.alpha)) / (z(best) - z(self.alpha))
        return point.n * growth**2 > _FORECAST_MARGIN * self.n_max

    def _out_of_reach(self, point: _Point) -> InputError:
        return InputError(
            f"No sample size up to n_max={self.n_max} will give power {self.target:g}: at "
            f"n = {point.n:,} the power is {point.power:.3f}. Check that the generator has the "
            "effect that the test looks for, in the same direction, or raise n_max."
        )


def _step(n: int) -> int:
    return max(1, n // _STEPS_IN_ANSWER)
