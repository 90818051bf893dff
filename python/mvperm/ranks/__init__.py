"""Multivariate medians, ranks and rank tests (Brown and Hettmansperger 1986)."""

from mvperm.ranks._estimates import multivariate_median, multivariate_ranks
from mvperm.ranks._fit import rank_regression

__all__ = ["multivariate_median", "multivariate_ranks", "rank_regression"]
