"""Results as plain values: strict JSON, and broom's one-row frame."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from mvperm.engine._findings import Findings

if TYPE_CHECKING:
    import pandas as pd

# Users store this output. Keys may be added; any other change needs a new version.
FORMAT_VERSION = 1
_FIELDS = (
    "title",
    "data_name",
    "statistic_name",
    "statistic",
    "df",
    "pvalue",
    "pvalue_interval",
    "method",
    "alternative",
    "n",
    "n_dropped",
    "n_resamples",
    "n_extreme",
    "seed",
    "estimate",
    "notes",
    "null_distribution",
    "n_values",
    "approximate",
    "pvalue_error",
)


def to_dict(result: Findings) -> dict[str, Any]:
    columns = result._part_columns()
    rows = None
    if columns is not None:
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    fields = {name: plain(getattr(result, name)) for name in _FIELDS}
    return {"format_version": FORMAT_VERSION, **fields, "parts": plain(rows)}


def plain(value: Any) -> Any:
    """The value in the types of strict JSON."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value if value is None or isinstance(value, str | int | float) else str(value)


def scalar_estimates(result: Findings) -> dict[str, float]:
    """The estimates that are single numbers; matrices and vectors stay in ``estimate``."""
    items = result.estimate.items()
    return {name: float(value) for name, value in items if isinstance(value, numbers.Real)}


def degrees_of_freedom(result: Findings) -> dict[str, float]:
    """The degrees of freedom under R's names."""
    if isinstance(result.df, tuple):
        return dict(zip(("num df", "denom df"), result.df, strict=True))
    return {} if result.df is None else {"df": result.df}


def describe_alternative(result: Findings) -> str:
    alternative = result.alternative
    return alternative if isinstance(alternative, str) else ", ".join(alternative)


def tidy(result: Findings) -> pd.DataFrame:
    import pandas as pd

    estimates = list(scalar_estimates(result).values())
    row: dict[str, Any] = {
        f"estimate{position if len(estimates) > 1 else ''}": value
        for position, value in enumerate(estimates, start=1)
    }
    row |= {"statistic": result.statistic, "p.value": result.pvalue}
    broom_names = {"df": "parameter", "num df": "num.df", "denom df": "den.df"}
    row |= {broom_names[name]: df for name, df in degrees_of_freedom(result).items()}
    row["method"] = result.title
    row["alternative"] = describe_alternative(result)
    return pd.DataFrame([row])
