"""Digests that tell one study, or one scenario, from another.

Seeds derive from these digests and study files hold them, so what is digested must never change.
It holds no address, path or module name, which differ between runs and releases.
"""

from __future__ import annotations

import ast
import hashlib
import inspect
import json
import numbers
import site
import sysconfig
from collections.abc import Mapping
from functools import lru_cache, partial
from types import CodeType, FunctionType

import numpy as np

_MUTATORS = frozenset({"add", "append", "clear", "extend", "insert", "pop", "setdefault", "update"})
_DEFINITIONS = (ast.FunctionDef, ast.Lambda)


def fingerprint(value: object) -> str:
    """Sixteen hexadecimal digits that depend on the content of ``value``."""
    return Describer().digest(value)


class Describer:
    def digest(self, value: object) -> str:
        text = json.dumps(self.describe(value, ()))
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def describe(self, value: object, parents: tuple[int, ...]) -> object:
        """Reduce ``value`` to JSON. A list, a tuple and an array of the same numbers are alike."""
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, str | int):
            return value
        if isinstance(value, numbers.Real):
            return int(float(value)) if float(value).is_integer() else float(value)
        if id(value) in parents:
            return "itself"
        describe = partial(self.describe, parents=(*parents, id(value)))
        if isinstance(value, Mapping):
            return sorted(
                ([describe(key), describe(item)] for key, item in value.items()), key=repr
            )
        if isinstance(value, set | frozenset):
            return sorted(map(describe, value), key=repr)
        if isinstance(value, list | tuple | range):
            return [describe(item) for item in value]
        return describe(self.content(value))

    def content(self, value: object) -> object:
        """What an array, a function or any other object is made of."""
        if isinstance(value, partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, FunctionType) and not _is_installed(value):
            return self.own_function(value)
        if inspect.ismethod(value):
            return [value.__func__, value.__self__]
        if hasattr(value, "__name__"):
            return str(value.__name__)
        if hasattr(value, "__array__"):
            return np.asarray(value).tolist()
        kind = type(value)
        if hasattr(value, "__dict__"):
            public = {name: item for name, item in vars(value).items() if not name.startswith("_")}
            return [kind.__name__, public, vars(kind).get("__call__")]
        return kind.__name__ if " at 0x" in repr(value) else repr(value)

    def own_function(self, function: FunctionType) -> object:
        """A user's function: its code, its defaults and the outside values that it only reads."""
        code = function.__code__
        trees = definitions(code)
        outside = {name: function.__globals__.get(name) for name in _names(code)}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            try:
                outside[name] = cell.cell_contents
            except ValueError:  # Not assigned yet.
                outside[name] = None
        text = [ast.unparse(tree) for tree in trees] or _compiled(code)
        return [text, function.__defaults__, function.__kwdefaults__, self.read(outside, trees)]

    def read(self, outside: dict[str, object], trees: list[ast.AST]) -> dict[str, object]:
        # Counters, logs and caches change as the study runs, and do not say which study it is.
        written = {
            name for tree in trees for node in ast.walk(tree) for name in written_names(node)
        }
        return {
            name: item
            for name, item in outside.items()
            if name not in written and self.is_fixed(item)
        }

    def is_fixed(self, value: object) -> bool:
        plain = (numbers.Real, str, list, tuple, dict, FunctionType, partial)
        return isinstance(value, plain) or (hasattr(value, "__array__") and not callable(value))


def _is_installed(function: FunctionType) -> bool:
    """Library functions count by name, so that an upgrade does not orphan a study."""
    if (function.__module__ or "").partition(".")[0] == "mvperm":
        return True
    return function.__code__.co_filename.startswith(library_roots())


@lru_cache
def library_roots() -> tuple[str, ...]:
    return sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()


def definitions(code: CodeType) -> list[ast.AST]:
    """The parsed source, in which comments and layout do not count; empty if there is none."""
    try:
        return _defined_at("".join(inspect.findsource(code)[0]), code.co_firstlineno)
    except (OSError, SyntaxError):
        return []


@lru_cache(maxsize=32)
def _defined_at(source: str, line: int) -> list[ast.AST]:
    return [
        node
        for node in ast.walk(ast.parse(source))
        if isinstance(node, _DEFINITIONS)
        and [*getattr(node, "decorator_list", ()), node][0].lineno == line
    ]


def written_names(node: ast.AST) -> list[str]:
    match node:
        case ast.Global(names) | ast.Nonlocal(names):
            return names
        case ast.Subscript(ast.Name(name), _, ast.Store()):
            return [name]
        case ast.Attribute(ast.Name(name), method) if method in _MUTATORS:
            return [name]
    return []


def _names(code: CodeType) -> set[str]:
    nested = (_names(item) for item in code.co_consts if isinstance(item, CodeType))
    return set(code.co_names).union(*nested)


def _compiled(code: CodeType) -> object:
    constants = [_compiled(item) if isinstance(item, CodeType) else item for item in code.co_consts]
    return [code.co_code.hex(), code.co_names, constants]
