"""What the readers of other programs' files share: several tables, and an optional library."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from mvperm.engine._errors import InputError
from mvperm.inputs._names import find_name, listed, quote


def choose_table(names: list[str], wanted: str | int | None, what: str, remarks: list[str]) -> str:
    """The name that ``wanted`` picks, or else the first, with a remark if there are others."""
    if not names:
        raise InputError("The file holds no table.")
    if wanted is None:
        if len(names) > 1:
            remarks.append(
                f"Read the {what} {quote(names[0])}; choose from {listed(names)} with sheet=."
            )
        return names[0]
    if isinstance(wanted, int) and 0 <= wanted < len(names):
        return names[wanted]
    return names[find_name(str(wanted), names, what)]


@contextlib.contextmanager
def reading_with(library: str, kind: str, way_out: str = "save it as CSV") -> Iterator[None]:
    """Turn a missing library, and its many errors on a damaged file, into an InputError."""
    try:
        yield
    except InputError:
        raise
    except ImportError:
        raise InputError(f"Reading {kind} needs {library}: pip install {library}") from None
    except (KeyboardInterrupt, SystemExit):
        raise
    # A panic in a library that is written in Rust is no Exception.
    except BaseException as error:
        raise InputError(
            f"Cannot read the file as {kind} ({type(error).__name__}: {quote(error)}). "
            f"It is damaged or of another kind; {way_out}."
        ) from None
