"""How the table of ``compare_structures`` prints and draws. Importing it loads pandas."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any, NamedTuple, Self

import pandas as pd

from mvperm.covariance._picture import plot_comparison
from mvperm.covariance._structure import Software
from mvperm.engine._numerals import format_number
from mvperm.engine._table import Table

_CRITERIA = ("log_likelihood", "aic", "bic")
_FIGURES = ("structure", "n_parameters", *_CRITERIA, "pvalue")
_MOST_ESTIMATES = 8
_WIDTH = 79
_KEY = "* the least, which is best. A small p-value speaks against the structure."
_SOFTWARE_HEADING = (
    'In R, add to nlme::gls(model, data, method = "ML"), with each subject\'s rows in time order;\n'
    "in SAS PROC MIXED, add to REPEATED time / SUBJECT=subject:"
)


class _Printing(NamedTuple):
    data_name: str
    software: Mapping[str, Software]
    n_resamples: int


class _Plots(pd.plotting.PlotAccessor):
    """``plot()`` draws the comparison. With options other than ``ax`` it is pandas's own."""

    def __init__(self, table: Comparison) -> None:
        super().__init__(table)
        self._table = table

    def __call__(self, *columns: Any, ax: Any = None, **options: Any) -> Any:
        printing = self._table._intact()
        if columns or options or printing is None:
            return super().__call__(*columns, ax=ax, **options)
        return plot_comparison(self._table._rows(), printing.data_name, ax)


class Comparison(pd.DataFrame):
    """It prints what a modeller needs. Whatever is derived from it is a plain frame."""

    _metadata = ["_printing"]  # noqa: RUF012
    _printing: _Printing | None = None

    @classmethod
    def of_rows(
        cls,
        rows: Sequence[Mapping[str, Any]],
        data_name: str,
        attrs: dict[Any, Any],
        software: Mapping[str, Software],
        n_resamples: int,
    ) -> Self:
        table = cls(rows)
        table.attrs = attrs
        table._printing = _Printing(data_name, software, n_resamples)
        return table

    @property
    def plot(self) -> _Plots:
        return _Plots(self)

    def __repr__(self) -> str:
        if (parts := self._parts()) is None:
            return repr(pd.DataFrame(self))
        return f"{parts[0]!r}\n\n{parts[1]}"

    def _repr_html_(self) -> str:
        if (parts := self._parts()) is None:
            return Table.of(pd.DataFrame(self))._repr_html_()
        return f"{parts[0]._repr_html_()}<pre>{escape(parts[1])}</pre>"

    def _parts(self) -> tuple[Table, str] | None:
        """The figures, and the lines below them."""
        if (printing := self._intact()) is None:
            return None
        return self._figures(printing), self._details(printing.software)

    def _intact(self) -> _Printing | None:
        """None if a user has taken columns away."""
        return self._printing if {*_FIGURES, "estimate", "notes"} <= {*self.columns} else None

    def _rows(self) -> list[dict[Any, Any]]:
        rows = self.to_dict("records")
        if "unstructured" not in {*self["structure"]}:
            rows.append({"structure": "unstructured", **self.attrs["unstructured"]})
        return rows

    def _figures(self, printing: _Printing) -> Table:
        attrs, rows = self.attrs, self._rows()
        figures = pd.DataFrame(rows)[list(_FIGURES)]
        for name in _CRITERIA:
            # Criteria are compared by their differences, so they need decimals and not digits.
            values = figures[name].round(2)
            is_best = (values == values.min()) & (name != "log_likelihood")
            figures[name] = [
                f"{'*' * best}{value:.2f}" if pd.notna(value) else ""
                for value, best in zip(values, is_best, strict=True)
            ]
        sample = f"n = {attrs['n']:,} ({attrs['n_dropped']:,} dropped for missing values)"
        if any(row.get("method") == "monte_carlo" for row in rows):
            sample += f", {printing.n_resamples:,} resamples, seed {attrs['seed']}"
        owners: dict[str, list[str]] = {}
        for row in rows:
            owners.setdefault(row.get("notes", ""), []).append(row["structure"])
        own = (f"note on {', '.join(names)}: {note}" for note, names in owners.items() if note)
        return Table.of(
            figures.rename(columns={"n_parameters": "parameters", "log_likelihood": "log_lik"}),
            title=f"Covariance structures of {printing.data_name}\n{sample}",
            notes=[_KEY, *(f"note: {note}" for note in attrs["notes"]), *own],
            pvalue_floor=1 / (printing.n_resamples + 1),
        )

    def _details(self, software: Mapping[str, Software]) -> str:
        lines = []
        for name, estimate in zip(self["structure"], self["estimate"], strict=True):
            figures = [f"{key} = {format_number(value, 4)}" for key, value in estimate.items()]
            if len(figures) > _MOST_ESTIMATES:
                figures[_MOST_ESTIMATES:] = ["..."]
            if figures:
                lines += _wrapped(f"{name}:", figures)
        lines += ["", _SOFTWARE_HEADING]
        for name, (nlme, sas) in software.items():
            first, *rest = nlme.replace("), ", "),\n").splitlines()
            lines += [f"{name}", f"  nlme: {first}", *(f"        {line}" for line in rest)]
            lines.append(f"  SAS:  {sas}")
        return "\n".join(lines)


def _wrapped(head: str, items: Sequence[str]) -> list[str]:
    """A list with commas, whose lines break only between items."""
    lines = [head]
    for item in [*(f"{item}," for item in items[:-1]), items[-1]]:
        if len(lines[-1]) + len(item) >= _WIDTH:
            lines.append(" ")
        lines[-1] += f" {item}"
    return lines
