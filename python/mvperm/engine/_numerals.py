"""Numbers as R prints them."""

from __future__ import annotations

import math


def format_number(value: float, digits: int) -> str:
    """R's ``format(value, digits=digits)``: the shorter of fixed and scientific notation."""
    return format_together([value], digits)[0]


def format_together(values: list[float], digits: int) -> list[str]:
    """R gives the numbers of one vector a common notation and number of decimals."""
    shapes = [_shape(value, digits) for value in values if math.isfinite(value)] or [(1, 0)]
    decimals = max(max(0, needed - 1 - exponent) for needed, exponent in shapes)
    mantissa = max(needed for needed, _ in shapes) - 1
    fixed, scientific = (
        [_format_one(value, spec) for value in values]
        for spec in (f".{decimals}f", f".{mantissa}e")
    )
    return fixed if max(map(len, fixed)) <= max(map(len, scientific)) else scientific


def _shape(value: float, digits: int) -> tuple[int, int]:
    """The significant digits that a value needs, and its power of ten."""
    mantissa, exponent = f"{abs(value):.{digits - 1}e}".split("e")
    return max(1, len(mantissa.replace(".", "").rstrip("0"))), int(exponent)


def _format_one(value: float, spec: str) -> str:
    if math.isfinite(value):
        return format(value + 0.0, spec)
    return "NA" if math.isnan(value) else "Inf" if value > 0 else "-Inf"


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"
