"""The digest that stamps a study's file: it follows more of a user's code than `fingerprint`.

For a study that holds nothing more to follow, the two digests are equal.
"""

from __future__ import annotations

import ast
import inspect
import sys
from pathlib import Path
from types import FunctionType, MethodType, ModuleType, SimpleNamespace

from mvperm.simulate._fingerprint import Describer, definitions, library_roots, written_names

_CONSTRUCTORS = ("__init__", "__post_init__")
# Where a library's decorator or wrapper keeps the function that it was given.
_WRAPPED = ("__wrapped__", "pyfunc", "py_func", "func")
_PACKAGE = str(Path(__file__).parents[1])


class _Thorough(Describer):
    def content(self, value: object) -> object:
        if isinstance(value, FunctionType) and _is_users(value):
            return self.own_function(value)
        if not isinstance(value, MethodType) and (wrapped := _users_functions_within(value)):
            return [super().content(value), wrapped]
        if _is_distribution(value):
            return [type(value).__name__, _parameters(value)]
        if isinstance(value, type) and _is_users(value):
            return [value.__name__, _members(value)]
        if _is_users(type(value)) and hasattr(value, "__dict__"):
            changing = _changed_by_methods(type(value))
            state = {name: item for name, item in vars(value).items() if name not in changing}
            return [type(value), {name: one for name, one in state.items() if self.is_fixed(one)}]
        return super().content(value)

    def is_fixed(self, value: object) -> bool:
        """Other objects, such as loggers and random generators, change as a study runs."""
        if isinstance(value, MethodType):
            return self.is_fixed(value.__self__)
        return (
            super().is_fixed(value)
            or isinstance(value, SimpleNamespace | set | frozenset | range)
            or _is_distribution(value)
            or _is_users(value if isinstance(value, type) else type(value))
            or bool(_users_functions_within(value))
        )

    def read(self, outside: dict[str, object], trees: list[ast.AST]) -> dict[str, object]:
        read = super().read(outside, trees)
        for node in (node for tree in trees for node in ast.walk(tree)):
            match node:
                case ast.Attribute(ast.Name(name), _, ast.Store()):
                    read.pop(name, None)
                case ast.Attribute(ast.Name(name), member):
                    module = outside.get(name)
                    is_own = isinstance(module, ModuleType) and _is_users(module)
                    if is_own and self.is_fixed(item := getattr(module, member, None)):
                        read[f"{name}.{member}"] = item
        return read


def identity_digest(value: object) -> str:
    return _Thorough().digest(value)


def _is_users(value: FunctionType | ModuleType | type) -> bool:
    """Judged by its file, as functools.wraps gives a user's wrapper a library's names."""
    if isinstance(value, FunctionType):
        file = value.__code__.co_filename
    else:
        module = value if isinstance(value, ModuleType) else sys.modules.get(value.__module__)
        if module is None or module.__name__ == "__main__":
            return module is not None or isinstance(value, type)
        file = getattr(module, "__file__", None) or _PACKAGE
    return not file.startswith((*library_roots(), _PACKAGE, "<frozen"))


def _users_functions_within(value: object, depth: int = 4) -> list[object]:
    if not callable(value) or isinstance(value, type) or depth == 0:
        return []
    held = [inspect.getattr_static(value, name, None) for name in _WRAPPED]
    if isinstance(value, FunctionType):
        held += inspect.getclosurevars(value).nonlocals.values()
    found: list[object] = []
    for one in filter(callable, held):
        is_own = isinstance(one, FunctionType) and _is_users(one)
        found += [one] if is_own else _users_functions_within(one, depth - 1)
    return found


def _is_distribution(value: object) -> bool:
    """One of SciPy's, with its parameters set."""
    is_scipy = type(value).__module__.startswith("scipy.stats")
    return is_scipy and not hasattr(value, "freeze") and not isinstance(value, type)


def _parameters(distribution: object) -> dict[str, object]:
    """Some keep their parameters private, and show them as properties."""
    found: dict[str, object] = {"family": getattr(getattr(distribution, "dist", None), "name", "")}
    if type(distribution).__repr__ is not object.__repr__:
        found["shown"] = repr(distribution)
    for name in dir(distribution):
        if not name.startswith("_"):
            item = getattr(distribution, name, None)
            if not callable(item) and Describer().is_fixed(item):
                found[name] = item
    return found


def _members(kind: type) -> dict[str, object]:
    """The methods and constants that the user wrote, and none that a decorator generated."""
    members: dict[str, object] = {}
    for base in filter(_is_users, reversed(kind.__mro__)):
        for name, member in vars(base).items():
            member = getattr(member, "fget", getattr(member, "__func__", member))
            if isinstance(member, FunctionType):
                if name in ("__call__", *_CONSTRUCTORS) or not name.startswith("__"):
                    members[name] = member
            elif not name.startswith("_") and Describer().is_fixed(member):
                members[name] = member
    return members


def _changed_by_methods(kind: type) -> set[str]:
    """Counters, logs and caches, which say nothing about which study this is."""
    changed: set[str] = set()
    for name, member in _members(kind).items():
        if isinstance(member, FunctionType) and name not in _CONSTRUCTORS:
            for tree in definitions(member.__code__):
                flat = _SelfRemover().visit(ast.parse(ast.unparse(tree)))
                for node in ast.walk(flat):
                    is_set = isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
                    names = [node.id] if is_set else written_names(node)  # type: ignore[attr-defined]
                    changed.update(name[5:] for name in names if name.startswith("self."))
    return changed


class _SelfRemover(ast.NodeTransformer):
    """Makes one name of ``self.log``, so that changes to it are found as for any other name."""

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and node.value.id == "self":
            return ast.Name(f"self.{node.attr}", node.ctx)
        return self.generic_visit(node)
