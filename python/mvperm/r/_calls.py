"""The Python side of the R package and of ``mvperm.R``.

A request has the function's ``name``, its arguments' ``names`` and ``values``, and perhaps a
``label`` for the data. A method's request also has the request, ``of``, that made its object. R
keeps that with each result, in place of a Python object, and so a saved result can be made again.
"""

from __future__ import annotations

import contextlib
import ctypes
import dataclasses
import hashlib
import inspect
import math
import signal
import threading
import warnings
from collections import OrderedDict
from collections.abc import Callable, Iterator
from typing import Any

import mvperm
from mvperm.engine._errors import InputError, check_choice
from mvperm.engine._r_stream import RStream
from mvperm.engine._result import Result
from mvperm.engine._table import Table
from mvperm.r._arguments import decode, decode_argument, match_arguments
from mvperm.r._htest import htest_node
from mvperm.r._nodes import Node, encode, node
from mvperm.r._pictures import render
from mvperm.r._studies import decode_study_argument

# The R package checks this, as it may have been installed from another version.
PROTOCOL = 1

FOLLOW_UPS = (
    "adjusted_means",
    "confidence_interval",
    "confidence_region",
    "effects",
    "pairwise",
    "report",
)
_STUDIES = ("power_study", "sample_size")
_NO_FUNCTIONS = ("InputError", "Result", "datasets", "simulate")
# Their answers are plain figures, and become lists.
_RECORDS = ("rank_regression", "restricted_power", "sample_size")
_PRINTED_BY_PYTHON = (*_RECORDS, "compare_structures")
_MOST_REMEMBERED = 8
_remembered: OrderedDict[str, Any] = OrderedDict()


def function_names() -> list[str]:
    return [name for name in vars(mvperm)["__all__"] if name not in _NO_FUNCTIONS]


def is_random(name: str) -> bool:
    return name in function_names() and "rng" in inspect.signature(getattr(mvperm, name)).parameters


def call(request: Node) -> dict[str, Any]:
    """Answer with a ``value``, an ``error`` or ``interrupted``, and with any ``warnings``."""
    with warnings.catch_warnings(record=True) as caught, _pythons_interrupts():
        warnings.simplefilter("always", UserWarning)
        try:
            reply = _reply(request)
        except InputError as error:
            reply = {"error": str(error), "class": "mvperm_input_error"}
        except ImportError as error:
            reply = {"error": str(error), "class": "mvperm_install_error"}
        except KeyboardInterrupt:
            reply = {"interrupted": True}
    return reply | {"warnings": list(dict.fromkeys(str(one.message) for one in caught))}


@contextlib.contextmanager
def _pythons_interrupts() -> Iterator[None]:
    """The kernels watch Python's Ctrl-C, but R or reticulate has taken the signal for its own."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    get = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
    put = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(
        ("PyOS_setsig", ctypes.pythonapi)
    )
    native = get(signal.SIGINT)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        if previous is not None:
            signal.signal(signal.SIGINT, previous)
        put(signal.SIGINT, native)


def _reply(request: Node) -> dict[str, Any]:
    request = {**request, "values": [_with_stream_state(one) for one in request["values"]]}
    answer = _answer(request)
    if request["name"] == "plot":
        device = request["device"]
        return render(answer, device["inches"], device["dpi"], device.get("file"))
    reply: dict[str, Any] = {"streams": [one.get("state") for one in request["values"]]}
    if hasattr(answer, "plot"):
        _remember(request, answer)
    if isinstance(answer, Result):
        reply["object"] = node("python", [answer])
        return reply | {"value": htest_node(answer), "printout": str(answer)}
    if isinstance(answer, Table):
        return reply | {"value": encode(answer), "layout": encode(answer._layout._asdict())}
    value = encode(_fields(answer) if request["name"] in _RECORDS else answer)
    if value["type"] == "python":
        reply["fields"] = encode(_fields(answer))
    is_printed = value["type"] == "python" or request["name"] in _PRINTED_BY_PYTHON
    return reply | {"value": value} | ({"printout": str(answer)} if is_printed else {})


def _with_stream_state(sent: Node) -> Node:
    """A stream moves on, so note where it stood."""
    if sent["type"] == "python" and isinstance(stream := sent["values"][0], RStream):
        _, arguments, state = stream.__reduce__()
        return {**sent, "state": [*map(str, arguments), str(state["words_drawn"])]}
    return sent


def _stream_at(state: list[str]) -> RStream:
    stream = RStream(int(state[0]), state[1])
    stream.__setstate__({"words_drawn": int(state[2])})
    return stream


def _answer(request: Node) -> Any:
    name = request["name"]
    if "of" in request:
        function = _method(_recall(request["of"]), name)
    else:
        function = getattr(mvperm, check_choice("function", name, function_names()))
    convert = decode_study_argument if name in _STUDIES else decode_argument
    given = match_arguments(function, request["names"], request["values"])
    answer = function(
        **{
            key: _stream_at(sent["state"]) if sent["type"] == "stream" else convert(key, sent)
            for key, sent in given.items()
        }
    )
    if isinstance(answer, Result) and request.get("label"):
        return dataclasses.replace(answer, data_name=request["label"])
    return answer


def _method(target: Any, name: str) -> Callable[..., Any]:
    allowed: tuple[str, ...] = (*FOLLOW_UPS, "plot", "contains", "boundary", "pvalue")
    allowed += ("tail", "log_tail", "pmf", "critical_value")
    if name == "reference" and isinstance(target, Result):
        return lambda: target.reference
    method: Callable[..., Any] | None = getattr(target, name, None) if name in allowed else None
    if not callable(method):
        raise InputError(f"This result has no {name}().")
    return method


def _recall(request: Node) -> Any:
    """The answer to an earlier request: remembered, or else made again."""
    if request.get("type") == "python":
        return decode(request)
    if (key := _key(request)) in _remembered:
        return _remembered[key]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        answer = _answer(request)
    if isinstance(answer, Result) and not math.isclose(answer.pvalue, request["pvalue"]):
        raise InputError(
            f"This result has p = {request['pvalue']:.4g}, but its test gives {answer.pvalue:.4g} "
            "here, perhaps in another version of mvperm. Run the test again."
        )
    _remember(request, answer)
    return answer


def _remember(request: Node, answer: Any) -> None:
    _remembered[_key(request)] = answer
    if len(_remembered) > _MOST_REMEMBERED:
        _remembered.popitem(last=False)


def _key(request: Node) -> str:
    digest = hashlib.sha256()

    def add(value: Any) -> None:
        if isinstance(value, dict):
            shown = ("state",) if "state" in value else sorted(value.keys() - {"pvalue"})
            value = [(key, value[key]) for key in shown]
        if isinstance(value, list | tuple) and not all(isinstance(one, str) for one in value):
            digest.update(b"[%d" % len(value))
            for item in value:
                add(item)
        else:
            digest.update(value if isinstance(value, bytearray) else repr(value).encode())

    add(request)
    return digest.hexdigest()


def _fields(record: Any) -> dict[str, Any]:
    names = (name for name in dir(record) if not name.startswith("_"))
    fields = {name: getattr(record, name) for name in [*getattr(record, "__dict__", ()), *names]}
    return {k: v for k, v in fields.items() if not k.startswith("_") and not callable(v)}
