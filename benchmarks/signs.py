"""The sign tests and the bootstrap of the mean."""

import numpy as np
from harness import Comparison, Growth, Kernel, assert_same_pvalue, best_time
from scipy import stats

import mvperm


def normal_points(n, digits=None):
    points = np.random.default_rng(1).normal(0.5 / n**0.5, size=(n, 2))
    return points if digits is None else np.round(points, digits)


def numpy_sign_test(points):
    """S and its p-value for distinct lines, by one argsort and SciPy's binomial."""
    x, y = points.T
    mixed = x * y < 0
    steps = np.sign(y[mixed])[np.argsort(-x[mixed] / y[mixed])]
    s = np.sum(x > 0) + max(0, steps.cumsum().max())
    n, m = len(x), len(steps)
    needed, walk = s - np.arange(n - m + 1), stats.binom(m, 0.5)
    tails = 2 * walk.sf(needed) + (2 * needed - m + 1) * walk.pmf(needed)
    return s, np.where(2 * needed < m, 1, tails) @ stats.binom.pmf(s - needed, n - m, 0.5)


def numpy_reflections(points, resamples):
    """A Monte Carlo p-value for data with one decimal, drawing each line's step at once."""
    x, y = np.round(10 * points[points.any(axis=1)]).T
    mixed = x * y < 0
    _, line, sizes = np.unique(-x[mixed] / y[mixed], return_inverse=True, return_counts=True)
    rng = np.random.default_rng(1)
    ups = np.vstack(
        [np.bincount(line, y[mixed] > 0), rng.binomial(sizes, 0.5, (resamples, len(sizes)))]
    )
    steady = [np.sum(x[~mixed] + y[~mixed] > 0), *rng.binomial(np.sum(~mixed), 0.5, resamples)]
    s = steady + (sizes - ups).sum(axis=1) + (2 * ups - sizes).cumsum(axis=1).max(axis=1).clip(0)
    return np.mean(s >= s[0])


def numpy_bootstrap(points, resamples):
    """The union-intersection test, vectorised over the resamples."""
    n = len(points)
    rows = np.random.default_rng(1).integers(n, size=(resamples, n))
    xs, ys = (np.vstack([column, (column - column.mean())[rows]]) for column in points.T)
    x, y = xs.mean(axis=1), ys.mean(axis=1)
    xx, yy, xy = (
        np.einsum("bn,bn->b", a, b) - n * product
        for a, b, product in [(xs, xs, x * x), (ys, ys, y * y), (xs, ys, x * y)]
    )
    on_x, on_y = x * yy - y * xy, y * xx - x * xy
    on_axes = np.maximum(on_x.clip(0) ** 2 / yy, on_y.clip(0) ** 2 / xx)
    statistic = np.where((x >= 0) & (y >= 0), x * on_x + y * on_y, on_axes) / (xx * yy - xy * xy)
    return np.mean(statistic >= statistic[0])


def comparisons():
    million = normal_points(1_000_000)
    seconds, result = best_time(lambda: mvperm.orthant_sign_test(million))
    peer_seconds, (s, pvalue) = best_time(lambda: numpy_sign_test(million), budget=0.5)
    np.testing.assert_allclose([result.statistic, result.pvalue], [s, pvalue], rtol=1e-9)
    work, column = "sign test, n = 1,000,000", million[:, 0].copy()
    yield Comparison(work, "NumPy and scipy.stats.binom", seconds, peer_seconds)
    sorting = best_time(lambda: np.argsort(column), budget=0.5)[0]
    yield Comparison(work, "numpy.argsort alone", seconds, sorting, target=1 / 5)

    tied = normal_points(1000, digits=1)
    seconds, result = best_time(lambda: mvperm.orthant_sign_test(tied), budget=0.3)
    peer_seconds, pvalue = best_time(lambda: numpy_reflections(tied, 9999), budget=0.3)
    assert result.method == "exact"
    assert_same_pvalue(result.pvalue, pvalue, 9999)
    work = "sign test, exact, n = 1,000 rounded to one digit"
    yield Comparison(work, "NumPy, 9,999 reflections", seconds, peer_seconds)

    small = normal_points(40) + 0.2
    options = {"statistic": "uit", "n_resamples": 99_999, "rng": 1}
    seconds, result = best_time(lambda: mvperm.orthant_mean_test(small, **options), budget=0.3)
    peer_seconds, pvalue = best_time(lambda: numpy_bootstrap(small, 99_999), budget=0.3)
    assert_same_pvalue(result.pvalue, pvalue, 99_999)
    yield Comparison("bootstrap UIT, n = 40, 99,999 resamples", "NumPy", seconds, peer_seconds)


def kernels():
    small, tied = normal_points(40), normal_points(10_000, digits=2)
    yield Kernel(
        "bootstrap of the mean, n = 40",
        "point drawn",
        40 * 10**6,
        lambda workers: mvperm.orthant_mean_test(small, n_resamples=10**6, rng=1, workers=workers),
        floor=1.0,
        why="one wide multiplication for each index, on the one port that has it",
    )
    options = {"method": "monte_carlo", "n_resamples": 10**5, "rng": 1}
    yield Kernel(
        "reflections for Hodges's test, n = 10,000",
        "point reflected",
        10**9,
        lambda workers: mvperm.hodges_test(tied, workers=workers, **options),
        floor=1 / 8,
        why="one count of bits for each eight points",
    )
    rounded = normal_points(4000, digits=1)
    yield Kernel(
        "tied sign recursion, n = 4,000",
        "m^2, for m points in quadrants II and IV",
        np.count_nonzero(rounded.prod(axis=1) < 0) ** 2,
        lambda workers: mvperm.orthant_sign_test(rounded, method="exact", workers=workers),
        floor=14 / 16,
        why="about 7 multiplications and additions, in 8 lanes on 2 ports; it uses one thread",
    )


def growth():
    normal = "points = rng.normal(size=(n, 2))"
    call = "mvperm.orthant_sign_test(points)"
    yield Growth("sign test, no ties", normal, call, (10**6, 10**7))
    yield Growth("sign test, one digit", f"{normal}.round(1)", call, (10**3, 10**4))
    yield Growth("bootstrap LRT", normal, "mvperm.orthant_mean_test(points)", (10**3, 10**4))
