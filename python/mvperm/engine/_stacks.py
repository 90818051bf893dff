"""Lets a power study run a built-in test on many data sets in one call."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias, TypeVar

from mvperm.engine._types import FloatArray

# (stack, resampling, **options) -> a p-value for each data set. The stack is finite, C-contiguous
# and has the data sets on its leading axis; the options are the test's own keywords.
StackedForm: TypeAlias = Callable[..., FloatArray]
_Test = TypeVar("_Test", bound=Callable[..., object])

# Not an attribute of the test, which functools.wraps would copy to users' wrappers.
_FORMS: dict[int, StackedForm] = {}
_QUICK_LAWS: set[int] = set()


def stackable(form: StackedForm, *, quick_law: bool = False) -> Callable[[_Test], _Test]:
    """Register a public test's stacked form. ``quick_law``: exact is no dearer than sampling."""

    def register(test: _Test) -> _Test:
        _FORMS[id(test)] = form
        if quick_law:
            _QUICK_LAWS.add(id(test))
        return test

    return register


def stacked_form(test: object) -> StackedForm | None:
    """The stacked form of a built-in test, or None for any other callable."""
    return _FORMS.get(id(test))


def has_quick_law(test: object) -> bool:
    return id(test) in _QUICK_LAWS
