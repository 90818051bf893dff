"""The Python side of ``mvperm.R``."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import pandas as pd

import mvperm
from mvperm.engine._errors import InputError
from mvperm.engine._result import Result
from mvperm.r._htest import htest_node
from mvperm.r._nodes import Node, decode, encode, node

# They take a result first, and so serve an htest that remembers its own.
_FOLLOW_UPS = ("confidence_interval", "pairwise")
# Their answers are plain figures, and become lists.
_RECORDS = ("rank_regression", "restricted_power")
_BY_COLUMN = ("mu", "alternative")
# Studies take Python callables, and the rest are no functions.
_LEFT_OUT = ("InputError", "Result", "datasets", "power_study", "simulate")


def function_names() -> list[str]:
    return [name for name in (*vars(mvperm)["__all__"], *_FOLLOW_UPS) if name not in _LEFT_OUT]


def _function(name: str) -> Callable[..., Any]:
    function: Callable[..., Any] = getattr(Result if name in _FOLLOW_UPS else mvperm, name)
    return function


def is_random(name: str) -> bool:
    return "rng" in inspect.signature(_function(name)).parameters


def call(name: str, names: list[str], values: list[Node]) -> dict[str, Any]:
    """Call a function with R's arguments, of which the unnamed ones have the name ""."""
    function = _function(name)
    try:
        arguments = _match(function, names, list(map(_decode_argument, names, values)))
        answer = function(*arguments.args, **arguments.kwargs)
    except InputError as error:
        return {"error": str(error)}
    if isinstance(answer, Result):
        return {"value": htest_node(answer), "result": node("python", [answer])}
    return {"value": encode(_fields(answer) if name in _RECORDS else answer)}


def _decode_argument(name: str, value: Node) -> Any:
    """Names say which column an option's value is for. Data are matched by position, as in R."""
    decoded, labels = decode(value), (value["attributes"] or {}).get("names")
    if name in _BY_COLUMN and labels and isinstance(decoded, list):
        return pd.Series(decoded, index=labels["values"])
    return decoded


def _fields(record: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(record).items() if not name.startswith("_")}


def _match(
    function: Callable[..., Any], names: list[str], values: list[Any]
) -> inspect.BoundArguments:
    signature = inspect.signature(function)
    positional = [value for name, value in zip(names, values, strict=True) if not name]
    keywords = {name: value for name, value in zip(names, values, strict=True) if name}
    if len(positional) + len(keywords) < len(names):
        raise InputError("An argument is given twice.")
    try:
        arguments = signature.bind(*positional, **keywords)
    except TypeError as error:
        choices = ", ".join(signature.parameters)
        raise InputError(f"{str(error).capitalize()}; the arguments are {choices}.") from None
    given = arguments.arguments
    if "self" in given and not isinstance(given["self"], Result):
        raise InputError("Give the result of one of mvperm's tests from this R session.")
    if given.get("sets") is not None:
        given["sets"] = _zero_based(given["sets"])
    if str(given.get("alternative")) == "two.sided":
        given["alternative"] = "two-sided"
    return arguments


def _zero_based(sets: Any) -> list[list[Any]]:
    """R's positions start at 1, and its sets of one column arrive as single values."""
    sets = list(sets.values()) if isinstance(sets, dict) else sets
    if not isinstance(sets, list):
        raise InputError('sets must be a list, such as list(c("a", "b"), 3:4).')
    return [[_from_one(item) for item in (one if type(one) is list else [one])] for one in sets]


def _from_one(member: Any) -> Any:
    if type(member) not in (int, float):
        return member
    if member < 1:
        raise InputError(f"sets holds the position {member:g}, but in R positions start at 1.")
    return member - 1
