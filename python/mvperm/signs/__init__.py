"""Private: the one-sided bivariate sign test and its companions (Larocque and Labarre 2002)."""

from mvperm.signs._blumen import blumen_test
from mvperm.signs._counts import hodges_test, orthant_sign_test
from mvperm.signs._distribution import orthant_sign_distribution, random_walk_max_tail
from mvperm.signs._hotelling import hotelling_test
from mvperm.signs._orthant_mean import orthant_mean_test

__all__ = [
    "blumen_test",
    "hodges_test",
    "hotelling_test",
    "orthant_mean_test",
    "orthant_sign_distribution",
    "orthant_sign_test",
    "random_walk_max_tail",
]
