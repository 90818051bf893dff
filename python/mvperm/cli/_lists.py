"""Options that hold a value for each column, between commas."""

from __future__ import annotations

from mvperm.engine._errors import InputError


def between_commas(text: str) -> list[str]:
    return [part.strip() for part in text.split(",")]


def read_mu(text: str) -> list[float]:
    try:
        return [float(part) for part in between_commas(text)]
    except ValueError:
        raise InputError(f"--mu must be numbers between commas, not {text!r}.") from None


def read_sides(text: str) -> str | list[str]:
    """R's spelling, two.sided, is taken too."""
    sides = between_commas(text.replace("two.sided", "two-sided"))
    return sides[0] if len(sides) == 1 else sides
