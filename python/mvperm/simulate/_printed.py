"""The published tables, and how far a new rate lies from a printed one."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import resources
from typing import Any

_TEXT_COLUMNS = ("table", "sets")


@dataclass(frozen=True)
class Row:
    """A scenario of a published table, and the rate printed for each test."""

    scenario: dict[str, Any]
    printed: dict[str, float]


def read_rows(study: str, first_test: str) -> Iterator[Row]:
    """Read a study's file, whose columns from ``first_test`` on hold the rates."""
    file = resources.files("mvperm.simulate") / "published" / f"{study}.csv"
    header, *lines = csv.reader(file.read_text(encoding="utf-8").splitlines())
    split = header.index(first_test)
    for line in lines:
        fields = list(zip(header, line, strict=True))
        yield Row(
            {name: _value(name, field) for name, field in fields[:split]},
            {test: float(field) for test, field in fields[split:] if field},
        )


def _value(name: str, field: str) -> object:
    if not field:
        return None
    if name in _TEXT_COLUMNS or field[0].isalpha():
        return field
    return float(field) if "." in field else int(field)


def z_score(
    printed: float, printed_n: int, reproduced: float, n: int, other_variance: float = 0.0
) -> float:
    """The difference of two rates in standard errors.

    The rates are pooled, since a rate of 0 or 1 would otherwise claim to have no error.
    """
    if reproduced == printed:
        return 0.0
    pooled = (printed * printed_n + reproduced * n) / (printed_n + n)
    variance = pooled * (1 - pooled) * (1 / printed_n + 1 / n)
    return (reproduced - printed) / math.sqrt(variance + other_variance)
