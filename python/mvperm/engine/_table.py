"""A data frame of p-values that prints with its title and notes. Importing it loads pandas."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from html import escape
from textwrap import wrap
from typing import Any, NamedTuple, Self

import pandas as pd

from mvperm.engine._numerals import format_number

_WIDTH = 79
_DIGITS = 4


class _Layout(NamedTuple):
    title: str = ""
    notes: tuple[str, ...] = ()
    pvalue_floor: float | None = None
    scaled: Collection[str] = ()


class Table(pd.DataFrame):
    """It holds plain numbers, and whatever is derived from it is a plain frame."""

    _metadata = ["_layout"]  # noqa: RUF012
    _layout = _Layout()

    @classmethod
    def of(
        cls,
        content: Any,
        *,
        title: str = "",
        notes: Iterable[str] = (),
        attrs: Mapping[Any, Any] | None = None,
        pvalue_floor: float | None = None,
        scaled: Collection[str] = (),
    ) -> Self:
        """``content`` is whatever makes a frame.

        In columns whose names start with "pvalue", a value at ``pvalue_floor``, the least that
        sampling can give, prints as a bound. So do the columns ``scaled``, which are multiples of
        ``pvalue`` as Holm's are, in the rows where ``pvalue`` does.
        """
        table = cls(content)
        table.attrs = {**(attrs or {})}
        table._layout = _Layout(title, tuple(notes), pvalue_floor, scaled)
        return table

    def __repr__(self) -> str:
        title, notes, *_ = self._layout
        limits = {"max_rows": pd.get_option("display.max_rows"), "min_rows": 20}
        body = self._shown().to_string(index=self._has_labels(), **limits)
        remarks = [line for note in notes for line in wrap(note, _WIDTH, subsequent_indent="  ")]
        return "\n\n".join(part for part in (title, body, "\n".join(remarks)) if part)

    def _repr_html_(self) -> str:
        title, notes, *_ = self._layout
        most = pd.get_option("display.max_rows")
        body = self._shown().to_html(index=self._has_labels(), max_rows=most, escape=True)
        heading = escape(title).replace("\n", "<br>")
        remarks = "".join(f"<p>{escape(note)}</p>" for note in notes)
        # These classes stop notebooks from typesetting a "$" in a column name.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<strong>{heading}</strong>{body}{remarks}</div>"
        )

    def _has_labels(self) -> bool:
        """Positions are worth printing only where nothing else names the rows."""
        is_named = self.shape[1] > 0 and not pd.api.types.is_numeric_dtype(self.dtypes.iloc[0])
        return not (isinstance(self.index, pd.RangeIndex) and is_named)

    def _shown(self) -> pd.DataFrame:
        shown = pd.DataFrame(self, copy=True)
        for position, (name, column) in enumerate(self.items()):
            if column.dtype.kind == "f":
                texts = map(_cell, column, self._bounds(str(name), column))
                shown.isetitem(position, pd.array(list(texts), dtype=object))
        return shown

    def _bounds(self, name: str, column: pd.Series[float]) -> Iterable[bool]:
        floor = self._layout.pvalue_floor
        if floor is None or not name.startswith("pvalue"):
            return [False] * len(column)
        if name in self._layout.scaled and "pvalue" in self:
            return (self["pvalue"] == floor) & (column < 1)
        return column == floor


def _cell(value: float, is_bound: bool) -> str:
    return "" if pd.isna(value) else "<" * is_bound + format_number(value, _DIGITS)
