"""Tables from files."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from mvperm.engine._errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def read_table(path: Any, *, sep: str | None = None) -> pd.DataFrame:
    """Read a delimited text file."""
    import pandas as pd

    try:
        return pd.DataFrame(pd.read_csv(path, sep=sep or ",", float_precision="round_trip"))
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the table: {error}") from None
