"""Multivariate ranks and medians by their definitions, and figures recorded from R packages."""

import json
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy import optimize, sparse, spatial

# 24 points in three groups. Each figure's name ends in the package and version that gave it.
RECORDED = json.loads((Path(__file__).parent / "ranks" / "r_packages.json").read_text())
POINTS, GROUPS = np.array(RECORDED["points"]), np.array(RECORDED["group"])
KINDS = ("oja", "spatial", "componentwise")


def pair_lines(points):
    """Rows (a, b, c) such that a x + b y + c is twice the area of a pair's triangle with (x, y)."""
    i, j = np.triu_indices(len(points), 1)
    (x1, y1), (x2, y2) = points[i].T, points[j].T
    return np.column_stack([y1 - y2, x2 - x1, x1 * y2 - x2 * y1])


def oja_ranks(points):
    """Exact, up to the last division, when the points are integers."""
    lines = pair_lines(points)
    sides = np.sign(points @ lines[:, :2].T + lines[:, 2])
    i, j = np.triu_indices(len(points), 1)
    sides[i, np.arange(len(i))] = sides[j, np.arange(len(j))] = 0
    return sides @ lines[:, :2] / len(lines)


def spatial_ranks(points):
    gaps = points[:, None] - points
    lengths = np.linalg.norm(gaps, axis=2, keepdims=True)
    return (gaps / np.where(lengths == 0, 1, lengths)).mean(axis=1)


def componentwise_ranks(points):
    return np.sign(points[:, None] - points).mean(axis=1)


RANKS = {"oja": oja_ranks, "spatial": spatial_ranks, "componentwise": componentwise_ranks}


def oja_objective(points, centre):
    return np.abs(pair_lines(points) @ [*centre, 1]).sum()


def least_absolute_sum(slopes, offsets):
    """The minimum over t of sum |slopes @ t + offsets|, from the dual linear programme."""
    solution = optimize.linprog(
        -offsets, A_eq=sparse.csr_array(slopes.T), b_eq=np.zeros(slopes.shape[1]), bounds=(-1, 1)
    )
    assert solution.success
    return -solution.fun


def oja_minimisers(points):
    """Every crossing of two lines at which the objective is least, in rational arithmetic."""
    lines = [line for line in pair_lines(points).tolist() if line[0] or line[1]]
    crossings = {
        (Fraction(b * f - c * e, a * e - b * d), Fraction(c * d - a * f, a * e - b * d))
        for (a, b, c), (d, e, f) in combinations(lines, 2)
        if a * e != b * d
    }
    values = {(x, y): sum(abs(a * x + b * y + c) for a, b, c in lines) for x, y in crossings}
    least = min(values.values())
    return sorted(point for point, value in values.items() if value == least)


def hull_centroid(corners):
    """The centre of gravity of the convex hull of sorted rational points, and its dimension."""
    (x1, y1), (x2, y2) = corners[0], corners[-1]
    array = np.array(corners, dtype=float)
    if all((x - x1) * (y2 - y1) == (y - y1) * (x2 - x1) for x, y in corners):
        return (array[0] + array[-1]) / 2, min(len(corners) - 1, 1)
    triangles = array[spatial.Delaunay(array).simplices]
    areas = np.abs(np.linalg.det(triangles[:, 1:] - triangles[:, :1]))
    return np.average(triangles.mean(axis=1), axis=0, weights=areas), 2


def dispersion(residuals, kind):
    """The sum, over the residuals, of the median's objective at each."""
    if kind == "oja":
        return sum(oja_objective(residuals, point) for point in residuals) / 2
    order = 2 if kind == "spatial" else 1
    return np.linalg.norm(residuals[:, None] - residuals, order, axis=2).sum()


def regression_statistic(ranks, design):
    centred = design - design.mean(axis=0)
    sums = centred.T @ ranks
    fitted = sums.T @ np.linalg.pinv(centred.T @ centred) @ sums
    return (len(ranks) - 1) * np.trace(fitted @ np.linalg.pinv(ranks.T @ ranks))


def friedman_statistic(ranks):
    """From ranks laid out as blocks x treatments x columns."""
    sums, flat = ranks.sum(axis=0), ranks.reshape(-1, ranks.shape[2])
    return (len(sums) - 1) * np.trace(sums @ np.linalg.pinv(flat.T @ flat) @ sums.T)
