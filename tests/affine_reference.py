"""Spatial scores and the affine map, written out from their definitions."""

import numpy as np


def signs(vectors):
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)


def ranks(z):
    return signs(z[:, None] - z).mean(axis=1)


def signed_ranks(z):
    return (signs(z[:, None] - z) + signs(z[:, None] + z)).mean(axis=1) / 2


def made_round(score, z, steps=5000):
    """The scores after the plain iteration z <- z C^-1/2."""
    z, d = np.array(z, dtype=float), np.shape(z)[1]
    for _ in range(steps):
        scores = score(z)
        scatter = scores.T @ scores
        values, vectors = np.linalg.eigh(scatter * d / np.trace(scatter))
        if np.abs(values - 1).max() < 1e-13:
            return scores
        z = z @ (vectors / np.sqrt(values)) @ vectors.T
    raise AssertionError("The plain iteration did not converge.")


def assert_same_but_for_rotation(first, second, tolerance=1e-9):
    np.testing.assert_allclose(first @ first.T, second @ second.T, rtol=0, atol=tolerance)
