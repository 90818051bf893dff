"""Private: paired data: level and spread together (Ernst 1997)."""

from mvperm.paired._interchangeability import interchangeability_test
from mvperm.paired._many import interchangeability_many
from mvperm.paired._normal_theory import (
    bell_haller_test,
    bradley_blackwood_test,
    pitman_morgan_test,
)

__all__ = [
    "bell_haller_test",
    "bradley_blackwood_test",
    "interchangeability_many",
    "interchangeability_test",
    "pitman_morgan_test",
]
