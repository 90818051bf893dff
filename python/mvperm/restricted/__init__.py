"""Private: interchangeability within sets of columns (Jerdack and Sen 1990)."""

from mvperm.restricted._power import restricted_power
from mvperm.restricted._rank_test import restricted_interchangeability_test
from mvperm.restricted._votaw import votaw_test

__all__ = ["restricted_interchangeability_test", "restricted_power", "votaw_test"]
