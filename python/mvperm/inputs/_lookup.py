"""Column names and formulas, looked up in ``data``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import Data
from mvperm.inputs._foreign import library_of, to_native
from mvperm.inputs._formula import Formula, Term, parse_formula
from mvperm.inputs._labels import encode_labels
from mvperm.inputs._names import find_name, has_name, quote

if TYPE_CHECKING:
    import pandas as pd


class Arguments(NamedTuple):
    """The user's arguments with every name replaced by its column."""

    x: Data
    terms: Data = None
    subject: Data = None
    from_formula: bool = False


def look_up(x: Data, terms: Data, subject: Data, data: Data) -> Arguments:
    """Resolve ``x`` and the two arguments that a formula's right side can stand for."""
    if data is None:
        return _without_data(x, terms, subject)
    frame = _as_frame(data)
    if frame is None:
        raise InputError(
            f"data must be a data frame or a dict of columns, not {type(data).__name__}."
        )
    if isinstance(x, str) and _is_formula(x, _columns(frame)):
        formula = parse_formula(x)
        if formula.terms:
            if terms is not None or subject is not None:
                raise InputError("Give either a formula or separate arguments, not both.")
            return _from_formula(formula, frame)
        x = formula.responses
    terms, subject = (v if _is_labels(v, frame) else _select(v, frame) for v in (terms, subject))
    return Arguments(_select(x, frame), terms, subject)


def _is_labels(value: Data, frame: pd.DataFrame) -> bool:
    """Whether a list is a label for each row, and not names of columns."""
    has_one_a_row = isinstance(value, list | tuple) and len(value) == len(frame) > 0
    return has_one_a_row and not has_name(str(value[0]), _columns(frame))


def _without_data(x: Data, terms: Data, subject: Data) -> Arguments:
    if isinstance(x, str):
        # R's tests take the frame second, as in kruskal.test(a ~ group, frame).
        if subject is None and _as_frame(terms) is not None:
            return look_up(x, None, None, terms)
        raise InputError(f"{quote(x)} is a column name or formula, so pass data= as well.")
    named = [name for name in (terms, subject) if isinstance(name, str)]
    if not named:
        return Arguments(x, terms, subject)
    frame = _as_frame(x)
    if frame is None:
        raise InputError(f"{quote(named[0])} is a column name, so pass data= as well.")
    terms, subject = (_select(v, frame) if isinstance(v, str) else v for v in (terms, subject))
    return Arguments(frame.iloc[:, _others(named, frame)], terms, subject)


def _as_frame(data: Data) -> pd.DataFrame | None:
    frame = to_native(data)
    return frame if library_of(frame) == "pandas" and getattr(frame, "ndim", 0) == 2 else None


def _columns(frame: pd.DataFrame) -> list[str]:
    return [str(name) for name in frame.columns]


def _is_formula(text: str, columns: Sequence[str]) -> bool:
    has_syntax = any(mark in text for mark in ("~", "+", "`", "|", "cbind(", "Pair("))
    return has_syntax and not has_name(text, columns)


def _positions(names: Sequence[str], frame: pd.DataFrame) -> list[int]:
    columns = _columns(frame)
    unique = {name: position for position, name in enumerate(columns)}
    if len(unique) < len(columns):
        unique = {}
    return [unique[name] if name in unique else find_name(name, columns) for name in names]


def _others(names: Sequence[str], frame: pd.DataFrame) -> list[int]:
    taken = set(_positions(names, frame))
    return [position for position in range(frame.shape[1]) if position not in taken]


def _select(value: Data, frame: pd.DataFrame) -> Data:
    """The column or columns that ``value`` names; anything else is data already."""
    if isinstance(value, str | int):
        return frame.iloc[:, _positions([str(value)], frame)[0]]
    is_array = isinstance(value, np.ndarray) and value.ndim == 1 and len(value) != len(frame)
    is_list = is_array or isinstance(value, list | tuple) or type(value).__name__ == "Index"
    if not is_list or len(value) == 0 or not all(isinstance(item, str) for item in value):
        return value
    return frame.iloc[:, _positions(list(value), frame)]


def _from_formula(formula: Formula, frame: pd.DataFrame) -> Arguments:
    import pandas as pd

    right = [term.name for term in (*formula.terms, formula.subject) if term is not None]
    used = [name for name in right if name is not None]
    responses = list(formula.responses)
    if responses == ["."]:
        responses = [_columns(frame)[position] for position in _others(used, frame)]
    named = [*responses, *used]
    _check_distinct(named, frame)
    terms: list[pd.Series] = []
    for term in dict.fromkeys(formula.terms):
        if term.name is None:
            terms.extend(frame.iloc[:, position] for position in _others(named, frame))
        else:
            terms.append(_term_column(term, frame))
    if not terms or not responses:
        raise InputError('No column is left for the "." of the formula.')
    return Arguments(
        frame.iloc[:, _positions(responses, frame)],
        pd.concat(terms, axis=1),
        None if formula.subject is None else _term_column(formula.subject, frame),
        from_formula=True,
    )


def _term_column(term: Term, frame: pd.DataFrame) -> Data:
    import pandas as pd

    column = _select(term.name, frame)
    if not term.is_factor:
        return column
    labels = encode_labels(column, str(term.name)).without_unused()
    categories = pd.Categorical.from_codes(labels.codes, pd.Index(labels.levels))
    return pd.Series(categories, index=column.index, name=column.name)


def _check_distinct(names: Sequence[str], frame: pd.DataFrame) -> None:
    seen = set()
    for name, position in zip(names, _positions(names, frame), strict=True):
        if position in seen:
            raise InputError(f"Column {quote(name)} appears twice in the formula.")
        seen.add(position)
