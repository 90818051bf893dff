"""rpy2's objects, read at its low level, which the user's active converters do not touch."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvperm.engine._errors import InputError
from mvperm.inputs._columns import Table, objects
from mvperm.inputs._containers._r import RObject, from_r

_KINDS = {
    "REALSXP": "double",
    "INTSXP": "integer",
    "LGLSXP": "logical",
    "STRSXP": "character",
    "VECSXP": "list",
    "CPLXSXP": "complex",
    "CLOSXP": "function",
    "NILSXP": "NULL",
}


def from_rpy2(value: Any, argument: str) -> Table:
    if not hasattr(value, "rclass"):
        raise InputError("Give an R vector, matrix or data frame.")
    return from_r(Rpy2Object(value), argument)


class Rpy2Object(RObject):
    def __init__(self, value: Any) -> None:
        self._value = value
        self.kind = _KINDS.get(value.typeof.name, value.typeof.name)
        self._attributes = set(value.list_attrs()) if self.kind != "NULL" else set()

    def attribute(self, name: str) -> RObject | None:
        return Rpy2Object(self._value.do_slot(name)) if name in self._attributes else None

    def stored(self) -> NDArray[Any]:
        from rpy2 import rinterface

        if self.kind == "list":
            return objects([Rpy2Object(item) for item in rinterface.ListSexpVector(self._value)])
        if self.kind == "character":
            items = rinterface.StrSexpVector(self._value)
            return objects([item if type(item) is str else None for item in items])
        if self.kind not in ("double", "integer", "logical") or len(self._value) == 0:
            return np.empty(0, float if self.kind == "double" else np.int32)
        return np.array(self._value.memoryview()).ravel(order="F")
