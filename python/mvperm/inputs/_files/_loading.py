"""Moved to mvperm.files."""

from mvperm.files._loading import Options, load_table

__all__ = ["Options", "load_table"]
