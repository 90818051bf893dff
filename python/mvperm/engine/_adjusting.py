"""P-values adjusted for several tests."""

from __future__ import annotations

import numpy as np

from mvperm.engine._types import FloatArray


def holm(pvalues: FloatArray) -> FloatArray:
    """Holm's (1979) step-down adjustment, which bounds the family-wise error rate."""
    order = np.argsort(pvalues)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


def benjamini_hochberg(pvalues: FloatArray) -> FloatArray:
    """The adjustment that bounds the false discovery rate. SciPy's takes a second to import."""
    order = np.argsort(-pvalues)
    adjusted = np.empty(len(order))
    factors = len(order) / np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum.accumulate(pvalues[order] * factors)
    return adjusted


def bonferroni(pvalues: FloatArray) -> FloatArray:
    return np.minimum(pvalues * len(pvalues), 1.0)
