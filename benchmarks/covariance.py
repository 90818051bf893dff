"""Covariance resampling against batched NumPy and Morris's own R loop."""

import os
from functools import partial

import numpy as np
from harness import Comparison, Growth, Kernel, assert_same_pvalue, best_time

import mvperm

N, P, RESAMPLES = 25, 10, 100_000
X = np.random.default_rng(1).normal(size=(N, P))
# NumPy's fastest batch: its arrays stay in the cache.
BATCH = 250


def ours(procedure, structure="sphericity", x=X, n_resamples=RESAMPLES, rng=1, **options):
    return mvperm.covariance_test(
        x, structure, procedure=procedure, n_resamples=n_resamples, rng=rng, **options
    )


def centred(stack, n_groups):
    """Groups are runs of rows, all of one size."""
    groups = stack.reshape(len(stack), n_groups, -1, stack.shape[2])
    return (groups - groups.mean(axis=2, keepdims=True)).reshape(stack.shape)


def robustly_centred(rows, n_groups=1):
    rows = centred(rows[None], n_groups).reshape(n_groups, -1, rows.shape[1])
    for _ in range(40):
        lengths = (rows**2).sum(axis=2, keepdims=True)
        weights = (lengths + np.median(lengths) / 2) ** -0.5
        rows = rows - weights.mT @ rows / weights.sum(axis=1, keepdims=True)
    return rows.reshape(-1, rows.shape[2])


def batched(rows, statistic, signed, n_groups=1):
    rng, extreme = np.random.default_rng(1), 0

    def of(stack):
        stack = centred(stack, n_groups)
        return statistic(stack.mT @ stack)

    observed = of(rows[None])[0]
    for _ in range(RESAMPLES // BATCH):
        stack = rng.permuted(np.broadcast_to(rows, (BATCH, *rows.shape)), axis=2)
        if signed:
            stack *= rng.integers(2, size=stack.shape, dtype=np.int8) * 2 - 1
        extreme += (of(stack) >= observed).sum()
    return (extreme + 1) / (RESAMPLES + 1)


def numpy_morris():
    rows = X - X.mean(axis=0)
    j, k = np.triu_indices(P)
    target = (j == k) * N * np.mean(rows**2)
    return batched(rows, lambda s: np.abs(s[:, j, k] - target).sum(axis=1), signed=False)


def numpy_calibrated():
    def statistic(s):
        return np.einsum("bjk,bjk->b", s, s) / np.einsum("bjj->b", s) ** 2

    return batched(robustly_centred(X), statistic, signed=True)


def fit_and_directions(structure, estimate):
    """The fitted matrix, and the directions in which its parameters can move it."""
    first, *rest = estimate.values()
    identity = np.eye(len(rest) + (structure == "toeplitz"))
    lags = np.abs(np.subtract.outer(*[np.arange(len(identity))] * 2))
    if structure == "toeplitz":
        return first * np.array([1, *rest])[lags], [lags == lag for lag in lags[0]]
    powers = lags if structure == "heterogeneous_ar1" else np.sign(lags)
    fit = first**powers * np.sqrt(np.outer(rest, rest))
    return fit, [powers * fit, *(fit * np.add.outer(one, one) for one in identity)]


def numpy_smooth(x, fit, directions):
    """Two arms. The peer is handed the fit, which mvperm's time includes."""
    # Where the variances are free, the columns are standardised first.
    units = centred(x[None], 2)[0].std(axis=0) if np.ptp(np.diag(fit)) else np.ones(len(fit))
    roots, vectors = np.linalg.eigh(fit / np.outer(units, units))
    whitener = (vectors / np.sqrt(roots)) @ vectors.T / units[:, None]
    basis = np.linalg.qr(np.array([(whitener.T @ d @ whitener).ravel() for d in directions]).T)[0]

    def statistic(s):
        flat = s.reshape(len(s), -1)
        left = np.einsum("be,be->b", flat, flat) - ((flat @ basis) ** 2).sum(axis=1)
        return left / np.einsum("bjj->b", s) ** 2

    return batched(robustly_centred(x @ whitener, 2), statistic, signed=True, n_groups=2)


def numpy_equal(x, n_groups):
    """Each group's sums are one matrix product of its indicator with the rows' moments."""
    (n, p), rng, extreme = x.shape, np.random.default_rng(1), 0
    size, labels = n // n_groups, np.repeat(np.arange(n_groups), n // n_groups)

    def moments(rows):
        return np.column_stack([rows, (rows[:, :, None] * rows[:, None]).reshape(n, -1)])

    def box_m(labels, moments):
        members = (labels == np.arange(n_groups)[:, None, None]).astype(float)
        sums = members.reshape(-1, n) @ moments
        scatter = sums[:, p:].reshape(-1, p, p) - sums[:, :p, None] * sums[:, None, :p] / size
        scatter = scatter.reshape(n_groups, -1, p, p)
        own = np.linalg.slogdet(scatter)[1].sum(axis=0)
        return n_groups * np.linalg.slogdet(scatter.sum(axis=0))[1] - own

    residuals = centred(x[None], n_groups)[0]
    whitened = residuals @ np.linalg.inv(np.linalg.cholesky(residuals.T @ residuals)).T
    observed = box_m(labels[None], moments(whitened))[0]
    pool = moments(np.concatenate([robustly_centred(one) for one in np.split(whitened, n_groups)]))
    for _ in range(RESAMPLES // BATCH):
        drawn = rng.permuted(np.broadcast_to(labels, (BATCH, n)), axis=1)
        extreme += (box_m(drawn, pool) >= observed).sum()
    return (extreme + 1) / (RESAMPLES + 1)


def morris_loop():
    """Return the seconds that the listing needs for all the resamples, from a run of 1,000."""
    from r_session import r_value

    code = """
        scope <- new.env()
        suppressMessages(sys.source(path, scope))
        scope$mvrnorm <- function(...) x
        scope$write <- function(...) scope$count <- parent.frame()$count.temp
        function() {
          set.seed(1)
          scope$spher.norm(nrow(x), diag(ncol(x)), "", 0, 0, 1)
          scope$count
        }
    """
    loop = r_value(code, x=X, path=os.environ["MVPERM_MORRIS_DIR"] + "/sphericity.R")
    seconds, count = best_time(loop)
    assert count[0] == ours("morris", n_resamples=1000, rng=mvperm.RStream(1)).n_extreme
    return seconds * RESAMPLES / 1000


def comparisons_of_sphericity():
    in_r = morris_loop() if "MVPERM_MORRIS_DIR" in os.environ else None
    for procedure, peer, target in (
        ("morris", numpy_morris, 40),
        ("calibrated", numpy_calibrated, 25),
    ):
        work = f"Sphericity, `{procedure}`, n = {N}, p = {P}, {RESAMPLES:,} resamples"
        seconds, result = best_time(lambda procedure=procedure: ours(procedure))
        peer_seconds, pvalue = best_time(peer)
        assert_same_pvalue(result.pvalue, pvalue, RESAMPLES)
        yield Comparison(work, "batched NumPy", seconds, peer_seconds, target)
        if in_r is not None:
            yield Comparison(work, "Morris's R loop, scaled from 1,000", seconds, in_r, target=700)


def study(n, p, n_groups):
    x = np.random.default_rng(1).normal(size=(n, p))
    return x, np.repeat(np.arange(n_groups), n // n_groups)


def comparisons_with_groups():
    """A ratio of 2/3 is 1.5 times the cost."""
    for structure, n, p, n_groups in [
        ("sphericity", 24, 10, 2),
        ("type_h", 60, 5, 4),
        ("compound_symmetry", 30, 5, 2),
        ("toeplitz", 30, 5, 2),
    ]:
        x, groups = study(n, p, n_groups)
        test = partial(ours, "calibrated", structure, x)
        work = f"`{structure}` with {n_groups} groups, n = {n}, p = {p}, {RESAMPLES:,} resamples"
        # By turns, so that a busy moment cannot favour one of two such close rivals.
        turns = [
            [best_time(partial(test, groups=one), budget=0.05)[0] for one in (groups, None)]
            for _ in range(8)
        ]
        seconds, without = np.min(turns, axis=0).tolist()
        yield Comparison(work, "mvperm without groups", seconds, without, target=2 / 3)


def comparisons_of_structures():
    x, groups = study(30, 5, 2)
    for structure in ("toeplitz", "heterogeneous_compound_symmetry", "heterogeneous_ar1"):
        work = f"`{structure}` with 2 groups, n = 30, p = 5, {RESAMPLES:,} resamples"
        seconds, result = best_time(partial(ours, "calibrated", structure, x, groups=groups))
        fitted = fit_and_directions(structure, result.estimate)
        peer_seconds, pvalue = best_time(partial(numpy_smooth, x, *fitted))
        assert_same_pvalue(result.pvalue, pvalue, RESAMPLES)
        yield Comparison(work, "batched NumPy, given the fit", seconds, peer_seconds, target=15)


def comparisons_of_equal_covariances():
    for n, p, n_groups in [(30, 4, 2), (90, 5, 3), (400, 4, 2)]:
        x, groups = study(n, p, n_groups)
        work = f"Equal covariances, {n_groups} groups, n = {n}, p = {p}, {RESAMPLES:,} resamples"
        test = partial(mvperm.equal_covariances_test, x, groups, n_resamples=RESAMPLES, rng=1)
        seconds, result = best_time(test)
        peer_seconds, pvalue = best_time(partial(numpy_equal, x, n_groups))
        assert_same_pvalue(result.pvalue, pvalue, RESAMPLES)
        yield Comparison(work, "batched NumPy", seconds, peer_seconds, target=15)


def kernel(name, shape, resamples, passes, **options):
    """`passes` is the vector operations on each value, besides those of the cross-products."""
    n, p = shape
    x = np.random.default_rng(1).normal(size=shape)
    products = n * p * (p + 1)
    lanes, scalar = (products + passes * n * p) / 16, (2 * n * p if p > 16 else 0)
    why = f"{products:,} operations for cross-products and {passes} a value, two 8-lane a cycle"
    return Kernel(
        f"Covariance, {name}, n = {n}, p = {p}",
        "resample",
        resamples,
        lambda workers: ours(x=x, n_resamples=resamples, workers=workers, **options),
        lanes + scalar,
        why + "; two scalar stores a value to shuffle" * (p > 16),
    )


def screened_kernel(name, procedure):
    """A pair of columns costs 3 operations to shuffle and 2 to multiply; a value about 8 more."""
    operations = N * (5 * P * (P - 1) // 2 + 8 * P)
    return Kernel(
        f"Covariance, {name}, n = {N}, p = {P}",
        "resample",
        RESAMPLES,
        lambda workers: ours(procedure, workers=workers),
        operations / 48,
        f"{operations:,} operations on 16-bit numbers, three 16-lane a cycle",
    )


def kernels():
    # A value costs 8 operations to place, 6 to fetch, sign and centre, and 8 for the AR(1) fit.
    yield screened_kernel("`morris` sphericity", "morris")
    yield screened_kernel("calibrated sphericity", "calibrated")
    yield kernel("calibrated AR(1)", (N, P), RESAMPLES, 22, procedure="auto", structure="ar1")
    yield kernel("calibrated sphericity", (250, 100), 500, 2, procedure="calibrated")


def growth():
    test = "mvperm.covariance_test(x, 'sphericity', n_resamples={}, rng=1)"
    for job, shape, resamples, sizes in [
        ("25 x 10, n resamples", "25, 10", "n", (1_000_000, 10_000_000)),
        ("n x 100, 999 resamples", "n, 100", 999, (250, 2500)),
        ("20 x n, 999 resamples", "20, n", 999, (2000, 20_000)),
    ]:
        setup = f"x = rng.normal(size=({shape}))"
        yield Growth(f"Calibrated sphericity, {job}", setup, test.format(resamples), sizes)
