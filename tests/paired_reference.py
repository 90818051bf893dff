"""The paired statistics straight from their definitions, in exact fractions."""

from fractions import Fraction
from itertools import combinations, permutations, product
from math import sqrt

INFINITE = float("inf")


def sign(value):
    return (value > 0) - (value < 0)


def midranks(values):
    return [sum(v < own for v in values) + Fraction(values.count(own) + 1, 2) for own in values]


def swaps(x, y):
    """Every arrangement, the observed one first."""
    for pairs in product(*([(a, b), (b, a)] for a, b in zip(x, y, strict=True))):
        yield [pair[0] for pair in pairs], [pair[1] for pair in pairs]


def differences_and_sums(x, y):
    mean = Fraction(sum(x) + sum(y), len(x))
    pairs = list(zip(x, y, strict=True))
    return [a - b for a, b in pairs], [a + b - mean for a, b in pairs]


def location(x, y):
    return Fraction(sum(x) - sum(y), len(x))


def scale(x, y):
    def variance(values):
        return (sum(v * v for v in values) - Fraction(sum(values) ** 2, len(x))) / (len(x) - 1)

    return variance(x) - variance(y)


def signed_rank(x, y):
    d, _ = differences_and_sums(x, y)
    return sum(sign(v) * rank for v, rank in zip(d, midranks([abs(v) for v in d]), strict=True))


def kendall(x, y):
    d, s = differences_and_sums(x, y)
    return sum(sign(d[i] - d[j]) * sign(s[i] - s[j]) for i, j in combinations(range(len(x)), 2))


def rank_score(score):
    def component(x, y):
        scores = [score(rank - Fraction(2 * len(x) + 1, 2)) for rank in midranks(x + y)]
        return sum(scores[: len(x)]) - sum(scores[len(x) :])

    return component


def hollander(x, y):
    pairs = [(min(u, v), max(u, v), sign(v - u)) for u, v in zip(x, y, strict=True)]
    terms = (sum(s for a, b, s in pairs if low < b <= high and a <= low) for low, high, _ in pairs)
    return Fraction(sum(term**2 for term in terms), len(x) ** 2)


def form(u1, u2, g11, g12, g22):
    """u' G^+ u for a 2 x 2 matrix."""
    determinant, trace = g11 * g22 - g12**2, g11 + g22
    if determinant:
        return (u1 * u1 * g22 - 2 * u1 * u2 * g12 + u2 * u2 * g11) / determinant
    return (u1 * u1 * g11 + 2 * u1 * u2 * g12 + u2 * u2 * g22) / trace**2 if trace else 0


def estimated(name):
    def statistic(x, y):
        n, u1, u2 = len(x), location(x, y), scale(x, y)
        d, s = differences_and_sums(x, y)
        if name == "plugin":
            d = [v - u1 for v in d]
        v, d1, d2 = (sum(a * a * b**k for a, b in zip(d, s, strict=True)) / n for k in range(3))
        w = sum(b * b for b in s) / (n - 1)
        if name == "normal":
            return form(u1, u2, v / n, 0, v * w / (n - 1))
        if name == "invariant":
            return form(u1, u2, v / n, d1 / n, (d2 + v * w / (n - 1)) / n)
        if v == 0 and u1 != 0:
            return INFINITE
        v = v * n / (n - 1)
        return form(u1, u2, v / n, d1 / n, (d2 - ((n - 2) * u2**2 - v * w) / (n - 1)) / n)

    return statistic


DIRECT = {
    "location": location,
    "scale": scale,
    "signed_rank": signed_rank,
    "kendall": kendall,
    "hollander": hollander,
    **{name: estimated(name) for name in ("normal", "invariant", "plugin")},
}
OVER_ALL_SWAPS = {
    "conditional": (location, scale),
    "kepner_randles": (signed_rank, kendall),
    "sen": (rank_score(lambda r: r), rank_score(lambda r: r * r)),
    "sen_ansari": (rank_score(lambda r: r), rank_score(abs)),
}
STATISTICS = [*DIRECT, *OVER_ALL_SWAPS]
SINGLE = ["location", "scale", "signed_rank", "kendall"]
OVER_TIMES = ["conditional", "sen", "location", "scale"]


def null_distribution(name, x, y):
    """The statistic of every arrangement, the observed one first."""
    arrangements = list(swaps([Fraction(v) for v in x], [Fraction(v) for v in y]))
    if name in DIRECT:
        return [DIRECT[name](*one) for one in arrangements]
    u = [[Fraction(part(*one)) for part in OVER_ALL_SWAPS[name]] for one in arrangements]
    g = [sum(one[i] * one[j] for one in u) / len(u) for i, j in ((0, 0), (0, 1), (1, 1))]
    return [form(*one, *g) for one in u]


def count_extreme(null, alternative="two-sided"):
    evidence = {"two-sided": abs, "greater": lambda v: v, "less": lambda v: -v}[alternative]
    return sum(evidence(value) >= evidence(null[0]) for value in null)


def spread_squares(x, y):
    """The signed square of the spread statistic for every flip, the observed one first."""
    d, s = differences_and_sums([Fraction(v) for v in x], [Fraction(v) for v in y])
    null = []
    for flipped in product(*[(v, -v) for v in (v - sum(d) / len(d) for v in d)]):
        z = [(v - sum(flipped) / len(d)) * own for v, own in zip(flipped, s, strict=True)]
        null.append(sum(z) * abs(sum(z)) / sum(v * v for v in z) if any(z) else 0)
    return null


def signed_root(square):
    return sign(square) * sqrt(abs(square))


def null_over_times(name, rows):
    """The statistic of every order within the rows, the observed one first."""
    n, k = len(rows), len(rows[0])
    values = [Fraction(v) for row in rows for v in row]
    values = midranks(values) if name == "sen" else values
    values = [v - sum(values) / (n * k) for v in values]
    scores = [((name != "scale") * v, (name != "location") * v * v) for v in values]
    subjects = []
    for row in (scores[i * k : (i + 1) * k] for i in range(n)):
        means = [sum(column) / k for column in zip(*row, strict=True)]
        subjects.append([(a - means[0], b - means[1]) for a, b in row])
    cells = [cell for row in subjects for cell in row]
    g = [sum(cell[i] * cell[j] for cell in cells) / (k - 1) for i, j in ((0, 0), (0, 1), (1, 1))]
    return [
        sum(form(*map(sum, zip(*time, strict=True)), *g) for time in zip(*order, strict=True))
        for order in product(*map(permutations, subjects))
    ]
