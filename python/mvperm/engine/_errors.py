"""The error for bad input, and checks of options that raise it."""

from __future__ import annotations

import numbers
from collections.abc import Collection


class InputError(ValueError):
    """The data or an option cannot be used. The message names the cause."""

    __module__ = "mvperm"


def check_choice(name: str, value: object, choices: Collection[str]) -> str:
    """Return ``value`` if it is one of ``choices``."""
    if isinstance(value, str) and value in choices:
        return value
    listed = ", ".join(repr(choice) for choice in choices)
    raise InputError(f"{name}={value!r} is not available; choose one of {listed}.")


def check_count(name: str, value: object, *, least: int = 1, most: int | None = None) -> int:
    """Return ``value`` as an int if it is a whole number in range. R users write 1e5."""
    count = None
    if isinstance(value, int | numbers.Integral):
        count = None if isinstance(value, bool) else int(value)
    elif isinstance(value, float) and value.is_integer():
        count = int(value)
    if count is None or count < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    if most is not None and count > most:
        raise InputError(f"{name} is limited to {most:,}; got {count:,}.")
    return count


def check_level(name: str, value: object) -> float:
    """Return ``value`` as a float if it lies strictly between 0 and 1."""
    if isinstance(value, numbers.Real) and 0 < float(value) < 1:
        return float(value)
    raise InputError(f"{name} must be a number between 0 and 1, not {value!r}.")
