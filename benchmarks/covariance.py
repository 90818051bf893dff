"""Covariance resampling against batched NumPy and Morris's own R loop."""

import os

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


def batched(rows, statistic, signed):
    rng, extreme = np.random.default_rng(1), 0

    def of(stack):
        stack = stack - stack.mean(axis=1, keepdims=True)
        return statistic(stack.mT @ stack / N)

    observed = of(rows[None])[0]
    for _ in range(RESAMPLES // BATCH):
        stack = rng.permuted(np.broadcast_to(rows, (BATCH, N, P)), axis=2)
        if signed:
            stack *= rng.integers(2, size=stack.shape, dtype=np.int8) * 2 - 1
        extreme += (of(stack) >= observed).sum()
    return (extreme + 1) / (RESAMPLES + 1)


def numpy_morris():
    rows = X - X.mean(axis=0)
    j, k = np.triu_indices(P)
    target = (j == k) * np.mean(rows**2)
    return batched(rows, lambda s: np.abs(s[:, j, k] - target).sum(axis=1), signed=False)


def numpy_calibrated():
    rows = X - X.mean(axis=0)
    for _ in range(40):
        lengths = (rows**2).sum(axis=1)
        rows = rows - np.average(rows, axis=0, weights=(lengths + np.median(lengths) / 2) ** -0.5)
    return batched(
        rows, lambda s: np.einsum("bjk,bjk->b", s, s) / np.einsum("bjj->b", s) ** 2, signed=True
    )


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


def comparisons():
    in_r = morris_loop() if "MVPERM_MORRIS_DIR" in os.environ else None
    for procedure, peer in (("morris", numpy_morris), ("calibrated", numpy_calibrated)):
        work = f"Sphericity, `{procedure}`, n = {N}, p = {P}, {RESAMPLES:,} resamples"
        seconds, result = best_time(lambda procedure=procedure: ours(procedure))
        peer_seconds, pvalue = best_time(peer)
        assert_same_pvalue(result.pvalue, pvalue, RESAMPLES)
        yield Comparison(work, "batched NumPy", seconds, peer_seconds, target=40)
        if in_r is not None:
            yield Comparison(work, "Morris's R loop, scaled from 1,000", seconds, in_r, target=700)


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


def kernels():
    # In lanes a value costs 8 operations to place, 2 to fetch, 2 to sign and 2 to centre.
    yield kernel("`morris` sphericity", (N, P), RESAMPLES, 12, procedure="morris")
    yield kernel("calibrated sphericity", (N, P), RESAMPLES, 14, procedure="calibrated")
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
