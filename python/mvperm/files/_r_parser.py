"""R's serialisation as a tree of nodes: rdata's parser, with its gaps filled.

rdata 1.1 stops at raw vectors, weak references, packages' environments and much compiled code,
all of which are common in a workspace beside the data. It also expands two of R's compact vectors
wrongly. The format is set out in "R Internals", section 1.8.
"""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np
from rdata.parser import RObject, RObjectInfo, RObjectType
from rdata.parser._ascii import ParserASCII
from rdata.parser._binary import ParserBinary
from rdata.parser._xdr import ParserXDR

from mvperm.files._source import check_bytes

_PAIRLIST, _CALL, _BYTECODE, _WEAK_REFERENCE, _RAW = 2, 6, 21, 23, 24
_CALL_WITH_ATTRIBUTES, _PAIRLIST_WITH_ATTRIBUTES = 240, 239
_SHARED_USE, _SHARED_DEFINITION = 243, 244
_NAMED_ENVIRONMENTS = (247, 248, 249)
_MARKERS = (250, 252)
_CODE_CELLS = (_PAIRLIST, _CALL, _CALL_WITH_ATTRIBUTES, _PAIRLIST_WITH_ATTRIBUTES)
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10
_PRINTED_DIGITS = 15


def parse(content: bytes) -> Any:
    """The parsed file, with its ``object`` and the writer's encoding in ``extra``."""
    start = re.match(rb"(?:RD[XAB][23]\r?\n)?([XAB])\r?\n", content)
    if start is None:
        raise ValueError("no header")
    parser: Any = {b"X": _Xdr, b"A": _Ascii, b"B": _Binary}[start[1]]
    body = memoryview(content)[start.end() :]
    return parser(body, expand_altrep=True, altrep_constructor_dict={}).parse_all()


def _node(kind: Any, value: Any = None, attributes: Any = None, tag: Any = None) -> Any:
    return RObject(RObjectInfo(kind, False, False, False, 0, 0), value, attributes, tag)


class _Gaps:
    """Takes the objects that rdata cannot. Pairlists become flat lists of tagged nodes."""

    _peeked: int | None = None
    _expanded_bytes = 0

    def parse_int(self: Any) -> int:
        value, self._peeked = self._peeked, None
        return int(super().parse_int()) if value is None else value  # type: ignore[misc]

    def parse_R_object(self: Any, references: Any = None, *_: Any, **__: Any) -> Any:
        references = [] if references is None else references
        flags = self.parse_int()
        kind = flags & 0xFF
        if kind == _PAIRLIST:
            return self._pairlist(flags, references)
        if kind not in (_BYTECODE, _WEAK_REFERENCE, _RAW, *_NAMED_ENVIRONMENTS, *_MARKERS):
            self._peeked = flags
            return super().parse_R_object(references)  # type: ignore[misc]
        node = _node(RObjectType.ANY)
        if kind == _BYTECODE:
            self.parse_int()
            self._skip_bytecode(references)
        elif kind == _RAW:
            node = _node(RObjectType.RAW, self._raw(self.parse_int()))
        elif kind not in _MARKERS:
            if kind in _NAMED_ENVIRONMENTS:
                self.parse_int()
                for _name in range(self.parse_int()):
                    self.parse_R_object(references)
            references.append(node)
        if flags & _HAS_ATTRIBUTES:
            node.attributes = self.parse_R_object(references)
        return node

    def _raw(self: Any, length: int) -> Any:
        return np.frombuffer(self.parse_string(length), np.uint8)

    def _pairlist(self: Any, flags: int, references: Any) -> Any:
        """By a loop, as a workspace may hold more objects than Python can recurse through."""
        members = []
        while flags & 0xFF == _PAIRLIST:
            if flags & _HAS_ATTRIBUTES:
                self.parse_R_object(references)
            tag = self.parse_R_object(references) if flags & _HAS_TAG else None
            members.append((tag, self.parse_R_object(references)))
            flags = self.parse_int()
        self._peeked = flags
        end = self.parse_R_object(references)
        if end.info.type != RObjectType.NILVALUE:
            members.append((None, end))
        return _node(RObjectType.LIST, members)

    def _skip_bytecode(self: Any, references: Any) -> None:
        self.parse_R_object(references)
        for _constant in range(self.parse_int()):
            kind = self.parse_int()
            if kind == _BYTECODE:
                self._skip_bytecode(references)
            else:
                self._skip_code(kind, references)

    def _skip_code(self: Any, kind: int, references: Any) -> None:
        while kind in _CODE_CELLS or kind == _SHARED_DEFINITION:
            if kind == _SHARED_DEFINITION:
                self.parse_int()
                kind = self.parse_int()
            if kind in (_CALL_WITH_ATTRIBUTES, _PAIRLIST_WITH_ATTRIBUTES):
                self.parse_R_object(references)
            self.parse_R_object(references)
            self._skip_code(self.parse_int(), references)
            kind = self.parse_int()
        if kind == _SHARED_USE:
            self.parse_int()
        else:
            self.parse_R_object(references)

    def expand_altrep_to_object(self, info: Any, state: Any) -> tuple[Any, Any]:
        """The plain vector for one of R's compact forms."""
        name = symbol_name(info.value[0][1])
        if name in (b"compact_intseq", b"compact_realseq"):
            count, start, step = state.value
            self._expanded_bytes += 8 * abs(int(count))
            check_bytes(self._expanded_bytes)
            values = start + step * np.arange(int(count))
            is_integer = name == b"compact_intseq"
            kind = RObjectType.INT if is_integer else RObjectType.REAL
            node = _node(kind, values.astype(np.int32) if is_integer else values)
        elif name == b"deferred_string":
            (_, numbers), (_, penalty) = state.value
            node = _node(RObjectType.STR, _as_character(numbers.value, int(penalty.value[0])))
        elif name.startswith(b"wrap_"):
            inner = state.value[0][1] if state.info.type == RObjectType.LIST else state.value[0]
            node = _node(inner.info.type, inner.value)
        else:
            node = _node(RObjectType.ANY)
        return node.info, node.value


class _Xdr(_Gaps, ParserXDR):  # type: ignore[misc]
    pass


class _Binary(_Gaps, ParserBinary):  # type: ignore[misc]
    pass


class _Ascii(_Gaps, ParserASCII):  # type: ignore[misc]
    def _raw(self, length: int) -> Any:
        return np.array([int(self._readline(), 16) for _ in range(length)], np.uint8)

    def parse_double_array(self) -> Any:
        return np.array([self._double() for _ in range(self.parse_int())], np.float64)

    def parse_complex_array(self) -> Any:
        pairs = [complex(self._double(), self._double()) for _ in range(self.parse_int())]
        return np.array(pairs, np.complex128)

    def _double(self) -> float:
        """R writes hexadecimal with ascii = NA."""
        line = self._readline()
        return math.nan if line == "NA" else float.fromhex(line) if "x" in line else float(line)


def symbol_name(node: Any) -> bytes:
    """The name of a symbol, which may be a reference to its first use."""
    return bytes((node.referenced_object or node).value.value)


def _as_character(numbers: Any, penalty: int) -> list[Any]:
    """R's as.character, which R puts off until the text is needed."""
    stored = np.ma.getdata(numbers)
    if stored.dtype.kind == "f":
        is_missing = np.isnan(stored)
        texts = [_print_double(number, penalty) for number in stored.tolist()]
    else:
        is_missing, texts = np.ma.getmaskarray(numbers), list(map(str, stored.tolist()))
    return [
        _node(RObjectType.CHAR, None if missing else text.encode())
        for text, missing in zip(texts, is_missing.tolist(), strict=True)
    ]


def _print_double(number: float, penalty: int) -> str:
    if not math.isfinite(number):
        return "Inf" if number > 0 else "-Inf"
    rounded = float(f"{number:.{_PRINTED_DIGITS}g}") + 0.0
    fixed = np.format_float_positional(rounded, trim="-")
    scientific = np.format_float_scientific(rounded, trim="-")
    return scientific if len(fixed) > len(scientific) + penalty else fixed
