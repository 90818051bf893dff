"""A test, defined once: its options, and what it finds in a stack of clean data."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar

from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import METHODS, Resampling
from mvperm.engine._types import FloatArray

_Function = TypeVar("_Function", bound=Callable[..., object])


@dataclass(frozen=True)
class Definition(ABC):
    """A subclass's fields are the test's own keywords, with the public names and defaults.

    The public function reads one data set, runs the definition and reports. A power study runs it
    on thousands at once, so every check of options and shape belongs here.
    """

    # The choices of ``method``, the default first; none if the test takes no resampling keywords.
    methods: ClassVar[tuple[str, ...]] = METHODS
    # An exact p-value costs no more than sampling, however large the group.
    quick_law: ClassVar[bool] = False
    # Two vectors, given as x and y, are the same as a table of two columns.
    joins_x_and_y: ClassVar[bool] = False

    @classmethod
    def for_study(cls, example: FloatArray, **options: Any) -> Self:
        """The test with a user's keywords, on data sets shaped like ``example``.

        Override it where a keyword must be read first, as groups must.
        """
        return cls(**options)

    @abstractmethod
    def run(self, stack: FloatArray, resampling: Resampling) -> Outcome:
        """``stack`` is finite and in C order; its axes are data set, subject and column."""


def defined_by(definition: type[Definition]) -> Callable[[_Function], _Function]:
    """Mark a public function as a thin caller of ``definition``."""

    def mark(function: _Function) -> _Function:
        vars(function)["_defined_by"] = function, definition
        return function

    return mark


def definition_of(function: object) -> type[Definition] | None:
    """The definition behind one of mvperm's tests, or None for any other callable."""
    marked, definition = getattr(function, "_defined_by", (None, None))
    # functools.wraps copies the mark to a user's wrapper, which may do something else.
    return definition if marked is function else None
