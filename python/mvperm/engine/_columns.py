"""How the statistics of single columns are directed and combined, whatever the group."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from mvperm.engine._errors import InputError
from mvperm.engine._resampling import Resampling

Alternative: TypeAlias = "str | Sequence[str]"


def column_forms(alternative: Alternative, columns: int) -> list[str]:
    """Each column's form: its square if all are two-sided, else its sum in its own direction."""
    each = [alternative] * columns if isinstance(alternative, str) else list(alternative)
    if len(each) != columns:
        raise InputError(f"There are {len(each)} alternatives for {columns} columns.")
    return ["quadratic"] * columns if set(each) == {"two-sided"} else each


def check_combination(combine: str, forms: Sequence[str], resampling: Resampling) -> None:
    """Refuse what a sum or a maximum of the columns' statistics cannot do."""
    if combine == "sum" and len(set(forms)) > 1:
        raise InputError("A sum over the columns needs the same alternative for all of them.")
    if resampling.method == "asymptotic":
        raise InputError(f"The {combine!r} statistic has no asymptotic form; use method='auto'.")
