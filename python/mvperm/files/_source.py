"""The bytes of a file, unpacked, within the size limits."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mvperm.engine._errors import InputError
from mvperm.inputs._names import quote

MAX_BYTES = 250_000_000
MAX_CELLS = 50_000_000

_PACKED: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_WAY_OUT = "Load it with pandas or Polars, and pass the frame to the test."


def check_bytes(count: int) -> None:
    """Refuse a file that is, or unpacks to, ``count`` bytes if that is too many."""
    if count > MAX_BYTES:
        raise InputError(
            f"The file is over the size limit of {MAX_BYTES / 1e6:g} MB, unpacked. {_WAY_OUT}"
        )


def check_cells(count: float) -> None:
    """Refuse a table of ``count`` cells if that is too many."""
    if count > MAX_CELLS:
        raise InputError(f"The table is over the size limit of {MAX_CELLS:,} cells. {_WAY_OUT}")


def load(source: Any) -> bytes | str:
    """The content of a path or an open file; text only if the file was opened as text."""
    content = _read_open(source) if hasattr(source, "read") else _read_path(source)
    return content if isinstance(content, str) else _unpack(content)


def _read_path(source: Any) -> bytes | str:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"path must be a file's name or an open file, not {quote(source)}.")
    try:
        with Path(os.path.expanduser(source)).open("rb") as file:  # noqa: PTH111 (never raises)
            check_bytes(os.fstat(file.fileno()).st_size)
            return _read_open(file)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {str(source)!r}: {reason}.") from None


def _read_open(file: Any) -> bytes | str:
    pieces = []
    size = 0
    try:
        while piece := file.read(1 << 20):
            pieces.append(piece)
            size += len(piece)
            check_bytes(size)
    except UnicodeError as error:
        raise InputError(f"Cannot decode the file ({error}); open it in binary mode.") from None
    return "".join(pieces) if isinstance(piece, str) else b"".join(pieces)


def _unpack(content: bytes) -> bytes | str:
    for signature, open_packed in _PACKED.items():
        if re.match(signature, content):
            try:
                with open_packed(io.BytesIO(content)) as file:
                    return _read_open(file)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"The compressed file is damaged: {error}.") from None
    return content
