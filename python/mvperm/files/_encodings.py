"""Bytes as text, whatever wrote them."""

from __future__ import annotations

import codecs
import io
import re
from typing import IO

from mvperm.engine._errors import InputError
from mvperm.files._source import BLOCK_BYTES, opening
from mvperm.inputs._names import quote

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    *(f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949, 950)),
    "gb18030",
    "mac_roman",
]
# Python's surrogateescape puts each byte that is not UTF-8 at U+DC00 plus its value.
_ESCAPE = 0xDC00
_WESTERN_BYTES = bytes.fromhex("80 8591929394 9697 8a8c8e9a9c9e a0a3a7a9aaabaeb0b1b2b3b4b5b7babbbd")
_WESTERN = {
    _ESCAPE + byte: bytes([byte]).decode("cp1252") for byte in (*_WESTERN_BYTES, *range(0xC0, 256))
}
_NOT_WESTERN = re.compile(r"[\udc80-\udcff]|[\xc0-\u024f]{4}")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE = 4096


def as_utf8(source: IO[bytes] | str, encoding: str | None, remarks: list[str]) -> IO[bytes]:
    """A text file in UTF-8. A guess at a code page is added to ``remarks``."""
    if not isinstance(source, str):
        start = opening(source, _SAMPLE)
        if encoding := encoding or _marked_encoding(start):
            source = _decode_as(source.read(), encoding)
        else:
            _check_is_text(start.decode("latin-1"))
            if _is_utf8(source):
                return source
            source, guess = _guess(source.read().removeprefix(codecs.BOM_UTF8))
            remarks.append(guess_remark(guess))
    return io.BytesIO(source.encode(errors="surrogatepass"))


def guess_remark(encoding: str) -> str:
    """What the user hears when a code page was guessed."""
    return f"The file is not UTF-8 and was read as {encoding}. If names look wrong, give encoding=."


def check_encoding(encoding: str) -> None:
    """Refuse a name that is no text encoding."""
    try:
        "a".encode(encoding)
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"encoding={quote(encoding)} is unknown; try utf-8, utf-16, or cp1252."
        ) from None


def _is_utf8(file: IO[bytes]) -> bool:
    try:
        while block := file.read(BLOCK_BYTES):
            if not block.isascii():
                (block + file.readline()).decode()
    except UnicodeError:
        return False
    finally:
        file.seek(0)
    return True


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Digits and separators in UTF-16 leave every other byte zero.
    even, odd = (content[start:_SAMPLE:2].count(0) for start in (0, 1))
    if max(even, odd) > min(len(content), _SAMPLE) / 4 + 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except ValueError as error:
        raise InputError(f"The file is not {encoding} ({error}); give its encoding=.") from None


def _check_is_text(sample: str) -> None:
    if len(_CONTROL.findall(sample)) > 2 + len(sample) / 20:
        raise InputError(
            "The file is not a text table, a spreadsheet, or a file of R, SPSS, Stata, SAS, "
            "Parquet or Feather. Save it as CSV; if it is text already, give its encoding=."
        )


def _guess(content: bytes) -> tuple[str, str]:
    # A table has too few words for statistics to tell the Latin code pages apart, so the commonest
    # goes first. Keeping what is valid UTF-8 also reads a file that two editors have touched.
    western = content.decode(errors="surrogateescape").translate(_WESTERN)
    if not _NOT_WESTERN.search(western):
        return western, "cp1252"

    from charset_normalizer import from_bytes

    fields = re.split(rb"[,;\t\r\n]", content)
    words = b" ".join(dict.fromkeys(field for field in fields if not field.isascii()))
    for match in from_bytes(words, cp_isolation=_CODE_PAGES):
        try:
            return content.decode(match.encoding), match.encoding
        except UnicodeError:
            continue
    raise InputError(
        "The file is not UTF-8, and its code page is unclear. Give encoding=, such as cp1252, "
        "or save it as UTF-8."
    )
