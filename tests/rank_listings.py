"""Rank tests by listing every arrangement, in rational arithmetic.

A square root is taken to 50 places, so that ties which it blurs are still told from near ties.
"""

from fractions import Fraction
from itertools import combinations, pairwise, permutations, product
from math import isqrt

import numpy as np

_PLACES = 10**50
_NEGLIGIBLE = Fraction(1, 10**40)


def exact(values):
    """An array of Fractions; a float stands for the decimal that it prints as."""
    return np.frompyfunc(lambda value: Fraction(str(value)), 1, 1)(np.array(values, dtype=object))


def root(value):
    return Fraction(isqrt(int(value * _PLACES**2)), _PLACES)


def sign(values):
    return (values > 0).astype(int) - (values < 0).astype(int)


def midranks(values):
    return exact(sign(values[:, None] - values).sum(axis=1) + len(values) + 1) / 2


def rank_sums(points, kind):
    """The ranks of the rows, each a sum where the package has a mean."""
    gaps = points[:, None] - points
    if kind == "componentwise" or points.shape[1] == 1:
        return exact(sign(gaps).sum(axis=1))
    if kind == "spatial":
        lengths = np.frompyfunc(root, 1, 1)((gaps**2).sum(axis=2, keepdims=True))
        units = gaps / np.where(lengths == 0, 1, lengths)
        return np.frompyfunc(lambda u: Fraction(round(u * _PLACES), _PLACES), 1, 1)(units).sum(1)
    ranks = 0 * points
    for first, second in combinations(points, 2):
        normal = np.array([first[1] - second[1], second[0] - first[0]])
        ranks = ranks + np.outer(sign((points - first) @ normal), normal)
    return ranks


def quadratic_forms(sums):
    """Each row's squared length in the covariance of all the rows, and that covariance's rank."""
    centred = sums - sums.sum(axis=0) / len(sums)
    forms, basis = 0 * centred[:, 0], []
    for column in centred.T:
        left = column
        for earlier, square in basis:
            left = left - earlier * (earlier @ left / square)
        if left @ left > _NEGLIGIBLE * (column @ column) + _NEGLIGIBLE**2:
            basis.append((left, left @ left))
            forms = forms + left**2 * (len(sums) / basis[-1][1])
    return forms, len(basis)


def listed_forms(scores, design, blocks):
    """The statistic of every distinct assignment within blocks, the observed first; and its df."""
    design, choices = exact(design), []
    for block in np.unique(blocks):
        rows = np.flatnonzero(blocks == block)
        orders = dict.fromkeys(permutations(map(tuple, design[rows])))
        choices.append([(np.array(order).T @ scores[rows]).ravel() for order in orders])
    return quadratic_forms(np.array([sum(choice) for choice in product(*choices)]))


def figures(forms, df):
    """Statistic, df and p-value."""
    return [float(forms[0]), df, float(np.mean(forms >= forms[0] - _NEGLIGIBLE))]


def listed_test(scores, design, blocks=None):
    blocks = np.zeros(len(scores)) if blocks is None else np.asarray(blocks)
    return figures(*listed_forms(scores, design, blocks))


def indicators(codes):
    return np.eye(max(codes) + 1, dtype=int)[codes][:, 1:]


def figures_of(result):
    return [result.statistic, result.df, result.pvalue]


def accepted_range(pvalue_at, breaks, level):
    """The hull of the gaps between `breaks` in which a test of the shifted data accepts."""
    edges = [-np.inf, *sorted(set(breaks)), np.inf]
    inner = [(a + b) / 2 for a, b in pairwise(edges[1:-1])]
    probes = [edges[1] - 1, *inner, edges[-2] + 1]
    kept = [gap for gap, shift in enumerate(probes) if pvalue_at(shift) > 1 - level + 1e-12]
    return [float(edges[kept[0]]), float(edges[kept[-1] + 1])]
