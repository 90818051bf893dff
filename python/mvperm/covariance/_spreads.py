"""Ratios of two groups' standard deviations, with Bonett's (2006) intervals.

The logarithm of a variance has a variance of about (kurtosis - 1)/n. A sample's kurtosis is too
small where tails are heavy, and taking it about a trimmed mean makes up for much of that.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mvperm.covariance._moments import centred, near_one
from mvperm.engine._types import FloatArray, IntArray

METHOD = "Bonett's method, a normal approximation to the log ratio that allows for kurtosis"


class Spread(NamedTuple):
    """One group's figures for each column. ``sd`` is in a unit common to all the groups."""

    n: int
    sd: FloatArray
    kurtosis: FloatArray
    correlations: FloatArray


class Ratios(NamedTuple):
    estimate: FloatArray
    low: FloatArray
    high: FloatArray
    pvalue: FloatArray


def spreads_of(values: FloatArray, codes: IntArray) -> tuple[list[Spread], FloatArray]:
    """Return each group's spread, and the unit of each column's standard deviations."""
    scaled, units = near_one(values[None], each_column=True)
    groups = (centred(scaled[:, codes == code])[0] for code in range(codes.max() + 1))
    return [_spread(rows) for rows in groups], units[0, 0]


def _spread(rows: FloatArray) -> Spread:
    n = len(rows)
    sd = rows.std(axis=0, ddof=1)
    scores = rows / sd
    trimmed = min(int(n / (2 * math.sqrt(max(n - 4, 1)))), (n - 1) // 2)
    middle = np.sort(scores, axis=0)[trimmed : n - trimmed].mean(axis=0)
    kurtosis = n * ((scores - middle) ** 4).sum(axis=0) / (n - 1) ** 2
    return Spread(n, sd, kurtosis, scores.T @ scores / (n - 1))


def ratios(first: Spread, second: Spread, level: float) -> Ratios:
    """Return the first group's standard deviations over the second's."""
    from scipy.special import ndtr, ndtri

    pair = first, second
    squares = [(one.n - 1) * one.sd**2 for one in pair]
    fourths = sum(one.kurtosis / one.n * own**2 for one, own in zip(pair, squares, strict=True))
    kurtosis = (first.n + second.n) * fourths / (squares[0] + squares[1]) ** 2
    error = np.sqrt(sum((kurtosis - (one.n - 3) / one.n) / (one.n - 1) for one in pair)) / 2
    estimate = first.sd / second.sd
    margin = np.exp(ndtri((1 + level) / 2) * error)
    pvalue = np.maximum(2 * ndtr(-np.abs(np.log(estimate)) / error), np.finfo(float).tiny)
    return Ratios(estimate, estimate / margin, estimate * margin, pvalue)
