"""The keywords of ``read_table``, checked."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from mvperm.engine._errors import InputError, check_choice, check_count
from mvperm.files._cells import Cell
from mvperm.files._encodings import check_encoding
from mvperm.inputs._names import quote


@dataclass
class Options:
    """How to read a file."""

    sheet: str | int | None = None
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip: int = 0
    footer: int | None = None
    missing: str | float | Iterable[str | float] = ()
    text: str | Iterable[str] = ()
    value_labels: bool = True

    def __post_init__(self) -> None:
        if self.decimal is not None:
            check_choice("decimal", self.decimal, (".", ","))
        if self.encoding:
            check_encoding(self.encoding)
        if self.header is not None and not isinstance(self.header, bool):
            raise InputError(f"header must be True or False, not {quote(self.header)}.")
        if not isinstance(self.value_labels, bool):
            raise InputError(f"value_labels must be True or False, not {quote(self.value_labels)}.")
        self.skip = check_count("skip", self.skip, least=0, most=10**9)
        if self.footer is not None:
            self.footer = check_count("footer", self.footer, least=0, most=10**9)
        self.missing, self.text = _as_texts(self.missing), _as_texts(self.text)

    @property
    def codes(self) -> set[Cell]:
        """The user's own codes for a missing value."""
        return set(_as_texts(self.missing))

    @property
    def text_columns(self) -> tuple[str, ...]:
        return _as_texts(self.text)

    def allow_only(self, kind: str, names: Iterable[str]) -> None:
        """Refuse any other option that was given, as it would have no effect."""
        for name, default in vars(Options()).items():
            if name not in names and getattr(self, name) != default:
                raise InputError(f"{name}= does not apply to {kind}; leave it out.")


def _as_texts(value: object) -> tuple[str, ...]:
    is_one = isinstance(value, str) or not isinstance(value, Iterable)
    items: Any = [value] if is_one else value
    return tuple(str(item).strip() for item in items)
