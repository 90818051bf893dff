"""Seeded data that strain floating point, as exact decimals for listings in rational arithmetic."""

from fractions import Fraction

import numpy as np

KINDS = ("rounded", "constant", "collinear", "offset", "outlier")


def hard_data(kind, n, p, seed):
    """`n` rows of `p` Fractions: decimals of up to 15 digits, or whole numbers below 2**53."""
    rng = np.random.default_rng([KINDS.index(kind), n, p, seed])

    def decimals(largest, places):
        whole = rng.integers(-largest, largest + 1, size=(n, p)).tolist()
        return np.array([[Fraction(value, 10**places) for value in row] for row in whole])

    values = decimals(20, 1)
    if kind == "constant":
        # One column is constant, or differs from the first by a constant of many digits.
        constant = Fraction(int(rng.integers(10**13, 10**14)), 10**14)
        values[:, -1] = constant + (values[:, 0] if p > 1 and seed % 2 else 0)
    elif kind == "collinear":
        values = decimals(2000, 2)
        values[:, -1] = [round(Fraction(9, 5) * value + 32, 2) for value in values[:, 0]]
    elif kind == "offset":
        offset = (10**6, 10**9, 17 * 10**14)[seed % 3]
        values = offset + (decimals(9, 0) if offset > 10**12 else values)
    elif kind == "outlier":
        values[rng.integers(n), rng.integers(p)] = Fraction((10**5, 10**8 - 1, 10**12)[seed % 3])
    return values.tolist()


def as_floats(rows):
    """The data as a user would type them."""
    return np.array(rows, dtype=float)


def hard_cases(seeds=3):
    """Arguments for `pytest.mark.parametrize(("kind", "seed"), hard_cases())`."""
    return [(kind, seed) for kind in KINDS for seed in range(seeds)]
