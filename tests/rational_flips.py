"""Sign-flip statistics in rational arithmetic, listed one flip at a time."""

from fractions import Fraction
from itertools import product


def sign(value):
    return (value > 0) - (value < 0)


def signed_ranks(column):
    """Mid-ranks of the sizes, zeros included, with their signs."""
    sizes = [abs(value) for value in column]
    return [
        sign(value) * Fraction(sum(2 * (s < abs(value)) + (s == abs(value)) for s in sizes) + 1, 2)
        for value in column
    ]


SCORES = {
    "mean": list,
    "sign": lambda column: [sign(value) for value in column],
    "signed_rank": signed_ranks,
}


def dot(first, second):
    return sum(a * b for a, b in zip(first, second, strict=True))


def orthogonal(columns):
    """Gram and Schmidt's columns, less any that vanish."""
    basis = []
    for column in columns:
        for other in basis:
            share = Fraction(dot(column, other)) / dot(other, other)
            column = [a - share * b for a, b in zip(column, other, strict=True)]
        if any(column):
            basis.append(column)
    return basis


def signed_squares(columns):
    """For each flip, the data's first: each column's t |t|, which orders the flips as t does."""
    lengths = [dot(column, column) or 1 for column in columns]
    table = []
    for flip in product([1, -1], repeat=len(columns[0]) if columns else 0):
        sums = [dot(flip, column) for column in columns]
        table.append([Fraction(u * abs(u)) / size for u, size in zip(sums, lengths, strict=True)])
    return table


def directed(square, side):
    return {"two-sided": abs(square), "greater": square, "less": -square}[side]


def share_at_least_first(values):
    return Fraction(sum(value >= values[0] for value in values), len(values))


def step_down(table):
    """Westfall and Young's adjusted p-values, from each flip's statistic for each column."""
    order = sorted(range(len(table[0])), key=lambda column: -table[0][column])
    adjusted, floor = {}, 0
    for place, column in enumerate(order):
        largest = [max(row[later] for later in order[place:]) for row in table]
        adjusted[column] = floor = max(floor, share_at_least_first(largest))
    return [adjusted[column] for column in sorted(adjusted)]
