"""Moved to mvperm.files."""

from mvperm.files._table import read_table

__all__ = ["read_table"]
