"""R's arguments as Python's.

R sends each value as a node: its ``type``; its ``attributes``, a dict of nodes; and its numbers as
``bytes``, or else its ``values`` with the zero-based positions that are ``missing``.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mvperm.engine._errors import InputError
from mvperm.inputs._readers import Position, RObject, r_items
from mvperm.r._nodes import Node, encode

_DATA = ("x", "y", "data", "groups", "strata", "design", "treatments", "blocks")
_BY_COLUMN = ("mu", "alternative")
_NUMBERS = {"double": np.float64, "integer": np.int32, "logical": np.int32}


class SentObject(RObject):
    """Data stay as R stores them, so that the readers treat them as they treat rpy2's."""

    speaks_r = True

    def __init__(self, sent: Node) -> None:
        self._sent = sent
        self.kind = sent["type"]

    def attribute(self, name: str) -> RObject | None:
        found = _attributes(self._sent).get(name)
        return None if found is None else SentObject(found)

    def stored(self) -> NDArray[Any]:
        if self.kind in _NUMBERS:
            return np.frombuffer(bytes(self._sent["bytes"]), _NUMBERS[self.kind])
        items = self._sent["values"]
        if self.kind == "list":
            items = [SentObject(item) for item in items]
        stored = np.fromiter(items, object, len(items))
        stored[list(self._sent["missing"])] = None
        return stored


def _attributes(sent: Node) -> dict[str, Node]:
    return sent["attributes"] or {}


def match_arguments(
    function: Callable[..., Any], names: Sequence[str], values: Sequence[Node]
) -> dict[str, Node]:
    """R's arguments by their Python names. The unnamed ones come with the name ""."""
    signature = inspect.signature(function)
    positional = [value for name, value in zip(names, values, strict=True) if not name]
    keywords = {name: value for name, value in zip(names, values, strict=True) if name}
    if len(positional) + len(keywords) < len(names):
        raise InputError("An argument is given twice.")
    try:
        given = signature.bind(*positional, **keywords).arguments
    except TypeError as error:
        choices = ", ".join(signature.parameters)
        raise InputError(f"{str(error).capitalize()}; the arguments are {choices}.") from None
    for name, parameter in signature.parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            given.update(given.pop(name, {}))
    return dict(given)


def decode_argument(name: str, sent: Node) -> Any:
    """Data keep their R form. Options become plain Python values."""
    if name in _DATA and _is_data(sent):
        return SentObject(sent)
    if name == "scores" and sent["type"] == "function":
        return lambda u: np.reshape(call_back(sent, np.ravel(u)).stored(), np.shape(u))
    value = decode(sent, name)
    if name == "alternative":
        value = [*map(_side, value)] if isinstance(value, list) else _side(value)
    if name in _BY_COLUMN and isinstance(value, list) and "names" in _attributes(sent):
        return pd.Series(value, index=SentObject(sent).texts("names"))
    return _positions(value) if name == "sets" and value is not None else value


def _is_data(sent: Node) -> bool:
    """Plain text may be names of columns, and an unnamed list is a list of rows."""
    attributes = _attributes(sent)
    if sent["type"] in _NUMBERS:
        return bool(attributes) or len(SentObject(sent).stored()) != 1
    if sent["type"] == "character":
        return bool(attributes) and len(sent["values"]) > 1
    return sent["type"] == "list" and "names" in attributes


def _side(alternative: Any) -> Any:
    return "two-sided" if str(alternative) == "two.sided" else alternative


def decode(sent: Node, name: str = "argument") -> Any:
    """An option as a Python value. A vector of length one is a single value."""
    if sent["type"] == "NULL":
        return None
    if sent["type"] == "python":
        return sent["values"][0]
    value = SentObject(sent)
    names = value.texts("names")
    if "data.frame" in value.texts("class"):
        columns = [r_items(*pair) for pair in zip(value.stored(), names, strict=True)]
        return pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1)
    if sent["type"] == "list":
        items = [decode(item, name) for item in sent["values"]]
        is_named = bool(names) and all(names) and len(set(names)) == len(names)
        return dict(zip(names, items, strict=True)) if is_named else items
    items = r_items(value, name)
    if len(shape := value.texts("dim")) < 2:
        return items[0] if len(items) == 1 else items
    array = np.array(items, object if sent["type"] == "character" else float)
    array = array.reshape(shape, order="F")
    labels = [axis.stored().tolist() for axis in value.texts("dimnames")]
    return pd.DataFrame(array, columns=labels[1]) if len(labels) == 2 and labels[1] else array


def call_back(function: Node, *arguments: Any) -> SentObject:
    """Call an R function. R catches its errors, as they cannot pass through Python."""
    answer = function["values"][0]([encode(argument) for argument in arguments])
    if "error" in answer:
        raise InputError(f"Your R function failed: {answer['error']}")
    return SentObject(answer["value"])


def _positions(sets: Any) -> list[list[Any]]:
    """R's positions start at 1, and its sets of one column arrive as single values."""
    sets = list(sets.values()) if isinstance(sets, dict) else sets
    if not isinstance(sets, list):
        raise InputError('sets must be a list, such as list(c("a", "b"), 3:4).')
    return [[_from_one(item) for item in (one if type(one) is list else [one])] for one in sets]


def _from_one(member: Any) -> Any:
    if type(member) not in (int, float) or not float(member).is_integer():
        return member
    if member < 1:
        raise InputError(f"sets holds the position {member:g}, but in R positions start at 1.")
    return Position(int(member) - 1)
