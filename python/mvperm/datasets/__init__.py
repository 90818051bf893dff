"""A few classic data sets. Each function returns a new ``pandas.DataFrame``."""

from mvperm.datasets._classics import frets, growth, iris, labour, sleep

__all__ = ["frets", "growth", "iris", "labour", "sleep"]
