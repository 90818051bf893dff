"""Private: tests of the structure of a covariance matrix (Morris 2007), and of equal ones."""

from mvperm.covariance._compare import compare_structures
from mvperm.covariance._equal import equal_covariances_test
from mvperm.covariance._mauchly import mauchly_test
from mvperm.covariance._test import covariance_test

__all__ = ["compare_structures", "covariance_test", "equal_covariances_test", "mauchly_test"]
