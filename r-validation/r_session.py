"""Live R, for the comparisons in this directory. Without R they fail; they never skip."""

import numpy as np
from rpy2 import robjects


def to_r(value):
    """Arrays become R vectors or matrices; anything else is left to rpy2."""
    if not isinstance(value, np.ndarray | list | tuple):
        return value
    array = np.asarray(value)
    if array.dtype.kind in "US":
        return robjects.StrVector(array.tolist())
    vector = robjects.FloatVector(array.ravel(order="F").astype(float))
    return robjects.r["matrix"](vector, nrow=len(array)) if array.ndim == 2 else vector


def r_value(code, **variables):
    """Evaluate R code in a fresh environment that holds the variables."""
    function = robjects.r(f"function({', '.join(variables)}) {{\n{code}\n}}")
    return function(*(to_r(value) for value in variables.values()))


def r_numbers(code, **variables):
    """The same, as a NumPy array."""
    return np.array(r_value(code, **variables), dtype=float)
