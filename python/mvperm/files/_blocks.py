"""The rows of a long text table, a block at a time, checked to be a plain rectangle of cells."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import IO, Any

import numpy as np

from mvperm.files._cells import Cell
from mvperm.files._delimited import INVISIBLE, WHITESPACE, tidy
from mvperm.files._source import BLOCK_BYTES, check_cells

_CHUNK_CELLS = 400_000
_LEAST_CHUNK_ROWS = 2000
_NEWLINE, _RETURN, _QUOTE, _ZERO, _PLUS = b'\n\r"0+'
_HIDDEN = [character.encode() for character in INVISIBLE]
_UNTIDY_SPACES = (b"  ", b"\t", b" \n", b" \r", b"\n ", b"\\")


class IrregularError(Exception):
    """This table must be read line by line."""


@dataclass
class Body:
    """Where the rows of data lie in a UTF-8 file, and the first cells of each column."""

    file: IO[bytes]
    start: int
    stop: int
    first_line: int
    sep: str
    has_spaces: bool
    sample: list[Sequence[Cell]]

    def blocks(self) -> Iterator[bytes]:
        """The rows, as blocks of whole lines."""
        self.file.seek(self.start)
        while block := self.file.read(max(0, min(BLOCK_BYTES, self.stop - self.file.tell()))):
            if not block.endswith(b"\n"):
                block += self.file.readline().removesuffix(b"\n") + b"\n"
            yield _with_single_spaces(block) if self.sep == WHITESPACE else block

    def chunks(self, **options: Any) -> Iterator[Any]:
        """The rows as frames of pandas. IrregularError may come after the last of them."""
        import pandas as pd

        width, feed, count = len(self.sample), _Feed(self), 0
        try:
            with pd.read_csv(
                feed,
                sep=self.sep,
                header=None,
                skipinitialspace=self.has_spaces,
                skip_blank_lines=False,
                keep_default_na=False,
                low_memory=False,
                chunksize=max(_LEAST_CHUNK_ROWS, _CHUNK_CELLS // width),
                **options,
            ) as reader:
                for chunk in reader:
                    count += len(chunk)
                    check_cells(count * width)
                    yield chunk
        except (pd.errors.ParserError, pd.errors.EmptyDataError):
            raise IrregularError from None
        if not feed.is_regular or count != feed.n_lines:
            raise IrregularError

    @cached_property
    def has_padded_number(self) -> bool:
        """Whether any cell opens as 01 or +1 do."""
        for block in self.blocks():
            text = np.frombuffer(b"\n" + block, np.uint8)
            before, first, second = text[:-2], text[1:-1], text[2:]
            is_padded = ((first == _ZERO) | (first == _PLUS)) & (second - _ZERO < 10)
            if (is_padded & ((before <= _QUOTE) | (before == ord(self.sep)))).any():
                return True
        return False


class _Feed(io.TextIOBase):
    """Hands blocks to pandas, which would pad a short row in silence. Ends at a bad block."""

    def __init__(self, body: Body) -> None:
        self.blocks, self.sep, self.width = body.blocks(), ord(body.sep), len(body.sample)
        self.n_lines, self.is_regular = 0, True

    def read(self, size: int | None = -1, /) -> str:
        block = next(self.blocks, b"") if self.is_regular else b""
        text = np.frombuffer(block, np.uint8)
        n_lines = int(np.count_nonzero(text == _NEWLINE))
        self.n_lines += n_lines
        self.is_regular &= _count_separators(block, text, self.sep) == n_lines * (self.width - 1)
        return block.decode() if self.is_regular else ""


def _count_separators(block: bytes, text: Any, sep: int) -> int | None:
    """Those outside quotes; None if the block has anything that pandas would read otherwise."""
    is_ascii = block.isascii()
    if any(hidden in block for hidden in _HIDDEN if len(hidden) == 1 or not is_ascii):
        return None
    if b"\r" in block and ((text[:-1] == _RETURN) & (text[1:] != _NEWLINE)).any():
        return None
    if b'"' not in block:
        return int(np.count_nonzero(text == sep))
    quotes = np.flatnonzero(text == _QUOTE)
    may_adjoin = np.zeros(256, bool)
    may_adjoin[[sep, _NEWLINE, _RETURN, _QUOTE]] = True
    # The index -1 finds the block's last newline, as good as the one before its first line.
    if len(quotes) % 2 or not may_adjoin[text[np.r_[quotes[::2] - 1, quotes[1::2] + 1]]].all():
        return None
    is_sep = text == sep
    quoted = np.add.reduceat(is_sep, quotes, dtype=np.int32)[::2]
    return int(np.count_nonzero(is_sep) - quoted.sum())


def _with_single_spaces(block: bytes) -> bytes:
    if not block.startswith(b" ") and not any(spaces in block for spaces in _UNTIDY_SPACES):
        return block
    text = tidy(block.decode().replace("\r\n", "\n"), WHITESPACE)
    return text.replace("\n ", "\n").removeprefix(" ").encode()
