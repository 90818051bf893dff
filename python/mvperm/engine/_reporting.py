"""Turns an engine's outcome for one data set into a result."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Protocol

from mvperm.engine._outcome import Outcome
from mvperm.engine._resampling import Resampling
from mvperm.engine._result import Result

# The leading bits of an exact p-value that are sure. Dividing a count by a power of two rounds
# nothing, another divisor costs a few bits, and a formula in logarithms costs many more.
_BITS_OF_HALVED_COUNT, _BITS_OF_DIVIDED_COUNT, _BITS_OF_FORMULA = 53, 46, 36


class Described(Protocol):
    """What a result says about its data."""

    @property
    def n_dropped(self) -> int: ...
    @property
    def notes(self) -> tuple[str, ...]: ...
    @property
    def data_name(self) -> str: ...


def report(
    outcome: Outcome,
    resampling: Resampling,
    sample: Described,
    *,
    notes: Iterable[str] = (),
    **fields: Any,
) -> Result:
    """Build the result. ``fields`` (``title``, ``n``, ``estimate``...) win over the outcome's."""
    pvalue = float(outcome.pvalue[0])
    known: dict[str, Any] = {
        "statistic": float(outcome.statistic[0]),
        "pvalue": pvalue,
        "df": int(outcome.df[0]),
        "method": outcome.method,
        "null_distribution": outcome.null,
        "data_name": sample.data_name,
        "n_dropped": sample.n_dropped,
        "notes": (*sample.notes, *notes),
    }
    if outcome.method == "monte_carlo":
        known["n_resamples"] = resampling.n_resamples - int(outcome.n_failed[0])
        known["n_extreme"] = int(outcome.n_extreme[0])
        known["seed"] = resampling.seed
    elif outcome.method == "precise" and outcome.pvalue_error is not None:
        known["pvalue_error"] = float(outcome.pvalue_error[0])
        known["seed"] = resampling.seed
    elif outcome.method == "exact" and (size := outcome.group_size) is not None:
        known["n_resamples"] = size
        known["n_extreme"] = _exact_count(pvalue, size, outcome.is_count)
    return Result(**(known | fields))


def _exact_count(pvalue: float, size: int, is_count: bool) -> int | None:
    """The count behind an exact p-value, where the float determines it."""
    numerator, denominator = pvalue.as_integer_ratio()
    count = (2 * numerator * size + denominator) // (2 * denominator)
    if count == 0:
        raise AssertionError(f"A bug in mvperm: an exact p = {pvalue} from {size} arrangements.")
    bits = _BITS_OF_HALVED_COUNT if size.bit_count() == 1 else _BITS_OF_DIVIDED_COUNT
    return count if count <= 1 << (bits if is_count else _BITS_OF_FORMULA) else None
