"""The bytes of a file, unpacked, within the size limits."""

from __future__ import annotations

import bz2
import contextlib
import gzip
import io
import lzma
import os
import re
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from mvperm.engine._errors import InputError
from mvperm.inputs._names import quote

MAX_BYTES = 250_000_000
MAX_CELLS = 50_000_000
# Small enough to stay in the cache from one pass over it to the next.
BLOCK_BYTES = 1 << 18

_PACKED: dict[bytes, Callable[[IO[bytes]], Any]] = {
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


@contextlib.contextmanager
def open_source(source: Any) -> Iterator[IO[bytes] | str]:
    """A path or an open file as a file that can be rewound, or as text if it was opened as text."""
    if hasattr(source, "read"):
        content = _read_all(source)
        yield content if isinstance(content, str) else _unpacked(io.BytesIO(content))
        return
    with _open_path(source) as file:
        status = os.fstat(file.fileno())
        check_bytes(status.st_size)
        is_on_disk = stat.S_ISREG(status.st_mode)
        yield _unpacked(file if is_on_disk else io.BytesIO(_read_all(file)))


def opening(file: IO[bytes], count: int) -> bytes:
    """The first bytes of a file, which is left rewound."""
    file.seek(0)
    content = file.read(count)
    file.seek(0)
    return content


def open_zip(file: IO[bytes]) -> zipfile.ZipFile:
    """An archive whose members fit the size limit. zipfile reads none past its stated size."""
    archive = zipfile.ZipFile(file)
    check_bytes(sum(member.file_size for member in archive.infolist()))
    return archive


def _open_path(source: Any) -> IO[bytes]:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"path must be a file's name or an open file, not {quote(source)}.")
    try:
        return Path(os.path.expanduser(source)).open("rb")  # noqa: PTH111 (never raises)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {str(source)!r}: {reason}.") from None


def _read_all(file: Any) -> Any:
    pieces = []
    size = 0
    try:
        while piece := file.read(BLOCK_BYTES):
            pieces.append(piece)
            size += len(piece)
            check_bytes(size)
    except UnicodeError as error:
        raise InputError(f"Cannot decode the file ({error}); open it in binary mode.") from None
    return "".join(pieces) if isinstance(piece, str) else b"".join(pieces)


def _unpacked(file: IO[bytes]) -> IO[bytes]:
    start = opening(file, 16)
    for signature, open_packed in _PACKED.items():
        if re.match(signature, start):
            try:
                with open_packed(file) as packed:
                    return io.BytesIO(_read_all(packed))
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"The compressed file is damaged: {error}.") from None
    return file
