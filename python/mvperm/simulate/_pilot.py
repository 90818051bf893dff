"""Generators that resample the subjects of a pilot study."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.engine._errors import InputError, check_count
from mvperm.engine._types import Data, FloatArray, IntArray
from mvperm.inputs._names import find_name, quote
from mvperm.simulate._checks import check_generator

if TYPE_CHECKING:
    import pandas as pd

_LEAST_SUBJECTS = 2


def from_pilot(
    pilot: Data, *, groups: str | None = None, subject: str | None = None
) -> Callable[..., Any]:
    """A generator for `sample_size` and `power_study` that draws a pilot study's subjects again.

    Subjects are drawn with replacement, so the data keep the pilot's skew, ties, gaps and effect.
    The answer is therefore only as good as the pilot's estimate of that effect.

    Parameters
    ----------
    pilot : array or frame
        A row for each subject, or long-form data with ``subject``.
    groups : column name, optional
        Draw within each group. ``n`` is then the number of subjects in each.
    subject : column name, optional
        Draw all the rows of a subject together. Each draw gets an id of its own.

    Returns
    -------
    callable
        ``generator(n, rng)``, which gives arrays for an array, and otherwise pandas frames.

    Examples
    --------
    >>> from mvperm import datasets, simulate
    >>> generator = simulate.from_pilot(datasets.growth(), groups="sex")
    >>> generator(40, rng=1)["sex"].value_counts().tolist()
    [40, 40]
    """
    if isinstance(pilot, np.ndarray | list) and groups is None and subject is None:
        rows = np.ma.filled(pilot.astype(float), np.nan) if np.ma.isMA(pilot) else np.array(pilot)
        _check_size(len(rows), "The pilot")
        return partial(_draw_rows, rows)
    frame = _as_frame(pilot)
    subject_at, groups_at = (
        None if name is None else find_name(name, [str(one) for one in frame.columns])
        for name in (subject, groups)
    )
    subjects = np.arange(len(frame)) if subject_at is None else _codes(frame.iloc[:, subject_at])
    group_codes = np.zeros_like(subjects) if groups_at is None else _codes(frame.iloc[:, groups_at])
    return partial(_draw_frames, frame, subjects, _pools(subjects, group_codes), subject_at)


class Resamples(Sequence[Any]):
    """Frames that are built only when read, as a stack of numbers serves many tests sooner."""

    def __init__(
        self, frame: pd.DataFrame, subjects: IntArray, drawn: IntArray, subject_at: int | None
    ) -> None:
        self._frame = frame
        self._drawn = drawn
        self._subject_at = subject_at
        order = np.argsort(subjects, kind="stable")
        self._rows_of = np.split(order, np.cumsum(np.bincount(subjects))[:-1])

    def __len__(self) -> int:
        return len(self._drawn)

    def __getitem__(self, position: Any) -> Any:
        drawn = self._drawn[position]
        if self._subject_at is None:
            return self._frame.take(drawn).reset_index(drop=True)
        rows = [self._rows_of[one] for one in drawn]
        frame = self._frame.take(np.concatenate(rows)).reset_index(drop=True)
        ids = np.repeat(np.arange(1, len(rows) + 1), list(map(len, rows)))
        frame.isetitem(self._subject_at, ids)
        return frame

    def stack(self) -> FloatArray | None:
        """All the data sets at once, if they are plain numbers with a row for each subject."""
        is_plain = all(kind in (np.float64, np.int64) for kind in self._frame.dtypes)
        if self._subject_at is not None or not is_plain:
            return None
        return self._frame.to_numpy(dtype=float)[self._drawn]


def _draw_rows(rows: Any, n: int, rng: object = None, size: int | None = None) -> Any:
    drawn = _draw([np.arange(len(rows))], n, rng, size)
    return rows[drawn[0] if size is None else drawn]


def _draw_frames(
    frame: pd.DataFrame,
    subjects: IntArray,
    pools: list[IntArray],
    subject_at: int | None,
    n: int,
    rng: object = None,
    size: int | None = None,
) -> Any:
    resamples = Resamples(frame, subjects, _draw(pools, n, rng, size), subject_at)
    return resamples[0] if size is None else resamples


def _draw(pools: list[IntArray], n: int, rng: object, size: int | None) -> IntArray:
    shape = (1 if size is None else check_count("size", size), check_count("n", n))
    generator = check_generator(rng)
    return np.hstack([generator.choice(pool, shape) for pool in pools])


def _as_frame(pilot: Data) -> pd.DataFrame:
    import pandas as pd

    if isinstance(pilot, pd.DataFrame | pd.Series | dict):
        return pd.DataFrame(pilot, copy=True)
    if hasattr(pilot, "to_pandas"):
        return pd.DataFrame(pilot.to_pandas())
    raise InputError("pilot must be an array or a frame, and a frame for groups= or subject=.")


def _codes(column: pd.Series[Any]) -> IntArray:
    codes = column.factorize()[0]
    if (codes < 0).any():
        raise InputError(f"Column {quote(str(column.name))} has a missing label; drop those rows.")
    return codes.astype(np.int64)


def _pools(subjects: IntArray, groups: IntArray) -> list[IntArray]:
    """The subjects of each group."""
    _check_size(len(subjects), "The pilot")
    pools = [np.unique(subjects[groups == group]) for group in range(groups.max() + 1)]
    if sum(map(len, pools)) > subjects.max() + 1:
        raise InputError("A subject is in two groups; give each subject an id of its own.")
    _check_size(min(map(len, pools)), "Each group of the pilot")
    return pools


def _check_size(count: int, what: str) -> None:
    if count < _LEAST_SUBJECTS:
        raise InputError(f"{what} needs at least {_LEAST_SUBJECTS} subjects, not {count}.")
