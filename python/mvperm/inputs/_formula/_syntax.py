"""The text of a formula as a tree, and a tree as the text that R would print."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, NoReturn, TypeAlias

from mvperm.engine._errors import InputError
from mvperm.inputs._names import quote

MAX_FORMULA_LENGTH = 100_000
MAX_NESTING = 30

_NAME_CHARACTER = r"(?:(?!%in%)[^\s`~|+,()*:/^=-])"
_SIGNED_EXPONENT = rf"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)[eE][+-][0-9]+(?!{_NAME_CHARACTER})"
_NAME = re.compile(rf"`[^`]+`|{_SIGNED_EXPONENT}|{_NAME_CHARACTER}+")
_TOKEN = re.compile(rf"{_NAME.pattern}|%in%|\*\*|\S")
_NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|[0-9]+L")
_R_NAME = re.compile(r"(?:[^\W\d_]|\.(?![0-9]))[\w.]*")
_R_WORDS = re.compile(r"if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|NULL|Inf|NaN|NA")
# R's binary operators, from the loosest to the tightest. Signs and powers are tighter still.
_PRECEDENCE = (("+", "-"), ("*", "/"), ("%in%",), (":",))
_UNSPACED = ("/", ":", "^")


@dataclass(frozen=True)
class Name:
    """A word or a number. In backticks, or once found in the frame, it is surely a column."""

    text: str
    is_column: bool = False
    # The column's name is R code, which prints as it stands.
    is_code: bool = False

    @property
    def number(self) -> float | None:
        is_number = not self.is_column and _NUMBER.fullmatch(self.text)
        return float(self.text.removesuffix("L")) if is_number else None


@dataclass(frozen=True)
class Call:
    """Each argument has a keyword, or "". Brackets are the function "(", and signs "-" and "+"."""

    function: str
    arguments: tuple[Node, ...]
    keywords: tuple[str, ...] = ("",)


@dataclass(frozen=True)
class Chain:
    """Operands joined by operators of one precedence. Flat, so that long sums need no recursion."""

    operands: tuple[Node, ...]
    operators: tuple[str, ...]


Node: TypeAlias = Name | Call | Chain
DOT = Name(".")


class Formula(NamedTuple):
    left: Node
    right: Node | None = None
    subject: Node | None = None


def parse_formula(text: str) -> Formula:
    """Parse ``text``. ``"a + b"`` and ``"~ a + b"`` have only a left side."""
    if len(text) > MAX_FORMULA_LENGTH:
        raise InputError(f"A formula is limited to {MAX_FORMULA_LENGTH:,} characters.")
    return _Parser(text).formula()


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.ahead: list[str] = ["^" if one == "**" else one for one in _TOKEN.findall(text)][::-1]
        self.depth = 0

    def formula(self) -> Formula:
        one_sided = self.accept("~")
        left, right, subject = self.chain(), None, None
        if not one_sided and self.accept("~"):
            right = self.chain()
            subject = self.chain() if self.accept("|") else None
        if self.ahead:
            self.fail("the end")
        return Formula(left, right, subject)

    def chain(self, level: int = 0) -> Node:
        if level == len(_PRECEDENCE):
            return self.signed()
        operands, operators = [self.chain(level + 1)], []
        while operator := self.accept(*_PRECEDENCE[level]):
            operators.append(operator)
            operands.append(self.chain(level + 1))
        return Chain(tuple(operands), tuple(operators)) if operators else operands[0]

    def signed(self) -> Node:
        if self.depth > MAX_NESTING:
            raise InputError(f"A formula may nest brackets and powers only {MAX_NESTING} deep.")
        self.depth += 1
        node: Node
        if sign := self.accept("-", "+"):
            node = Call(sign, (self.signed(),))
        else:
            node = self.atom()
            if self.accept("^"):
                node = Chain((node, self.signed()), ("^",))
        self.depth -= 1
        return node

    def atom(self) -> Node:
        if self.accept("("):
            inner = self.chain()
            if self.ahead[-1:] == ["|"]:
                self.fail("')'", 'Name the subject last, as in "y ~ arm * time | subject".')
            self.expect(")")
            return Call("(", (inner,))
        name = self.name()
        return self.call(name.text) if self.accept("(") else name

    def call(self, function: str) -> Call:
        arguments: list[Node] = []
        keywords = []
        while not arguments or self.accept(","):
            keywords.append(self.name().text if self.ahead[-2:-1] == ["="] else "")
            if keywords[-1]:
                self.expect("=")
            arguments.append(self.chain())
        self.expect(")")
        return Call(function, tuple(arguments), tuple(keywords))

    def name(self) -> Name:
        if not self.ahead or not _NAME.fullmatch(self.ahead[-1]):
            self.fail("a column name")
        token = self.ahead.pop()
        return Name(token.strip("`"), token.startswith("`"))

    def accept(self, *tokens: str) -> str:
        return self.ahead.pop() if self.ahead and self.ahead[-1] in tokens else ""

    def expect(self, token: str) -> None:
        if not self.accept(token):
            self.fail(repr(token))

    def fail(self, expected: str, advice: str = "") -> NoReturn:
        found = quote(self.ahead[-1]) if self.ahead else "the end"
        raise InputError(
            f"Cannot read the formula {quote(self.text)}: expected {expected} but found {found}. "
            + (
                advice
                or 'Write "a + b ~ group" or "value ~ time | subject", with `backticks` round odd '
                "names."
            )
        )


def deparse(node: Node) -> str:
    """The text of a tree, spaced as R spaces the names of terms."""
    if isinstance(node, Name):
        if node.number is not None:
            return _number_text(node.number)
        is_plain = node.is_code or (
            _R_NAME.fullmatch(node.text) and not _R_WORDS.fullmatch(node.text)
        )
        return f"`{node.text}`" if node.is_column and not is_plain else node.text
    if isinstance(node, Chain):
        gaps = ["", *(one if one in _UNSPACED else f" {one} " for one in node.operators)]
        return "".join(gap + deparse(one) for gap, one in zip(gaps, node.operands, strict=True))
    inner = ", ".join(
        f"{keyword} = {deparse(one)}" if keyword else deparse(one)
        for keyword, one in zip(node.keywords, node.arguments, strict=True)
    )
    if node.function in ("-", "+"):
        return node.function + inner
    return f"({inner})" if node.function == "(" else f"{node.function}({inner})"


def _number_text(number: float) -> str:
    """R prints up to 15 digits, in fixed notation unless scientific is shorter."""
    mantissa, _, exponent = f"{number:.14e}".partition("e")
    if not exponent:
        return "Inf"
    mantissa = mantissa.rstrip("0").rstrip(".")
    places = max(len(mantissa.replace(".", "")) - 1 - int(exponent), 0)
    fixed, scientific = f"{number:.{places}f}", f"{mantissa}e{exponent}"
    return fixed if len(fixed) <= len(scientific) else scientific


def names_in(node: Node) -> Iterator[Name]:
    """The leaves of a tree, from left to right."""
    if isinstance(node, Name):
        yield node
    else:
        for child in node.operands if isinstance(node, Chain) else node.arguments:
            yield from names_in(child)


def summands(node: Node) -> list[tuple[str, Node]]:
    """The parts of a sum, each with its sign."""
    if isinstance(node, Chain) and node.operators[0] in _PRECEDENCE[0]:
        return list(zip(("+", *node.operators), node.operands, strict=True))
    return [("+", node)]
