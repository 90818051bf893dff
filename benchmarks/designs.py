"""Tables of adjusted terms."""

import numpy as np
import pandas as pd
from harness import Comparison, Growth, Kernel, assert_same_pvalue, best_time

import mvperm

RESAMPLES = 9999
RESPONSES = ["y1", "y2", "y3", "y4"]
TERMS = ["x", "z", "a", "b", "c", "a:b"]
FORMULA = f"{' + '.join(RESPONSES)} ~ {' + '.join(TERMS)}"
WORK = "table of 6 terms, n = 200, 4 responses, 9,999 resamples"
# The sums of a block of this many resamples stay in the cache.
BLOCK = 2000
# adonis2 takes a time proportional to its permutations, so a tenth of them are timed.
ADONIS_SHARE = 10
ADONIS = """
d <- read.csv(text = csv, stringsAsFactors = TRUE)
distances <- dist(d[c("y1", "y2", "y3", "y4")])
vegan::adonis2(distances ~ x + z + a + b + c + a:b, d, permutations = count, by = "terms")$SumOfSqs
"""
DRAW = """
data = {name: rng.normal(size=n) for name in ("x", "z", "y1", "y2", "y3", "y4")}
data |= {name: rng.choice(list(levels), n) for name, levels in zip("abc", ("pq", "uvw", "rst"))}
"""
DRAW_REPEATED = """
subject, time = np.divmod(np.arange(n), 4)
data = {"id": subject, "time": time, "arm": subject % 2 == 0, "y": rng.normal(size=n)}
data["y"][(time == 3) & (subject % 3 == 0)] = np.nan
"""


def draw(n):
    scope = {"rng": np.random.default_rng(1), "n": n}
    exec(DRAW, scope)
    return pd.DataFrame(scope["data"])


def table(data, **options):
    return mvperm.anova_table(FORMULA, data=data, rng=1, **options)


def model_blocks(data):
    blocks = {name: data[[name]].to_numpy() for name in "xz"}
    blocks |= {name: pd.get_dummies(data[name]).to_numpy(float)[:, 1:] for name in "abc"}
    return blocks | {"a:b": blocks["a"] * blocks["b"]}


def plain_traces(sums, totals, df):
    """As most would write it: a stack of small matrices, for einsum and solve."""
    sums = sums.transpose(2, 1, 0)
    tested, nuisance = sums[:, :df], sums[:, df:]
    solved = np.linalg.solve(totals - nuisance.mT @ nuisance, tested.mT)
    return np.einsum("bij,bji->b", tested, solved)


def tuned_traces(sums, totals, df):
    """Elimination written out, with each step a vector operation across the resamples."""
    d, tested, nuisance = len(sums), sums[:, :df], sums[:, df:]
    left = {
        (i, j): totals[i, j] - np.einsum("pb,pb->b", nuisance[i], nuisance[j])
        for i in range(d)
        for j in range(i, d)
    }
    traces = 0
    for i in range(d):
        traces += np.einsum("pb,pb->b", tested[i], tested[i]) / left[i, i]
        for j in range(i + 1, d):
            factor = left[i, j] / left[i, i]
            tested[j] -= factor * tested[i]
            for k in range(j, d):
                left[j, k] -= factor * left[i, k]
    return traces


def with_numpy(data, traces, dtype):
    """The same test, with no formula to read. One matrix of signs serves all the terms."""
    blocks, y = model_blocks(data), data[RESPONSES].to_numpy()
    n, d = y.shape
    prepared = []
    for term in TERMS:
        others = [blocks[t] for t in TERMS if term not in t.split(":") and t != term]
        higher = [blocks[t] for t in TERMS if term in t.split(":") and t != term]
        basis = np.linalg.qr(np.hstack([np.ones((n, 1)), *others, blocks[term], *higher]))[0]
        start, df = 1 + sum(block.shape[1] for block in others), blocks[term].shape[1]
        basis = np.roll(basis, -start, axis=1)
        nuisance = basis[:, df:]
        residuals = np.linalg.qr(y - nuisance @ (nuisance.T @ y))[0]
        observed = np.square(basis[:, :df].T @ residuals).sum()
        flipped = residuals / np.sqrt(1 - np.square(nuisance).sum(axis=1))[:, None]
        scores = (flipped.T[:, None] * basis.T).reshape(-1, n).astype(dtype)
        prepared.append((scores, (flipped.T @ flipped).astype(dtype), df, observed))
    rng, counts = np.random.default_rng(2), np.zeros(len(TERMS))
    for start in range(0, RESAMPLES, BLOCK):
        size = min(BLOCK, RESAMPLES - start)
        bits = np.unpackbits(rng.integers(256, size=(n, -(-size // 8)), dtype=np.uint8), 1, size)
        signs = (1 - 2 * bits.view(np.int8)).astype(dtype)
        for position, (scores, totals, df, observed) in enumerate(prepared):
            sums = (scores @ signs).reshape(d, -1, size)
            counts[position] += np.count_nonzero(traces(sums, totals, df) >= observed)
    return [one[-1] for one in prepared], (counts + 1) / (RESAMPLES + 1)


def comparisons_numpy():
    data = draw(200)
    seconds, ours = best_time(lambda: table(data))
    peers = {
        "batched NumPy, with solve": (plain_traces, np.float64),
        "NumPy in float32, elimination written out": (tuned_traces, np.float32),
    }
    for name, way in peers.items():
        peer_seconds, (observed, pvalues) = best_time(lambda way=way: with_numpy(data, *way))
        np.testing.assert_allclose(ours.statistic, observed)
        for pair in zip(ours.pvalue, pvalues, strict=True):
            assert_same_pvalue(*pair, RESAMPLES)
        yield Comparison(WORK, name, seconds, peer_seconds, 10)


def comparisons_adonis():
    from r_session import r_numbers

    data = draw(200)
    csv = data.to_csv(index=False)
    r_numbers(ADONIS, csv=csv, count=9)
    count = RESAMPLES // ADONIS_SHARE
    peer_seconds, squares = best_time(lambda: r_numbers(ADONIS, csv=csv, count=count), budget=0.1)
    # The statistics differ, but both rest on these sums of squares for the last term.
    own = [mvperm.term_test(f"{y} ~ {' + '.join(TERMS)}", "a:b", data=data) for y in RESPONSES]
    matrix = np.hstack([np.ones((200, 1)), *model_blocks(data).values()])
    errors = np.linalg.lstsq(matrix, data[RESPONSES])[1]
    ratios = np.array([one.statistic / (1 - one.statistic) for one in own])
    np.testing.assert_allclose(ratios @ errors, squares[len(TERMS) - 1])
    peer = f"vegan's adonis2, timed on {count} and scaled"
    for resampling, target in (("signs", 500), ("permutations", None)):
        seconds, _ = best_time(lambda way=resampling: table(data, resampling=way))
        yield Comparison(
            f"{WORK}, {resampling}", peer, seconds, peer_seconds * ADONIS_SHARE, target
        )


def kernels():
    data, resamples, sums = draw(200), 200_000, 10 * len(RESPONSES)
    yield Kernel(
        "sign flips of an adjusted term, 40 sums",
        "8 subjects in one sum",
        resamples * sums * 200 / 8,
        lambda workers: mvperm.term_test(
            FORMULA, "a:b", data=data, n_resamples=resamples, rng=1, workers=workers
        ),
        2 / 16,
        "two look-ups and two additions, in 8 lanes on 2 ports each",
    )


def growth():
    sizes = (10_000, 30_000, 100_000)
    yield Growth(
        "`anova_table`, 6 terms, 4 responses, 9,999 resamples",
        DRAW,
        f"mvperm.anova_table({FORMULA!r}, data=data, rng=1)",
        sizes,
    )
    yield Growth(
        "`anova_table`, arm by 4 times with dropouts, n rows",
        DRAW_REPEATED,
        'mvperm.anova_table("y ~ arm * factor(time) | id", data=data, nan_policy="available")',
        sizes,
    )
