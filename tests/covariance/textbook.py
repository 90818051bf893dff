"""The covariance tests straight from their definitions, slowly, sharing no code with mvperm."""

import itertools

import numpy as np
from scipy import linalg, optimize

M = np.array([[1, 2, 4], [2, 1, 7], [3, 5, 4], [4, 4, 9], [6, 5, 5], [5, 8, 12]], dtype=float)
# The worked example of Morris (2007), chapter 5.
WORKED = np.array([[6.4, 4.8, 1.8], [3.6, 2.3, 0.2], [5.7, 2.3, 1.2]])
PATTERNS = ["sphericity", "compound_symmetry", "type_h", "ar1"]
SMOOTH = ["toeplitz", "heterogeneous_compound_symmetry", "heterogeneous_ar1"]
GROWTH = "cbind(age_8, age_10, age_12, age_14) ~ sex"


def sample(n, p, seed=0):
    """Skewed data with some serial correlation and unequal means."""
    values = np.random.default_rng([seed, n, p]).gamma(3, size=(n, p + 1))
    return values[:, 1:] + 0.4 * values[:, :-1] + np.arange(p)


def cov(x):
    return np.atleast_2d(np.cov(x.T, bias=True))


def ar1_matrix(rho, p):
    return linalg.toeplitz(rho ** np.arange(p)) / (1 - rho**2)


def ar1_rho(s):
    p = len(s)
    s1, s2, s3 = np.diag(s)[1:-1].sum(), 2 * np.trace(s, 1), np.trace(s)
    cubic = [2 * (p - 1) * s1, (2 - p) * s2, -2 * (p * s1 + s3), p * s2]
    return optimize.brentq(lambda r: np.polyval(cubic, r), -1, 1, xtol=1e-15)


def sample_and_fit(x, structure, sets=None):
    s, p = cov(x), x.shape[1]
    if not isinstance(structure, str):
        return s, structure * np.trace(np.linalg.solve(structure, s)) / p
    if structure == "type_h":
        return sample_and_fit(x @ -linalg.helmert(p).T, "sphericity")
    if structure == "ar1":
        return sample_and_fit(x, ar1_matrix(ar1_rho(s), p))
    if structure == "independence":
        return s, linalg.block_diag(*(s[np.ix_(members, members)] for members in sets))
    off = s[np.triu_indices(p, 1)].mean() if structure == "compound_symmetry" else 0
    return s, np.where(np.eye(p), np.trace(s) / p, off)


def statistic(x, structure, kind, sets=None):
    s, fit = sample_and_fit(x, structure, sets)
    if kind == "lrt":
        if np.linalg.cond(s) > 1e13:
            return np.inf
        return np.linalg.slogdet(fit)[1] - np.linalg.slogdet(s)[1]
    if sets is not None:
        return ((s - fit) ** 2 / np.outer(np.diag(s), np.diag(s))).sum() / 2
    excess = np.linalg.solve(fit, s) - np.eye(len(s))
    return np.trace(excess @ excess)


def residuals(x, design=None, weights=None):
    """Of a regression on an intercept and the columns of `design`."""
    whole = np.column_stack([np.ones(len(x)), *([] if design is None else [design])])
    root = np.ones((len(x), 1)) if weights is None else np.sqrt(weights)[:, None]
    return x - whole @ np.linalg.lstsq(whole * root, x * root)[0]


def robustly_centred(rows, design=None):
    for _ in range(150):
        lengths = (rows**2).sum(axis=1)
        rows = residuals(rows, design, 1 / np.sqrt(lengths + np.median(lengths) / 2))
    return rows


def calibrated_residuals(x, structure, design=None):
    """Return the rows to shuffle, and the matrix that turns them back into data."""
    y, p = residuals(x, design), x.shape[1]
    back = np.eye(p)
    if not isinstance(structure, str):
        back = linalg.sqrtm(structure)
    elif structure == "ar1":
        back = linalg.cholesky(ar1_matrix(ar1_rho(cov(y)), p))
    elif structure == "type_h":
        y = y - y.mean(axis=1, keepdims=True)
    return robustly_centred(y @ np.linalg.inv(back), design), back


def is_signed(structure):
    return not isinstance(structure, str) or structure in ("sphericity", "ar1")


def arrangements(rows, signed):
    """Yield every matrix that permuting within rows, and perhaps changing signs, can give."""
    p = rows.shape[1]
    signs = list(itertools.product([1, -1], repeat=p)) if signed else [1]
    choices = [
        [np.array(order) * sign for order in itertools.permutations(row) for sign in signs]
        for row in rows
    ]
    return map(np.array, itertools.product(*choices))


def r_shuffles(stream, rows, signed, draws):
    """Yield what an R loop over the rows would draw."""
    p = rows.shape[1]
    for _ in range(draws):
        shuffled = []
        for row in rows:
            shuffled.append(row[stream.sample(p) - 1])
            if signed:
                shuffled[-1] *= 2 * stream.sample(2, p, replace=True) - 3
        yield np.array(shuffled)


def morris_rows_and_target(x, structure, sets=None):
    y, p = x - x.mean(axis=0), x.shape[1]
    fit = sample_and_fit(x, structure, sets)[1]
    if isinstance(structure, str) and structure in PATTERNS[:3]:
        return (y @ -linalg.helmert(p).T if structure == "type_h" else y), fit
    if sets is not None:
        fit = fit / np.sqrt(np.outer(np.diag(fit), np.diag(fit)))
    roots, vectors = np.linalg.eigh(fit)
    vectors = np.array([v * np.sign(v[np.abs(v) > 1e-12][0]) for v in vectors.T]).T
    return (y @ vectors / np.sqrt(roots))[:, ::-1], np.eye(p)


def distance(s, target, kind):
    if kind == "correlation":
        s, target = (
            np.where(np.eye(len(m)), m, m / np.sqrt(np.outer(np.diag(m), np.diag(m))))
            for m in (s, target)
        )
    return (np.abs(np.triu(s - target)) ** (2 if kind == "squared" else 1)).sum()
