"""R-style formulas, ``responses ~ terms | subject``. They are parsed, never evaluated."""

from __future__ import annotations

import re
from typing import NamedTuple, NoReturn

from mvperm.engine._errors import InputError
from mvperm.inputs._names import quote

MAX_FORMULA_LENGTH = 100_000
_TOKEN = re.compile(r"`[^`]+`|[^\s`~|+,()*:/^=-]+|\S")
_NAME = re.compile(r"`[^`]+`|[^`~|+,()*:/^=-]+")
_BINDERS = ("cbind", "Pair")
_FACTOR_MAKERS = ("factor", "as.factor", "C")


class Term(NamedTuple):
    """A column on the right of the tilde. ``name`` is None for ".", all other columns."""

    name: str | None
    is_factor: bool = False


class Formula(NamedTuple):
    responses: tuple[str, ...]
    terms: tuple[Term, ...]
    subject: Term | None


def parse_formula(text: str) -> Formula:
    """Parse ``text``. ``"a + b"``, ``"~ a + b"`` and ``"cbind(a, b) ~ 1"`` all mean the same."""
    if len(text) > MAX_FORMULA_LENGTH:
        raise InputError(f"A formula is limited to {MAX_FORMULA_LENGTH:,} characters.")
    return _Parser(text).formula()


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.ahead: list[str] = _TOKEN.findall(text)[::-1]

    def formula(self) -> Formula:
        one_sided = self.accept("~")
        responses = self.responses()
        terms: list[Term] = []
        subject = None
        if not one_sided and self.accept("~"):
            terms = self.terms()
            if terms and self.accept("|"):
                subject = self.column()
        if self.ahead:
            self.fail("the end")
        return Formula(tuple(responses), tuple(terms), subject)

    def responses(self) -> list[str]:
        if not self.accept_call(_BINDERS):
            return self.names("+")
        names = self.names(",")
        self.expect(")")
        return names

    def terms(self) -> list[Term]:
        terms = []
        while True:
            if self.accept("."):
                terms.append(Term(None))
            elif not self.accept("1"):
                terms.append(self.column())
            if not self.accept("+"):
                return terms

    def column(self) -> Term:
        is_factor = self.accept_call(_FACTOR_MAKERS)
        name = self.name()
        if is_factor:
            self.expect(")")
        return Term(name, is_factor)

    def names(self, separator: str) -> list[str]:
        names = [self.name()]
        while self.accept(separator):
            names.append(self.name())
        return names

    def name(self) -> str:
        if not self.ahead or not _NAME.fullmatch(self.ahead[-1]):
            self.fail("a column name")
        return self.ahead.pop().strip("`")

    def accept(self, token: str) -> bool:
        found = self.ahead[-1:] == [token]
        if found:
            self.ahead.pop()
        return found

    def accept_call(self, functions: tuple[str, ...]) -> bool:
        found = self.ahead[-2:-1] == ["("] and self.ahead[-1] in functions
        if found:
            del self.ahead[-2:]
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            self.fail(repr(token))

    def fail(self, expected: str) -> NoReturn:
        found = quote(self.ahead[-1]) if self.ahead else "the end"
        raise InputError(
            f"Cannot read the formula {quote(self.text)}: expected {expected} but found {found}. "
            'Write "a + b ~ group" or "value ~ time | subject", with `backticks` round odd names. '
            "Compute transformations and interactions as columns first."
        )
