"""Rows of means or totals, which would pass for more subjects."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.files._cells import Cell, is_number
from mvperm.files._coded import Cells, Names
from mvperm.files._columns import Converted
from mvperm.files._layout import Layout
from mvperm.inputs._names import quote

_STATISTIC = (
    r"(sub)?totals?|sums?|means?|averages?|avg|medians?|sd|std|stdev|stddev|st ?dev|sem|variance|"
    r"(standard|std|st) (deviation|dev|error|err)|s d|s e m|"
    r"summe|gesamt|mittelwert|durchschnitt|standardabweichung|moyenne|somme|[ée]cart type|"
    r"promedio|suma|totale|gemiddelde"
)
_QUALIFIER = (
    r"grand|column|overall|group|sample|arithmetic|geometric|weighted|all|of|the|and|"
    r"values?|scores?|subjects|patients|participants|se|n|\d+"
)
_SUMMARY = re.compile(rf"(({_QUALIFIER}) )*({_STATISTIC})( ({_STATISTIC}|{_QUALIFIER}))*")
_MENTIONS_STATISTIC = re.compile(rf"(.* )?({_STATISTIC})( .*)?")
# These are also names, states and answers, so one of them alone proves nothing.
_WEAK = re.compile(r"n|count|min(imum)?|max(imum)?|range|se|sd|cv|var|iqr|q[13]|(25|50|75) ?%")
_LONGEST_LABEL = 40
_MOST_SUMMARY_ROWS = 10
_LEAST_ROWS_ABOVE = 3
_MOST_ROWS_SEARCHED = 1000
_DIGITS_SAMPLE = 50
_MOST_DECIMALS = 9
# Half a step of rounding, and a little for the error of the arithmetic.
_HALF = 0.501
# The largest chance of a coincidence at which a row that equals the means is taken for them.
_CHANCE_IF_SET_APART = 0.1
_CHANCE_IF_LAST = 1e-3
_CHANCE_IF_NEAR_END = 1e-4
_CHANCE_WORTH_A_REMARK = 5e-3


def check_no_summary(layout: Layout, converted: list[Converted], remarks: list[str]) -> None:
    """Refuse rows that are labelled as summaries, or that equal the means or totals above them."""
    rows = _Rows(layout, converted)
    last = range(max(1, rows.count - _MOST_SUMMARY_ROWS), rows.count)
    for row in last:
        if label := rows.summary_label(row):
            raise rows.refusal(row, f"looks like a summary ({quote(label)})")
    for row in last:
        if row < _LEAST_ROWS_ABOVE or (match := rows.match(row)) is None:
            continue
        what, chance = match
        is_last = row == rows.count - 1
        if rows.is_set_apart(row) or (not is_last and rows.has_spreads_below(row)):
            limit = _CHANCE_IF_SET_APART
        elif rows.is_named_as_subject(row):
            continue
        else:
            limit = _CHANCE_IF_LAST if is_last else _CHANCE_IF_NEAR_END
        if chance < limit:
            raise rows.refusal(row, f"equals the {what} above it, so it looks like a summary")
        if is_last and chance < _CHANCE_WORTH_A_REMARK:
            remarks.append(
                f"Line {layout.lines[row]} equals the {what} above it, rounded. If it is no "
                "subject, drop it with footer=1; footer=0 keeps it."
            )
    for row, label in rows.inner_labels():
        if row > 1 and (match := rows.match(row)) and match[1] < _CHANCE_IF_SET_APART:
            raise InputError(
                f"Line {layout.lines[row]} ({quote(label)}) holds the {match[0]} of the rows above "
                "it, and is no subject. Delete such rows, or keep them with footer=0."
            )


def _words(cell: Cell) -> str:
    """A label's words in lower case, without punctuation."""
    text = str(cell)
    return " ".join(re.findall(r"[^\W_]+%?", text.lower())) if len(text) <= _LONGEST_LABEL else ""


class _Rows:
    """A table's labels and numbers, row by row."""

    def __init__(self, layout: Layout, converted: list[Converted]) -> None:
        self.lines, self.count = layout.lines, len(layout.lines)
        self.numbers: list[Any] = []
        self.labels: list[Cells] = []
        self.first = layout.columns[0] if layout.row_names is None else layout.row_names
        self.has_names = any(isinstance(one, Names) for one in (layout.row_names, *layout.columns))
        if isinstance(layout.row_names, Cells):
            self.labels.append(layout.row_names)
        for column, one in zip(layout.columns, converted, strict=True):
            if isinstance(one.values, np.ndarray) and one.values.dtype.kind in "if":
                self.numbers.append(one.values)
            elif isinstance(column, Cells):
                self.labels.append(column)

    def cells(self, row: int) -> list[Cell]:
        return [labels.distinct[labels.codes[row]] for labels in self.labels]

    def own_labels(self, row: int) -> Iterator[Cell]:
        """The row's labels that no row above has."""
        for labels in self.labels:
            if not (labels.codes[:row] == labels.codes[row]).any():
                yield labels.distinct[labels.codes[row]]

    def is_weak(self, row: int) -> bool:
        return any(_WEAK.fullmatch(_words(cell)) for cell in self.own_labels(row))

    def summary_label(self, row: int) -> Cell | None:
        if not any(not math.isnan(values[row]) for values in self.numbers) and not any(
            map(is_number, self.cells(row))
        ):
            return None
        for cell in self.own_labels(row):
            words = _words(cell)
            # SD is also a state. "Total 3" may be one of a series of names.
            is_clear = (len(words) > 2 or row == self.count - 1) and not re.search(
                r"^\D+\d+$", str(cell)
            )
            if _SUMMARY.fullmatch(words) and is_clear:
                return cell
            if words.startswith("min") and _WEAK.fullmatch(words) and row + 1 < self.count:
                below = map(_words, self.cells(row + 1))
                if words.replace("mini", "maxi").replace("min", "max") in below:
                    return cell
        return None

    def inner_labels(self) -> Iterator[tuple[int, Cell]]:
        """In each column, the first row with a label such as "Mean of controls"."""
        for labels in self.labels:
            first = dict.fromkeys(labels.codes[:_MOST_ROWS_SEARCHED].tolist())
            cells = (labels.distinct[code] for code in first)
            if found := {cell for cell in cells if _MENTIONS_STATISTIC.fullmatch(_words(cell))}:
                yield labels.first_of(found)

    def refusal(self, row: int, reason: str) -> InputError:
        top = row
        while top > 1 and self.is_weak(top - 1):
            top -= 1
        return InputError(
            f"Line {self.lines[row]} {reason}, not a subject. Drop it with "
            f"footer={self.count - top}, or keep it with footer=0."
        )

    def is_set_apart(self, row: int) -> bool:
        """Whether the row follows a gap, lacks its name, or has more decimals than those above."""
        two_above, above, line = self.lines[row - 2 : row + 1]
        if line - above > above - two_above:
            return True
        if isinstance(self.first, Cells) and self.first.distinct[self.first.codes[row]] == "":
            is_name = any(self.first is labels for labels in self.labels)
            is_first_blank = self.first.first_of({""})[0] == row
            if is_first_blank and (is_name or (np.diff(self.numbers[0][:row]) == 1).all()):
                return True
        return any(_decimals(values[row]) > _usual_decimals(values, row) for values in self.numbers)

    def has_spreads_below(self, row: int) -> bool:
        """Whether the next row holds the SDs, or the standard errors, of the rows above."""
        pairs = [(v[:row][np.isfinite(v[:row])], float(v[row + 1])) for v in self.numbers]
        pairs = [(above, value) for above, value in pairs if len(above) > 1 and _decimals(value)]
        return len(pairs) > 1 and any(
            all(
                _rounds_to(above.std(ddof=1) / len(above) ** power, value) for above, value in pairs
            )
            for power in (0, 0.5)
        )

    def is_named_as_subject(self, row: int) -> bool:
        """Whether the row's labels are groups from above, or one ends in a number, as m5."""
        own = list(self.own_labels(row))
        is_named = any(cell != "" for cell in self.cells(row))
        is_numbered = self.has_names or any(str(cell)[-1:].isdigit() for cell in own)
        return is_numbered or (is_named and not own)

    def match(self, row: int) -> tuple[str, float] | None:
        """Whether the row holds the means or the totals, and the chance of a coincidence."""
        for what in ("means", "totals"):
            chance = 1.0
            for values in self.numbers:
                factor = _chance_of_match(values, row, what)
                if factor is None:
                    break
                chance *= factor
            else:
                return what, chance
        return None


def _chance_of_match(values: Any, row: int, what: str) -> float | None:
    """The chance that a subject rounds as the summary does, or None if this row does not."""
    value, above = float(values[row]), values[:row]
    if math.isnan(value):
        return 1.0
    with np.errstate(all="ignore"):
        total = float(above.sum(dtype=np.float64))
        if math.isnan(total):
            above = above[~np.isnan(above)]
            total = float(above.sum())
        if len(above) < 2:
            return 1.0
        summary = total / len(above) if what == "means" else total
        if not _rounds_to(summary, value):
            return None
        spread = float(above.std(ddof=1))
        distance = abs(value - total / len(above))
    own, error = _decimals(value), abs(value - summary)
    # 2.0 may be written 2, so the step is that of the data if the value bears it out.
    step = 10.0 ** -max(own, _usual_decimals(values, row))
    if error > _HALF * step:
        step = 10.0**-own
    elif what == "means" and step < 1 and error < 1e-6 * step:
        # The mean of n values falls on a whole step only once in n times.
        step /= len(above)
    if not 0 < spread < math.inf:
        return 1.0
    # A normal density at the mean, with heavier tails, since real data have outliers.
    density = 1 / (math.sqrt(2 * math.pi) * (spread + distance * (distance / spread)))
    return min(1.0, step * density)


def _rounds_to(exact: float, value: float) -> bool:
    return bool(abs(value - exact) <= _HALF * 10.0 ** -_decimals(value))


def _decimals(value: float) -> int:
    value = float(value)
    is_enough = (round(value, count) == value for count in range(_MOST_DECIMALS))
    return (
        0
        if math.isnan(value)
        else next((n for n, ok in enumerate(is_enough) if ok), _MOST_DECIMALS)
    )


def _usual_decimals(values: Any, row: int) -> int:
    return max(map(_decimals, values[max(0, row - _DIGITS_SAMPLE) : row].tolist()))
