"""Covariates as numbers or categories, and terms as a design matrix."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import FloatArray, IntArray
from mvperm.inputs._cells import as_number
from mvperm.inputs._columns import Column, Table
from mvperm.inputs._formula._terms import Term
from mvperm.inputs._labels import Labels, to_labels
from mvperm.inputs._names import is_number_column, quote
from mvperm.inputs._numbers import Numbers, days_since_1970, holds_durations, to_numbers
from mvperm.inputs._sample import Design

MAX_INDICATOR_CELLS = 200_000_000
# More distinct numbers than this, unevenly repeated, are measurements and not codes.
_MOST_CODES = 12
_PADDED = re.compile(r"\s*0[0-9]")
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
# A column of an interaction adds nothing if projection leaves less than this share of its length.
_ALIASED = 1e-9

Covariate: TypeAlias = Numbers | Labels


def split_covariates(design: Table) -> list[Table]:
    """Each column of ``design=`` is a term, except that a bare matrix of numbers is one."""
    if design.is_vector or (not design.is_frame and design.block(None) is not None):
        return [design]
    return [design.one(position) for position in range(len(design.names))]


def to_covariate(table: Table) -> Covariate:
    """Categories and text are labels; numbers, dates and durations are numbers."""
    if len(table.names) != 1:
        return to_numbers(table)
    column = table.column(0)
    if column.levels is not None or column.is_label:
        return to_labels(table, table.title)
    if (days := days_since_1970(column)) is not None:
        return _in_days(days, table)
    if column.values.dtype.kind not in "OUST" or holds_durations(column):
        numbers = to_numbers(table)
        if numbers.units == ((0, 1),):
            numbers.columns = (f"{table.title} (seconds)",)
        return numbers
    return _from_text(table, to_labels(table, table.title).without_unused())


def _in_days(days: FloatArray, table: Table) -> Numbers:
    name = f"{table.title} (days)"
    return Numbers(days[:, None].copy(), (name,), table.index, name)


def _from_text(table: Table, labels: Labels) -> Covariate:
    counts = np.bincount(labels.codes[labels.codes >= 0], minlength=len(labels.levels))
    is_text = len(counts) > 0 and all(isinstance(level, str) for level in labels.levels)
    are_codes = is_text and _are_repeated_like_codes(counts)
    if is_text and not are_codes and all(map(_ISO_DATE.fullmatch, labels.levels)):
        try:
            dates = Column(labels.levels.astype("datetime64[D]")[labels.codes], labels.codes < 0)
        except ValueError as error:
            raise InputError(f"Column {quote(table.title)} has a false date: {error}.") from None
        days = days_since_1970(dates)
        assert days is not None
        return _in_days(days, table)
    # A number column with a typing slip must not pass for a category with many levels.
    values = [as_number(level) for level in labels.levels]
    is_number = np.array([value is not None for value in values], dtype=bool)
    words = int(counts[~is_number].sum())
    if are_codes and words and counts[~is_number].min() > 1:
        return labels
    if not is_number_column(int(counts[is_number].sum()), words, int(is_number.sum())):
        return labels
    if is_text and not words:
        # "01" and "1.10" beside "1.1" are names, and as in R so are a frame's repeated digits.
        are_names = any(map(_PADDED.match, labels.levels)) or len(set(values)) < len(values)
        if (are_codes and table.is_frame) or (are_names and (are_codes or table.is_frame)):
            return labels
    numbers = to_numbers(table)
    if is_text and table.is_frame:
        numbers.notes = (
            f"Column {quote(table.title)} holds numbers as text, and is used as numbers. "
            "If they are labels, make it categorical or write factor(...) round it.",
        )
    return numbers


def _are_repeated_like_codes(counts: IntArray) -> bool:
    """A few labels of groups, or the ids of subjects with as many rows each."""
    is_repeated = counts.sum() >= 2 * len(counts)
    evenly = np.bincount(counts)[2:].max(initial=0) >= 0.7 * len(counts)
    return bool(is_repeated and (len(counts) <= _MOST_CODES or evenly))


def main_effects(covariates: Sequence[Covariate]) -> tuple[dict[str, Covariate], list[Term]]:
    """Covariates that came without a formula, each as a term. Their titles may repeat."""
    keys = [f"<{position}>" for position in range(len(covariates))]
    terms = [Term(part.title, (key,)) for key, part in zip(keys, covariates, strict=True)]
    return dict(zip(keys, covariates, strict=True)), terms


def build_design(covariates: Mapping[str, Covariate], terms: Sequence[Term]) -> Design:
    """Join complete, aligned covariates. An interaction keeps the columns that add something."""
    if not terms:
        raise InputError("design has no columns.")
    blocks: list[FloatArray] = []
    names: list[str] = []
    for term in terms:
        block, labels = _term_columns(term, covariates)
        if len(term.variables) > 1:
            kept = _adding_something(block, blocks)
            if not kept:
                raise InputError(f"The term {term.name} adds nothing to the others; leave it out.")
            block, labels = block[:, kept], [labels[position] for position in kept]
        blocks.append(block)
        names += labels
    return Design(np.hstack(blocks), tuple(names), tuple(term.name for term in terms))


def _term_columns(term: Term, covariates: Mapping[str, Covariate]) -> tuple[FloatArray, list[str]]:
    coded = [_coded(covariates[name], name in term.unreduced) for name in term.variables]
    (block, labels), *others = coded
    if others and math.prod(len(one) for _, one in coded) * len(block) > MAX_INDICATOR_CELLS:
        raise InputError(
            f"The term {term.name} is too large: columns times rows is limited to "
            f"{MAX_INDICATOR_CELLS:,}."
        )
    for columns, names in others:
        block = (columns[:, :, None] * block[:, None, :]).reshape(len(block), -1)
        labels = [f"{label}:{name}" for name in names for label in labels]
    return block, labels


def _coded(covariate: Covariate, every_level: bool) -> tuple[FloatArray, list[str]]:
    if isinstance(covariate, Numbers):
        return covariate.values, list(covariate.columns)
    labels = covariate.without_unused()
    count = len(labels.levels)
    if count < 2:
        raise InputError(f"Column {quote(labels.title)} has only one level; leave it out.")
    if count * len(labels) > MAX_INDICATOR_CELLS:
        raise InputError(
            f"Column {quote(labels.title)} has {count:,} levels in {len(labels):,} rows; "
            f"levels times rows is limited to {MAX_INDICATOR_CELLS:,}."
        )
    first = 0 if every_level else 1
    indicators = (labels.codes[:, None] == np.arange(first, count)).astype(np.float64)
    return indicators, [f"{labels.title}[{level}]" for level in labels.names()[first:]]


def _adding_something(block: FloatArray, earlier: Sequence[FloatArray]) -> list[int]:
    """The columns that the intercept and those before them do not span, as R's lm keeps them."""
    columns = np.hstack([*earlier, block])
    columns = columns - columns[0]
    columns -= columns.mean(axis=0)
    offset = columns.shape[1] - block.shape[1]
    basis = np.empty((0, len(columns)))
    kept = []
    for position, column in enumerate(columns.T):
        left = column - (basis @ column) @ basis
        left -= (basis @ left) @ basis
        if np.linalg.norm(left) > _ALIASED * np.linalg.norm(column):
            basis = np.vstack([basis, left / np.linalg.norm(left)])
            kept.append(position - offset)
    return [position for position in kept if position >= 0]
