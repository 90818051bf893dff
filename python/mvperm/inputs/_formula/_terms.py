"""The right side of a formula as a list of terms, by Wilkinson and Rogers's rules as R has them."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from mvperm.engine._errors import InputError
from mvperm.inputs._formula._syntax import DOT, Call, Chain, Name, Node, deparse, summands
from mvperm.inputs._names import quote

MAX_TERMS = 10_000
# Terms formed on the way, repeats included. It keeps any formula's expansion under a second.
_MAX_STEPS = 2_000_000

# A term is a set of variables, one bit each. A dict keeps terms in order and without repeats.
_Terms: TypeAlias = dict[int, None]


class Term(NamedTuple):
    """A main effect or an interaction, named as in R.

    A factor in ``unreduced`` needs an indicator for every level, because the model lacks this term
    without it: in ``a/b``, which is ``a + a:b``, that is ``a``.
    """

    name: str
    variables: tuple[str, ...]
    unreduced: frozenset[str] = frozenset()


class Expansion(NamedTuple):
    """``variables`` are those that some term uses. ``idle`` were subtracted but never there."""

    variables: dict[str, Node]
    terms: tuple[Term, ...]
    intercept: bool
    idle: tuple[str, ...]


def expand(right: Node, bind: Callable[[Node], Node], dot: Sequence[Node]) -> Expansion:
    """``bind`` checks a variable and gives it its true spelling. "." stands for ``dot``."""
    expander = _Expander(bind, dot)
    found = expander.terms(right, adds=True)
    names = list(expander.bits)
    terms = []
    for bits in sorted(found, key=int.bit_count):
        members = {names[position]: 1 << position for position in _positions(bits)}
        unreduced = (
            name for name, bit in members.items() if bits != bit and bits ^ bit not in found
        )
        terms.append(Term(":".join(members), tuple(members), frozenset(unreduced)))
    variables = {names[i]: expander.nodes[i] for i in _positions(_union(found))}
    idle = tuple(names[bits.bit_length() - 1] for bits in expander.idle)
    return Expansion(variables, tuple(terms), expander.intercept, idle)


def _positions(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


def _union(terms: Iterable[int]) -> int:
    return functools.reduce(operator.or_, terms, 0)


class _Expander:
    def __init__(self, bind: Callable[[Node], Node], dot: Sequence[Node]) -> None:
        self.bind, self.dot = bind, dot
        self.bits: dict[str, int] = {}
        self.nodes: list[Node] = []
        self.intercept = True
        self.idle: _Terms = {}
        self.steps = 0

    def terms(self, node: Node, adds: bool | None = None) -> _Terms:
        """``adds`` says whether a 1 here adds the intercept or removes it; None in a product."""
        if node == DOT:
            if not self.dot:
                raise InputError('No column is left for the "." of the formula.')
            self.spend(len(self.dot), len(self.dot))
            return dict.fromkeys(map(self.variable, self.dot))
        if isinstance(node, Name) and node.number in (0, 1):
            if adds is None:
                raise InputError("In a formula, 0 and 1 can only be added or subtracted.")
            self.intercept = adds == (node.number == 1)
            return {}
        if isinstance(node, Call) and node.function in ("(", "+"):
            return self.terms(node.arguments[0], adds)
        if isinstance(node, Call) and node.function == "-":
            return self.sum([("-", node.arguments[0])], adds)
        if not isinstance(node, Chain):
            return {self.variable(node): None}
        if node.operators[0] in ("+", "-"):
            return self.sum(summands(node), adds)
        if node.operators[0] == "^":
            return self.power(*node.operands)
        found = self.factor(node.operands[0])
        for sign, operand in zip(node.operators, node.operands[1:], strict=True):
            found = self.combine(sign, found, self.factor(operand))
        return found

    def factor(self, node: Node) -> _Terms:
        """R would drop the whole product of an empty bracket, without a word."""
        if found := self.terms(node):
            return found
        raise InputError(f"{quote(deparse(node))} has no terms left to combine with others.")

    def variable(self, node: Node) -> int:
        bound = self.bind(node)
        name = deparse(bound)
        if name not in self.bits:
            self.bits[name] = 1 << len(self.nodes)
            self.nodes.append(bound)
        return self.bits[name]

    def sum(self, parts: Iterable[tuple[str, Node]], adds: bool | None) -> _Terms:
        found: _Terms = {}
        for sign, node in parts:
            terms = self.terms(node, adds if sign == "+" or adds is None else not adds)
            if sign == "+":
                found.update(terms)
            else:
                self.idle.update(
                    {one: None for one in terms if one not in found and not one & one - 1}
                )
                for one in terms:
                    found.pop(one, None)
            self.spend(len(terms), len(found))
        return found

    def combine(self, sign: str, left: _Terms, right: _Terms) -> _Terms:
        if sign == "%in%":
            return self.interact(left, [_union(right)])
        if sign == ":":
            return self.interact(left, right)
        crossed = right | self.interact(left, right) if sign == "*" else None
        found = left | (self.interact([_union(left)], right) if crossed is None else crossed)
        self.spend(len(left), len(found))
        return found

    def interact(self, left: _Terms | list[int], right: _Terms | list[int]) -> _Terms:
        self.spend(len(left) * len(right), 0)
        found: _Terms = {}
        for one in left:
            found.update({one | other: None for other in right})
            self.spend(0, len(found))
        return found

    def power(self, base: Node, exponent: Node) -> _Terms:
        while isinstance(exponent, Call) and exponent.function == "(":
            exponent = exponent.arguments[0]
        degree = exponent.number if isinstance(exponent, Name) else None
        if degree is None or degree < 1 or not degree.is_integer():
            raise InputError(
                f"The power {quote(deparse(exponent))} in the formula must be a whole number, "
                "as in (a + b + c)^2. For arithmetic, write I(x^0.5)."
            )
        found = terms = self.terms(base)
        for _ in range(1, min(int(degree), len(terms) + 1)):
            found = self.interact(terms, found)
        return found

    def spend(self, steps: int, n_terms: int) -> None:
        self.steps += steps
        if n_terms > MAX_TERMS or self.steps > _MAX_STEPS:
            raise InputError(
                f"The formula expands too far: it is limited to {MAX_TERMS:,} terms, "
                f"and to {_MAX_STEPS:,} products on the way to them."
            )
