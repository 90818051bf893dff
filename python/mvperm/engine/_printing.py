"""Results as text, in the layout of R's ``htest``, and as HTML."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

import numpy as np

from mvperm.engine._findings import Findings
from mvperm.engine._numerals import format_number, format_together
from mvperm.engine._serialising import degrees_of_freedom, describe_alternative, scalar_estimates

if TYPE_CHECKING:
    import pandas as pd

# R wraps at nine tenths of its 80 columns, and prints estimates across all of them.
_WRAP = 71
_WIDTH = 80
_MOST_ROWS = 20


def _headline(result: Findings) -> str:
    figures = {result.statistic_name: result.statistic, **degrees_of_freedom(result)}
    pieces = [f"{name} = {format_number(value, 5)}" for name, value in figures.items()]
    return ", ".join([*pieces, f"p-value {pvalue_text(result, 4)}"])


def pvalue_text(result: Findings, digits: int) -> str:
    """Such as "= 0.0152", or "< 1e-04" where the figure is only a bound."""
    # As in R, a limiting law is not trusted so far into its tail.
    if result.pvalue < sys.float_info.epsilon and result.method not in ("exact", "precise"):
        return "< 2.2e-16"
    return f"{'<' if result.pvalue_is_bound else '='} {format_number(result.pvalue, digits)}"


def describe_method(result: Findings) -> str:
    """How the p-value was found, with its counts."""
    words = "Monte Carlo" if result.method == "monte_carlo" else result.method.replace("_", " ")
    if result.pvalue_error is not None:
        error = f"{100 * result.pvalue_error:.2g}%"
        return f"{words}, an estimate with a standard error of {error}, seed {result.seed}"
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


def _remarks(result: Findings) -> list[str]:
    dropped = f" ({result.n_dropped} dropped for missing values)" if result.n_dropped else ""
    notes = [f"note: {note}" for note in result.notes]
    used = "" if result.n_values is None else f", {result.n_values} values used"
    caveat = "; the test is approximate" if result.approximate else ""
    return [f"n = {result.n}{dropped}{used}; method: {describe_method(result)}{caveat}", *notes]


def _estimate_lines(estimates: dict[str, float]) -> list[str]:
    texts = format_together(list(estimates.values()), 7)
    width = max(len(text) for text in [*estimates, *texts])
    across = max(1, _WIDTH // (width + 1))
    return [
        "".join(f"{cell:>{width}} " for cell in row[start : start + across])
        for start in range(0, len(texts), across)
        for row in (list(estimates), texts)
    ]


def as_text(result: Findings) -> str:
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
    for table in _tables(result):
        lines += ["", table.to_string(index=False, max_rows=_MOST_ROWS, float_format=_short)]
    return "\n".join(lines)


def _tables(result: Findings) -> list[pd.DataFrame]:
    """The overview and the parts, with sampled p-values at their floor shown as bounds."""
    tables = [one for one in (result._details.overview(), result._part_columns()) if one]
    if not tables:
        return []
    import pandas as pd

    frames = [pd.DataFrame(dict(columns)) for columns in tables]
    floor = result._details.parts_floor()
    if floor is None and result.seed is not None and result.n_resamples:
        floor = 1 / (result.n_resamples + 1)
    if floor is not None:
        for frame in frames:
            for name in frame.filter(regex="^pvalue"):
                if (frame[name] == floor).any():
                    frame[name] = ["<" * (one == floor) + _short(one) for one in frame[name]]
    return frames


def _short(value: float | np.floating) -> str:
    return format_number(float(value), 5)


def as_html(result: Findings) -> str:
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
    table = "".join(
        one.to_html(index=False, max_rows=_MOST_ROWS, escape=True) for one in _tables(result)
    )
    # These classes stop notebooks from typesetting a "$" in a column name.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<strong>{escape(result.title)}</strong><table>{cells}</table>{remarks}{table}</div>"
    )
