"""The variables of a formula, computed from a frame by a fixed list of functions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np

from mvperm.engine._errors import InputError
from mvperm.engine._types import FloatArray
from mvperm.inputs._columns import Column, Table
from mvperm.inputs._decimals import decimal_arithmetic
from mvperm.inputs._formula._syntax import Call, Chain, Name, Node, deparse
from mvperm.inputs._names import listed, quote
from mvperm.inputs._numbers import days_since_1970, on_one_scale, to_numbers
from mvperm.inputs._rows import name_rows

MAX_DEGREE = 20
FACTOR_MAKERS = ("factor", "as.factor", "C")
_ELEMENTWISE: dict[str, Callable[[Any], Any]] = {
    "log": np.log,
    "log10": np.log10,
    "log2": np.log2,
    "log1p": np.log1p,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "abs": np.abs,
    "I": np.positive,
}
_BRACKETS_AND_SIGNS = {"(": np.positive, "+": np.positive, "-": np.negative}
# What each function takes after the variable, in R's order.
_OPTIONS = {"log": ("base",), "scale": ("center", "scale"), "poly": ("degree", "raw")}
FUNCTIONS = (*_ELEMENTWISE, "scale", "poly", *FACTOR_MAKERS)
_TRUTH = {"TRUE": 1.0, "T": 1.0, "True": 1.0, "FALSE": 0.0, "F": 0.0, "False": 0.0}


def bind(node: Node, frame: Table, *, in_arithmetic: bool = False) -> Node:
    """Check a variable, and spell its columns as the frame does. A lone number names a column."""
    if isinstance(node, Name):
        if in_arithmetic and node.number is not None:
            return node
        is_matrix = node.text in frame.matrices
        name = node.text if is_matrix else frame.names[frame.position(node.text)]
        return Name(name, is_column=True, is_code=name in frame.computed)
    if isinstance(node, Chain):
        if node.operators[0] in (":", "%in%"):
            raise InputError(f"{quote(deparse(node))} is no arithmetic; use +, -, *, / and ^.")
        operands = tuple(bind(one, frame, in_arithmetic=True) for one in node.operands)
        return Chain(operands, node.operators)
    _options(node)
    in_arithmetic = in_arithmetic or node.function in _BRACKETS_AND_SIGNS
    first = bind(node.arguments[0], frame, in_arithmetic=in_arithmetic)
    return Call(node.function, (first, *node.arguments[1:]), node.keywords)


def _options(call: Call) -> dict[str, float]:
    if call.function == "Error":
        raise InputError('In place of Error(...), name the subject last: "y ~ a * b | subject".')
    if call.function not in (*FUNCTIONS, *_BRACKETS_AND_SIGNS):
        raise InputError(
            f"A formula cannot use {quote(call.function + '()')} here; the functions are "
            f"{listed(FUNCTIONS)}. Compute anything else as a column first, and put `backticks` "
            "round a name that has brackets."
        )
    allowed = _OPTIONS.get(call.function, ())
    unnamed = (name for name in allowed if name not in call.keywords)
    options: dict[str, float] = {}
    for keyword, node in zip(call.keywords[1:], call.arguments[1:], strict=True):
        name = keyword or next(unnamed, "")
        value = _TRUTH.get(node.text, node.number) if isinstance(node, Name) else None
        # R would take the third of poly(x, 2, 3) for another variable.
        if (
            name not in allowed
            or name in options
            or value is None
            or (name, keyword) == ("raw", "")
        ):
            _refuse_arguments(call)
        options[name] = value
    if call.keywords[0] not in ("", "x"):
        _refuse_arguments(call)
    return options


def _refuse_arguments(call: Call) -> NoReturn:
    options = " and ".join(f"{name}=" for name in _OPTIONS.get(call.function, ()))
    takes = f"a variable, then {options} as plain values" if options else "just one variable"
    raise InputError(f"Cannot read {quote(deparse(call))}: {call.function}() takes {takes}.")


def is_factor(node: Node) -> bool:
    return isinstance(node, Call) and node.function in FACTOR_MAKERS


def evaluate(node: Node, frame: Table) -> Table:
    """A bound variable's column; for a polynomial, its columns."""
    if isinstance(node, Name) and node.text in frame.matrices:
        return frame.select(frame.matrices[node.text], node.text)
    if isinstance(node, Name):
        return frame.one(frame.position(node.text))
    if isinstance(node, Call) and is_factor(node):
        inner = evaluate(node.arguments[0], frame)
        if len(inner.names) > 1:
            _refuse_arguments(node)
        labels = inner.column(0)._replace(is_label=True)
        return Table.vector(inner.title, labels, frame.index, typed=True)
    name = deparse(node)
    with np.errstate(all="ignore"):
        if isinstance(node, Call) and node.function == "poly":
            powers = _polynomial(_numbers(node.arguments[0], frame), name, **_options(node))
            names = [f"{name}{degree + 1}" for degree in range(len(powers))]
            return Table.of(name, names, [Column(power) for power in powers], frame.index)
        return Table.vector(name, Column(_numbers(node, frame)), frame.index, typed=True)


def _numbers(node: Node, frame: Table) -> FloatArray:
    if isinstance(node, Name):
        return _operands([node], frame)[0]
    if isinstance(node, Chain):
        operands = _operands(node.operands, frame)
        values = operands[0]
        for sign, operand in zip(node.operators, operands[1:], strict=True):
            values = decimal_arithmetic(sign, values, operand)
        return _checked(values, operands, node, frame)
    if node.function == "poly" or is_factor(node):
        raise InputError(f"{quote(deparse(node))} must stand alone, not inside arithmetic.")
    inner, options = _numbers(node.arguments[0], frame), _options(node)
    if node.function == "scale":
        values = _scaled(inner, **options)
    else:
        values = (_ELEMENTWISE | _BRACKETS_AND_SIGNS)[node.function](inner)
        values = values / np.log(options["base"]) if options else values
    return _checked(values, [inner], node, frame)


def _operands(nodes: Sequence[Node], frame: Table) -> list[FloatArray]:
    """Dates count in days, and durations that meet are put in one unit."""
    found: list[FloatArray] = []
    measured = []
    for node in nodes:
        if not isinstance(node, Name):
            found.append(_numbers(node, frame))
        elif node.number is not None:
            found.append(np.full(frame.n_rows, node.number))
        elif node.text in frame.matrices:
            raise InputError(f"The matrix {quote(node.text)} must stand alone in a formula.")
        elif (days := days_since_1970((table := evaluate(node, frame)).column(0))) is not None:
            found.append(days)
        else:
            measured.append(to_numbers(table))
            found.append(measured[-1].values[:, 0])
    if measured:
        on_one_scale(*measured, compared=False)
    return found


def _checked(
    values: FloatArray, operands: Sequence[FloatArray], node: Node, frame: Table
) -> FloatArray:
    """A value outside a function's domain is refused: as NaN it would pass for a missing one."""
    missing = np.isnan(operands).any(axis=0)
    undefined = np.flatnonzero(
        ~missing & ~(np.isfinite(values) & np.isfinite(operands).all(axis=0))
    )
    if len(undefined):
        given = " and ".join(f"{operand[undefined[0]]:g}" for operand in operands[:2])
        raise InputError(
            f"{quote(deparse(node))} has no finite value in {name_rows(undefined, frame.index)}, "
            f"where it is given {given}. Correct the data, or choose another transformation."
        )
    return np.where(missing, np.nan, values)


def _scaled(values: FloatArray, center: float = 1, scale: float = 1) -> FloatArray:
    """As R's, whose spread about zero or the mean has the divisor n - 1."""
    there = ~np.isnan(values)
    if not there.any():
        return values
    if {center, scale} - {0, 1}:
        raise InputError("scale() takes TRUE or FALSE; for numbers, write I((x - 50)/10).")
    centred = values - values[there].mean() if center else values
    return centred / np.sqrt((centred[there] ** 2).sum() / (there.sum() - 1)) if scale else centred


def _polynomial(
    values: FloatArray, name: str, degree: float = 1, raw: float = 0
) -> list[FloatArray]:
    """Powers, or as in R polynomials that are orthonormal over the values that are there."""
    if not float(degree).is_integer() or not 1 <= degree <= MAX_DEGREE:
        raise InputError(f"The degree of {name} must be a whole number from 1 to {MAX_DEGREE}.")
    if raw:
        return [values**power for power in range(1, int(degree) + 1)]
    there = ~np.isnan(values)
    distinct = len(np.unique(values[there]))
    if degree >= distinct or np.isinf(values).any():
        raise InputError(
            f"{name} needs more than {degree:g} distinct finite values, but has {distinct}; "
            "lower the degree."
        )
    centred = values[there] - values[there].mean()
    centred /= np.abs(centred).max()
    basis = np.full((1, len(centred)), len(centred) ** -0.5)
    for _ in range(int(degree)):
        column = centred * basis[-1]
        # The second pass removes what rounding left of the lower degrees.
        for _ in range(2):
            column = column - (basis @ column) @ basis
        basis = np.vstack([basis, column / np.linalg.norm(column)])
    columns = np.full((int(degree), len(values)), np.nan)
    columns[:, there] = basis[1:]
    return list(columns)
