"""The test of a term, written out with n by n matrices and listed one arrangement at a time."""

import itertools

import numpy as np
import pandas as pd

import mvperm


def projector(*blocks):
    matrix = np.column_stack(blocks)
    left, lengths, _ = np.linalg.svd(matrix, full_matrices=False)
    basis = left[:, lengths > 1e-8]
    return basis @ basis.T


def columns_of(data, term):
    """Every product of the term's variables, with an indicator for each level of a factor."""
    columns = np.ones((len(data), 1))
    for name in term.split(":"):
        is_number = data[name].dtype.kind in "if"
        part = (data[[name]] if is_number else pd.get_dummies(data[name])).to_numpy(float)
        columns = np.einsum("ij,ik->ijk", columns, part).reshape(len(data), -1)
    return columns


def inverse_root(matrix, subject):
    """Of each subject's diagonal block; zero where an eigenvalue is."""
    values, vectors = np.linalg.eigh(matrix * (subject[:, None] == subject))
    return vectors * np.where(values > 1e-9, np.abs(values).clip(1e-9) ** -0.5, 0) @ vectors.T


class Definition:
    def __init__(self, data, terms, term, subject=None, *, studentise=False):
        n = len(data)
        self.subject = pd.factorize(data[subject], sort=True)[0] if subject else np.arange(n)
        means = projector(np.eye(self.subject.max() + 1)[self.subject])
        blocks = {name: columns_of(data, name) for name in terms}
        moves = {name: not np.allclose(means @ block, block) for name, block in blocks.items()}
        self.centre = np.eye(n) - means * moves[term]
        common = [np.ones((n, 1))] + [
            means @ blocks[name]
            for name in data
            if moves.get(name) and data[name].dtype.kind == "f"
        ]
        own = set(term.split(":"))
        others = common + [b for name, b in blocks.items() if not own <= set(name.split(":"))]
        self.reduced = projector(*(self.centre @ block for block in others))
        self.x = (np.eye(n) - self.reduced) @ self.centre @ blocks[term]
        self.tested = projector(self.x)
        self.full = projector(*(self.centre @ block for block in [*common, *blocks.values()]))
        self.df = round(np.trace(self.tested))
        self.studentise = studentise

    def along(self, direction):
        """Test one direction of the term, with its other directions as nuisance."""
        self.tested, self.df = projector(direction), 1
        return self

    def residuals(self, y):
        return (self.centre - self.full + self.tested) @ y

    def statistic(self, values, combine):
        """Of a stack of arrangements; `combine` is pillai, sum, max or each."""
        explained = values.mT @ self.tested @ values
        rest = self.centre - self.full
        if self.studentise:
            root = inverse_root(np.eye(len(rest)) - self.full, self.subject)
            weights = root @ (self.tested * (self.subject[:, None] == self.subject)) @ root
            rest = rest @ weights @ rest * np.trace(rest) / self.df
        total = explained + values.mT @ rest @ values
        if combine == "pillai":
            lengths, vectors = np.linalg.eigh(total)
            least = 1e-10 * np.square(values).sum(axis=(1, 2))[:, None]
            inverse = np.where(lengths > least, 1 / np.maximum(lengths, least), 0)
            return np.einsum("sik,sij,sjk,sk->s", vectors, explained, vectors, inverse)
        each = np.diagonal(explained, 0, 1, 2) / np.diagonal(total, 0, 1, 2).clip(1e-9)
        return each if combine == "each" else getattr(np, combine)(each, axis=1)

    def listing(self, y, combine="pillai", *, resampling="signs", ranks=None):
        """The observed statistic, and that of every arrangement."""
        e = self.residuals(np.asarray(y, dtype=float).reshape(len(self.subject), -1))
        if ranks is not None:
            e = self.residuals(mvperm.multivariate_ranks(e.round(9), ranks).reshape(e.shape))
        observed = self.statistic(e[None], combine)[0]
        if resampling == "permutations":
            orders = np.array(list(itertools.permutations(range(len(e)))))
            return observed, self.statistic(e[orders], combine)
        a = inverse_root(np.eye(len(e)) - self.full + self.tested, self.subject) @ e
        can_move = np.diag(self.centre - self.full + self.tested) > 1e-9
        null = self.flipped(a, can_move, observed, combine)
        if combine != "each" and np.sum(null >= observed * (1 - 1e-9) - 1e-14) == 2:
            null = self.flipped(a, np.abs(a).max(axis=1) > 1e-9, observed, combine)
        return observed, null

    def flipped(self, a, rows, observed, combine):
        moving = np.unique(self.subject[rows])
        signs = np.ones((2 ** len(moving), self.subject.max() + 1))
        signs[:, moving] = list(itertools.product([1, -1], repeat=len(moving)))
        null = self.statistic(signs[:, self.subject, None] * a, combine)
        null[[0, -1]] = observed
        return null

    def test(self, y, combine="pillai", **options):
        observed, null = self.listing(y, combine, **options)
        return observed, np.mean(null >= observed * (1 - 1e-9) - 1e-14)


def step_down(observed, null):
    """Each column's own p-value, and Westfall and Young's adjusted one."""
    bounds, order = observed * (1 - 1e-9) - 1e-14, np.argsort(observed)
    largest = np.maximum.accumulate(null[:, order], axis=1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate((largest >= bounds[order]).mean(axis=0)[::-1])[::-1]
    return (null >= bounds).mean(axis=0), adjusted


def independent_data(n, seed):
    """Rounded responses, two unbalanced factors with no empty cell, and a covariate."""
    rng = np.random.default_rng(seed)
    cell = np.concatenate([np.arange(4), rng.integers(4, size=n - 4)])
    data = pd.DataFrame({"a": np.array(list("ppqq"))[cell], "b": np.array(list("uvuv"))[cell]})
    data["g"] = np.array(list("rst"))[rng.permutation(n) % 3]
    data["x"] = rng.normal(size=n).round(1)
    for name in ("y", "y2", "y3"):
        data[name] = (2 * rng.exponential(size=n) + cell + data["x"]).round()
    return data


def repeated_data(n, seed, *, dropout=False):
    """Two arms at three times, with a baseline and a covariate that varies within subjects."""
    rng = np.random.default_rng(seed)
    subject, time = np.divmod(np.arange(3 * n), 3)
    data = pd.DataFrame({"id": subject, "time": np.array(["t1", "t2", "t3"])[time]})
    data["arm"] = np.where(subject < n // 2 - 1, "a", "b")
    data["base"] = rng.normal(size=n).round(2)[subject]
    data["w"] = rng.normal(size=3 * n).round(2)
    for name in ("y", "y2"):
        data[name] = (rng.normal(size=n)[subject] + rng.normal(size=3 * n) + time / 2).round(1)
    return data.drop(index=[2, 3 * n - 2, 3 * n - 1]) if dropout else data
