"""Power studies whose data come from an R function."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import mvperm
from mvperm.engine._errors import InputError, check_choice
from mvperm.r._arguments import SentObject, call_back, decode, decode_argument
from mvperm.r._nodes import Node

_LARGEST_R_SEED = 2**31 - 1


def decode_study_argument(name: str, sent: Node) -> Any:
    if name == "generator":
        return _generator(sent)
    if name == "test":
        return _test(sent)
    if name == "tests":
        return dict(zip(SentObject(sent).texts("names"), map(_test, sent["values"]), strict=True))
    if name in ("out", "executor"):
        raise InputError(f"A study from R runs in this session, and takes no {name}.")
    return decode(sent)


def _generator(sent: Node) -> Callable[..., Any]:
    if sent["type"] != "function":
        raise InputError("generator must be an R function that returns a matrix or a data frame.")

    def generator(*, rng: np.random.Generator, size: int = 1, **scenario: Any) -> Any:
        drawn = call_back(sent, scenario, size, int(rng.integers(_LARGEST_R_SEED)))
        if drawn.kind == "list":
            return list(drawn.stored())
        # Matrices of one shape come as one array, which the tests take all at once.
        return np.moveaxis(drawn.stored().reshape(drawn.texts("dim"), order="F"), -1, 0)

    return generator


def _test(sent: Node) -> Callable[..., Any]:
    """R sends a list of a test's name and its other arguments."""
    first, *values = sent["values"]
    tests = [one for one in vars(mvperm)["__all__"] if one.endswith("_test")]
    function = getattr(mvperm, check_choice("test", decode(first), tests))
    names = SentObject(sent).texts("names")[1:] or [""] * len(values)
    given = list(zip(names, values, strict=True))
    positional = [decode(value) for name, value in given if not name]
    keywords = {name: _option(name, value) for name, value in given if name}
    return partial(function, *positional, **keywords)


def _option(name: str, sent: Node) -> Any:
    value = decode_argument(name, sent)
    return decode(sent) if isinstance(value, SentObject) else value
