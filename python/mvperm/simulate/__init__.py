"""Random data, covariance patterns, power studies, and the published studies rerun."""

from mvperm.simulate._draw import draw
from mvperm.simulate._patterns import (
    ar1,
    compound_symmetry,
    correlated_sets,
    sphericity,
    type_h,
    unequal_variances,
)
from mvperm.simulate._picture import plot_power
from mvperm.simulate._pilot import from_pilot
from mvperm.simulate._power import power_study
from mvperm.simulate._reproduce import reproduce
from mvperm.simulate._sample_size import sample_size

__all__ = [
    "ar1",
    "compound_symmetry",
    "correlated_sets",
    "draw",
    "from_pilot",
    "plot_power",
    "power_study",
    "reproduce",
    "sample_size",
    "sphericity",
    "type_h",
    "unequal_variances",
]
