"""Private: arrays, frames, formulas and files become a float64 matrix with labels."""

from mvperm.inputs._table import read_table

__all__ = ["read_table"]
