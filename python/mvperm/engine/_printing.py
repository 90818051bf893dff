"""Results as text, in the layout of R's ``htest``, and as HTML."""

from __future__ import annotations

import math
import sys
from typing import TYPE_CHECKING

import numpy as np

from mvperm.engine._serialising import degrees_of_freedom, describe_alternative, scalar_estimates

if TYPE_CHECKING:
    from mvperm.engine._result import Result

# R wraps at nine tenths of its 80 columns, and prints estimates across all of them.
_WRAP = 71
_WIDTH = 80
_MOST_ROWS = 20


def format_number(value: float, digits: int) -> str:
    """R's ``format(value, digits=digits)``: the shorter of fixed and scientific notation."""
    return _format_together([value], digits)[0]


def _format_together(values: list[float], digits: int) -> list[str]:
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


def _headline(result: Result) -> str:
    figures = {result.statistic_name: result.statistic, **degrees_of_freedom(result)}
    pieces = [f"{name} = {format_number(value, 5)}" for name, value in figures.items()]
    tiny = result.pvalue < sys.float_info.epsilon
    pvalue = "< 2.2e-16" if tiny else f"= {format_number(result.pvalue, 4)}"
    return ", ".join([*pieces, f"p-value {pvalue}"])


def describe_method(result: Result) -> str:
    """How the p-value was found, with its counts."""
    words = "Monte Carlo" if result.method == "monte_carlo" else result.method.replace("_", " ")
    if result.n_extreme is None or result.n_resamples is None:
        return words
    counts = f"{result.n_extreme}/{result.n_resamples}"
    if (interval := result.pvalue_interval) is None:
        return f"{words}, {counts} arrangements at least as extreme"
    low, high = (format_number(end, 3) for end in interval)
    return (
        f"{words}, {counts} resamples at least as extreme, seed {result.seed}; "
        f"99% interval for the p-value {low} to {high}"
    )


def _remarks(result: Result) -> list[str]:
    dropped = f" ({result.n_dropped} dropped for missing values)" if result.n_dropped else ""
    notes = [f"note: {note}" for note in result.notes]
    return [f"n = {result.n}{dropped}; method: {describe_method(result)}", *notes]


def _estimate_lines(estimates: dict[str, float]) -> list[str]:
    texts = _format_together(list(estimates.values()), 7)
    width = max(len(text) for text in [*estimates, *texts])
    across = max(1, _WIDTH // (width + 1))
    return [
        "".join(f"{cell:>{width}} " for cell in row[start : start + across])
        for start in range(0, len(texts), across)
        for row in (list(estimates), texts)
    ]


def as_text(result: Result) -> str:
    from textwrap import wrap

    lines = ["", *(f"\t{line}" for line in wrap(result.title, _WRAP, break_on_hyphens=False)), ""]
    lines.append(f"data:  {result.data_name}")
    lines += wrap(_headline(result), _WRAP, break_on_hyphens=False)
    lines.append(f"alternative hypothesis: {describe_alternative(result)}")
    if estimates := scalar_estimates(result):
        lines += ["sample estimates:", *_estimate_lines(estimates)]
    lines.append("")
    for remark in _remarks(result):
        lines += wrap(remark, _WIDTH - 1, subsequent_indent="  ", break_on_hyphens=False)
    if (parts := result.parts) is not None:
        lines += ["", parts.to_string(index=False, max_rows=_MOST_ROWS, float_format=_short)]
    return "\n".join(lines)


def _short(value: float | np.floating) -> str:
    return format_number(float(value), 5)


def as_html(result: Result) -> str:
    from html import escape

    rows = {
        "data": result.data_name,
        "test": _headline(result),
        "alternative": describe_alternative(result),
        **{name: format_number(value, 7) for name, value in scalar_estimates(result).items()},
    }
    cells = "".join(
        f'<tr><th>{escape(name)}</th><td style="text-align:left">{escape(text)}</td></tr>'
        for name, text in rows.items()
    )
    remarks = "".join(f"<p>{escape(remark)}</p>" for remark in _remarks(result))
    parts = result.parts
    table = "" if parts is None else parts.to_html(index=False, max_rows=_MOST_ROWS, escape=True)
    # These classes stop notebooks from typesetting a "$" in a column name.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<strong>{escape(result.title)}</strong><table>{cells}</table>{remarks}{table}</div>"
    )
