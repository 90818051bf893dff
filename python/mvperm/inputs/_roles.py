"""Second stage: the arguments, or a formula, say which columns play which role."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import Data
from mvperm.inputs._columns import Table
from mvperm.inputs._containers import as_frame, as_table
from mvperm.inputs._formula._syntax import (
    DOT,
    Call,
    Chain,
    Formula,
    Name,
    Node,
    deparse,
    names_in,
    parse_formula,
    summands,
)
from mvperm.inputs._formula._terms import Term, expand
from mvperm.inputs._formula._values import FUNCTIONS, bind, evaluate, is_factor
from mvperm.inputs._names import has_name, listed, quote

_BINDERS = ("cbind", "Pair")
_FORMULA_MARK = re.compile(rf"[~+`|]|(?<![\w.])({'|'.join((*_BINDERS, *FUNCTIONS))})\(")


@dataclass(slots=True)
class Roles:
    """``given`` has the other arguments by keyword; the rest comes from a formula.

    ``is_whole`` says that the user did not name the responses one by one. ``used`` has the
    positions of the columns of ``frame`` that have a role.
    """

    responses: Table
    given: dict[str, Table]
    frame: Table | None = None
    is_whole: bool = True
    used: set[int] = field(default_factory=set)
    variables: dict[str, Table] = field(default_factory=dict)
    terms: tuple[Term, ...] = ()
    subject: tuple[Table, ...] = ()
    intercept: bool = True
    plain: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()

    @property
    def has_right_side(self) -> bool:
        return bool(self.terms or self.subject)

    def refuse_beside_formula(self, *keywords: str) -> None:
        if self.has_right_side and any(keyword in self.given for keyword in keywords):
            raise InputError("Give either a formula or separate arguments, not both.")


def assign_roles(x: Data, data: Data, **others: Data) -> Roles:
    """Look up the names among the arguments, and make a table of each."""
    others = {keyword: value for keyword, value in others.items() if value is not None}
    if data is None and isinstance(x, str):
        # R's tests take the frame second, as in kruskal.test(a ~ group, frame).
        second = next(iter(others), "")
        data = as_frame(others.pop(second, None), "data")
        if data is None:
            raise InputError(f"{quote(x)} is a column name or formula, so pass data= as well.")
    if data is None:
        return _without_data(as_table(x, "x"), others)
    frame = as_frame(data, "data")
    if frame is None:
        raise InputError(
            f"data must be a data frame or a dict of columns, not {type(data).__name__}."
        )
    finder = _Finder(frame)
    given = {keyword: finder.other(value, keyword) for keyword, value in others.items()}
    if isinstance(x, str) and finder.is_formula(x):
        return finder.formula(x, given)
    return Roles(finder.table(x, "x"), given, frame, not _names_in(x, frame), finder.used)


def _without_data(x: Table, others: dict[str, Data]) -> Roles:
    """Other arguments may name columns of ``x``, which are then no responses."""
    if x.matrices:
        raise InputError(
            f"Column {quote(next(iter(x.matrices)))} must be a plain vector. To use the columns of "
            "a matrix within a frame, name it in a formula."
        )
    has_names = x.is_frame and not x.is_vector
    finder = _Finder(x)
    given = {}
    for keyword, value in others.items():
        if isinstance(value, str) and not has_names:
            raise InputError(f"{quote(value)} is a column name, so pass data= as well.")
        is_list = has_names and isinstance(value, list | tuple) and 0 < len(value) != x.n_rows
        is_named = isinstance(value, str) or (is_list and all(map(finder.is_name, value)))
        given[keyword] = finder.table(value, keyword) if is_named else as_table(value, keyword)
    if not finder.used:
        return Roles(x, given)
    return Roles(x.select(finder.unused(), "x"), given)


def _names_in(value: Data, frame: Table) -> Sequence[str]:
    """The names of columns that ``value`` gives; none if it is data already."""
    if isinstance(value, str | int):
        return [str(value)]
    is_array = isinstance(value, np.ndarray) and value.ndim == 1 and len(value) != frame.n_rows
    is_list = is_array or isinstance(value, list | tuple) or type(value).__name__ == "Index"
    return list(value) if is_list and all(isinstance(item, str) for item in value) else []


class _Finder:
    """Finds columns in a frame, and remembers which."""

    def __init__(self, frame: Table) -> None:
        self.frame = frame
        self.used: set[int] = set()

    def is_name(self, value: object) -> bool:
        return isinstance(value, str) and has_name(value, self.frame.names)

    def is_formula(self, text: str) -> bool:
        return bool(_FORMULA_MARK.search(text)) and not self.is_name(text)

    def unused(self) -> list[int]:
        frame = self.frame
        taken = self.used.union(*(frame.matrices.get(name, ()) for name in frame.computed))
        others = (i for i, name in enumerate(frame.names) if name not in frame.computed)
        return [position for position in others if position not in taken]

    def positions(self, names: Iterable[str]) -> list[int]:
        found: list[int] = []
        for name in names:
            found.extend(self.frame.matrices.get(name) or [self.frame.position(name)])
        self.used.update(found)
        return found

    def table(self, value: Data, argument: str) -> Table:
        names = _names_in(value, self.frame)
        if not names:
            return as_table(value, argument)
        positions = self.positions(names)
        if isinstance(value, str | int) and len(positions) == 1:
            return self.frame.one(positions[0])
        return self.frame.select(positions, argument)

    def other(self, value: Data, argument: str) -> Table:
        """Beside ``x``, a list may be a label for each row, and text may be a transformation."""
        has_one_a_row = isinstance(value, list | tuple) and len(value) == self.frame.n_rows > 0
        if has_one_a_row and not self.is_name(str(value[0])):
            return as_table(value, argument)
        if not isinstance(value, str) or not self.is_formula(value):
            return self.table(value, argument)
        formula = parse_formula(value)
        if formula.right is not None:
            raise InputError(f"Give the formula {quote(value)} first, not as {argument}.")
        return self.columns(self.left_side(formula.left), argument)

    def bind(self, node: Node) -> Node:
        bound = bind(node, self.frame)
        self.positions(name.text for name in names_in(bound) if name.is_column)
        return bound

    def formula(self, text: str, given: dict[str, Table]) -> Roles:
        try:
            return self.roles(parse_formula(text), given)
        except InputError as error:
            odd = (name for name in self.frame.names if re.search(r"\w[-\s(/:*+^]+\w", name))
            unquoted = [name for name in odd if name in text and f"`{name}`" not in text]
            if not unquoted:
                raise
            raise InputError(f"{error} Write the name with backticks: `{unquoted[0]}`.") from None

    def roles(self, formula: Formula, given: dict[str, Table]) -> Roles:
        subject = [self.bind(node) for node in _subject_parts(formula.subject)]
        signs, parts = zip(*summands(formula.left), strict=True)
        is_rest = parts[0] == DOT and "+" not in signs[1:]
        left = [] if is_rest else self.left_side(formula.left)
        for node in parts[1:] if is_rest else ():
            self.bind(node)
        right = Name("1") if formula.right is None else formula.right
        found = expand(right, self.bind, [] if is_rest else self.dot(right))
        if is_rest:
            left = [("", self.column_name(position)) for position in self.unused()]
            if not left:
                raise InputError('No column is left for the "." of the formula.')
            self.used.update(self.unused())
        _check_distinct([node for _, node in left], list(found.variables.values()), subject)
        idle = [name for name in found.idle if name not in map(deparse, subject)]
        return Roles(
            self.columns(left, "x"),
            given,
            self.frame,
            is_rest,
            self.used,
            {name: evaluate(node, self.frame) for name, node in found.variables.items()},
            found.terms,
            tuple(evaluate(node, self.frame) for node in subject),
            found.intercept,
            frozenset(name for name, node in found.variables.items() if _is_plain(node)),
            (_idle_note(idle),) if idle else (),
        )

    def column_name(self, position: int) -> Name:
        return Name(self.frame.names[position], is_column=True)

    def dot(self, right: Node) -> list[Node]:
        """The columns with no other role. One that is added beside the dot keeps its own form."""
        if DOT not in names_in(right):
            return []
        added = [node for sign, node in summands(right) if sign == "+"]
        for node in added if DOT in added else ():
            if is_factor(node) or (isinstance(node, Name) and node != DOT and node.number is None):
                self.bind(node)
        return [self.column_name(position) for position in self.unused()]

    def left_side(self, left: Node) -> list[tuple[str, Node]]:
        """Each response, with the name that cbind gives it, if any."""
        named: Iterable[tuple[str, Node]]
        signs = {sign for sign, _ in summands(left)[1:]}
        if isinstance(left, Call) and left.function in _BINDERS:
            named = zip(left.keywords, left.arguments, strict=True)
        elif len(signs) == 2:
            raise InputError(
                f"{quote(deparse(left))} could be one response or several. Write I(a + b - c) for "
                "one, or cbind(a, b - c) for several."
            )
        elif signs == {"+"}:
            named = [("", node) for _, node in summands(left)]
            if any(isinstance(node, Name) and node.number == 1 for _, node in named):
                # "y + 1" is arithmetic, unless a column has that name.
                named = named if self.is_name("1") else [("", left)]
        else:
            named = [("", left)]
        found: list[tuple[str, Node]] = []
        for name, node in named:
            if isinstance(node, Name) and node.text in self.frame.matrices:
                found += [("", self.column_name(i)) for i in self.positions([node.text])]
            else:
                found.append((name, self.bind(node)))
        return found

    def columns(self, named: Sequence[tuple[str, Node]], argument: str) -> Table:
        bare = [node.text for name, node in named if isinstance(node, Name) and not name]
        if len(bare) == len(named):
            return self.frame.select(self.positions(bare), argument)
        tables = [evaluate(node, self.frame) for _, node in named]
        if wide := [table.title for table in tables if len(table.names) > 1]:
            raise InputError(f"{quote(wide[0])} can stand only on the right of a formula.")
        names = [name or table.title for (name, _), table in zip(named, tables, strict=True)]
        return Table.of(argument, names, [table.column(0) for table in tables], self.frame.index)


def _subject_parts(node: Node | None) -> Sequence[Node]:
    if not isinstance(node, Chain):
        return () if node is None else (node,)
    if node.operators[0] not in (":", "%in%") and set(node.operators) != {"/"}:
        raise InputError(
            f'After "|" comes one column, or a combination such as centre:id, not '
            f"{quote(deparse(node))}."
        )
    return node.operands


def _check_distinct(left: list[Node], right: list[Node], subject: list[Node]) -> None:
    """A part of a combined subject, as arm is of arm:id, may be a term too."""
    responses, terms, subjects = ([*map(_without_factor, side)] for side in (left, right, subject))
    seen: set[Node] = set()
    for node in [*responses, *dict.fromkeys([*terms, *subjects])]:
        if node in seen:
            raise InputError(f"Column {quote(deparse(node))} appears twice in the formula.")
        seen.add(node)
    if len(subjects) == 1 and subjects[0] in terms:
        raise InputError(
            f"Column {quote(deparse(subjects[0]))} appears twice in the formula: an id that "
            'follows "|" cannot also be a term. Leave it out of the terms.'
        )


def _is_plain(node: Node) -> bool:
    return isinstance(node, Name) and not (node.is_code and "(" in node.text)


def _without_factor(node: Node) -> Node:
    return node.arguments[0] if isinstance(node, Call) and is_factor(node) else node


def _idle_note(names: Sequence[str]) -> str:
    return (
        f"The formula removes {listed(names)}, which it never had. "
        "To subtract one column from another, write I(a - b)."
    )
