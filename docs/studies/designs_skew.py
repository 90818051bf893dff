"""Four ways to allow for skew when two groups also differ in spread, beside `term_test`.

Each is written for the plainest case, two groups and one response. Prints a table of
docs/designs-level.md.
"""

import numpy as np

REPLICATIONS, RESAMPLES, ALPHA = 4000, 199, 0.05
ROOT_FIVE = np.sqrt(5)
# The sizes and SDs of the two groups.
SCENARIOS = {
    "10 and 10, SDs 3 and 1": ((10, 10), (3, 1)),
    "10 and 40, SDs 3 and 1": ((10, 40), (3, 1)),
    "10 and 40, equal SDs": ((10, 40), (1, 1)),
}


def welch(first, second):
    """Welch's t, and the skewness of its numerator. The last axis holds a group's values."""
    variance = skew = 0
    for sign, group in ((1, first), (-1, second)):
        n, gaps = group.shape[-1], group - group.mean(axis=-1, keepdims=True)
        squares = gaps * gaps
        variance += squares.sum(axis=-1) / (n - 1) / n
        skew += sign * (squares * gaps).sum(axis=-1) / ((n - 1) * (n - 2) * n)
    return (first.mean(axis=-1) - second.mean(axis=-1)) / np.sqrt(variance), skew / variance**1.5


def plain(first, second):
    return welch(first, second)[0]


def hall(first, second):
    """The monotone cubic that takes the first-order skew out of t (Hall 1992)."""
    t, skew = welch(first, second)
    return t + skew * t**2 / 3 + skew**2 * t**3 / 27 + skew / 6


def signs(rng, groups):
    middle = np.concatenate(groups).mean()
    return [(g - middle) * rng.choice([-1, 1], (RESAMPLES, len(g))) for g in groups]


def mammen(rng, groups):
    """Weights with a third moment of 1, which keep the residuals' skew (Mammen 1993)."""
    values = np.array([1 - ROOT_FIVE, 1 + ROOT_FIVE]) / 2
    chances, middle = values[::-1] * [1, -1] / ROOT_FIVE, np.concatenate(groups).mean()
    return [(g - middle) * rng.choice(values, (RESAMPLES, len(g)), p=chances) for g in groups]


def bootstrap(rng, groups):
    return [rng.choice(g - g.mean(), (RESAMPLES, len(g))) for g in groups]


WAYS = {
    "sign flips, studentised": (signs, plain),
    "sign flips of Hall's transformation": (signs, hall),
    "Mammen's weights": (mammen, plain),
    "bootstrap-t within groups": (bootstrap, plain),
    "bootstrap of Hall's transformation": (bootstrap, hall),
}


def rate(resample, statistic, sizes, sds, shift=0.0):
    rng, rejected = np.random.default_rng(1), 0
    for _ in range(REPLICATIONS):
        groups = [sd * (rng.exponential(size=n) - 1) for n, sd in zip(sizes, sds, strict=True)]
        groups[0] += shift
        extreme = np.abs(statistic(*resample(rng, groups))) >= abs(statistic(*groups))
        rejected += (extreme.sum() + 1) / (RESAMPLES + 1) <= ALPHA
    return rejected / REPLICATIONS


if __name__ == "__main__":
    for name, way in WAYS.items():
        rates = [rate(*way, *scenario) for scenario in SCENARIOS.values()]
        rates.append(rate(*way, (10, 40), (1, 1), shift=1.0))
        print(f"| {name} | {' | '.join(f'{one:.3f}' for one in rates)} |", flush=True)
