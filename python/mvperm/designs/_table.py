"""The table of all terms. Importing it loads pandas."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from mvperm.designs._analysis import Analysis, Tested
from mvperm.engine._table import Table
from mvperm.inputs._names import find_name


class AnovaTable(Table):
    """A frame with a row for each term, whose ``plot()`` draws the data."""

    _metadata = [*Table._metadata, "_analysis", "_tested"]  # noqa: RUF012
    _analysis: Analysis
    _tested: Sequence[Tested]

    def plot(self, ax: Any = None, *, term: str | None = None, **options: Any) -> Any:  # type: ignore[override]
        """Draw the picture of ``term``: by default of the last, which is of the highest order."""
        names = [tested.term.name for tested in self._tested]
        tested = self._tested[-1 if term is None else find_name(term, names, "term")]
        result = self._analysis.result(tested, self._analysis.definition(tested.term))
        return result.plot(ax, **options)


def anova_frame(analysis: Analysis, tested: Sequence[Tested]) -> AnovaTable:
    layout, sample, resampling = analysis.layout, analysis.sample, analysis.resampling
    columns: dict[str, Any] = {
        "term": [one.term.name for one in tested],
        "df": [one.df for one in tested],
        "residual_df": [one.residual_df for one in tested],
        "statistic": [float(one.outcome.statistic[0]) for one in tested],
        "partial_eta_squared": [one.effect_size for one in tested],
        "pvalue": [float(one.outcome.pvalue[0]) for one in tested],
        "method": [one.outcome.method for one in tested],
    }
    if layout.subject is not None:
        columns["stratum"] = ["within" if layout.is_within(t.term) else "between" for t in tested]
    is_drawn = any(method != "exact" for method in columns["method"])
    is_sampled = "monte_carlo" in columns["method"]
    attrs: dict[str, Any] = {
        "title": f"Analysis of variance (type II) by {analysis.describe()}",
        "data_name": sample.data_name,
        "statistic_names": [analysis.statistic_name(one) for one in tested],
        "n": layout.subjects.count,
        "n_dropped": sample.n_dropped,
        "n_values": sample.n_values,
        "n_resamples": resampling.n_resamples if is_sampled else None,
        "seed": resampling.seed if is_drawn else None,
        "approximate": any(one.is_approximate for one in tested),
        "notes": (*sample.notes, *analysis.notes(tested)),
    }
    table = AnovaTable.of(
        columns,
        title=f"{attrs['title']}\ndata:  {sample.data_name}",
        notes=[_footer(attrs, columns["term"]), *(f"note: {note}" for note in attrs["notes"])],
        attrs=attrs,
        pvalue_floor=1 / (resampling.n_resamples + 1) if is_sampled else None,
    )
    table._analysis, table._tested = analysis, tested
    return table


def _footer(attrs: dict[str, Any], terms: list[str]) -> str:
    names = attrs["statistic_names"]
    if len(set(names)) > 1:
        names = [f"{name} for {term}" for name, term in zip(names, terms, strict=True)]
    count = f"n = {attrs['n']}"
    if attrs["n_dropped"]:
        count += f" ({attrs['n_dropped']} dropped for missing values)"
    if attrs["n_values"] is not None:
        count += f", {attrs['n_values']} values used"
    pieces = [count, f"statistic: {', '.join(dict.fromkeys(names))}"]
    if attrs["seed"] is not None:
        drawn = "" if attrs["n_resamples"] is None else f"{attrs['n_resamples']} resamples, "
        pieces.append(f"{drawn}seed {attrs['seed']}")
    return "; ".join(pieces + ["the tests are approximate"] * attrs["approximate"])
