"""Private: a saved file, as bytes -> grid of cells -> header and body -> typed columns."""

from mvperm.files._table import read_table

__all__ = ["read_table"]
