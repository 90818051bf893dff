"""Private: multivariate medians, ranks and rank tests (Brown and Hettmansperger 1986)."""

from mvperm.ranks._estimates import multivariate_median, multivariate_ranks
from mvperm.ranks._fit import rank_regression
from mvperm.ranks._friedman import friedman_test
from mvperm.ranks._kruskal import kruskal_test
from mvperm.ranks._regression import rank_regression_test

__all__ = [
    "friedman_test",
    "kruskal_test",
    "multivariate_median",
    "multivariate_ranks",
    "rank_regression",
    "rank_regression_test",
]
