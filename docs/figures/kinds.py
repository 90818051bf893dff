"""The picture of docs/kinds.md."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import mvperm


def draw():
    x, y = np.random.default_rng(2).standard_t(5, size=(2, 120))
    data = np.column_stack([x, 4 * (x + 0.7 * y)])
    kinds = "affine", "oja", "spatial", "componentwise"
    clouds = {"data": data} | {kind: mvperm.multivariate_ranks(data, kind) for kind in kinds}
    figure, panels = plt.subplots(1, len(clouds), figsize=(11, 2.7), layout="constrained")
    for axes, (title, points) in zip(panels, clouds.items(), strict=True):
        # A point keeps its colour from panel to panel.
        axes.scatter(*points.T, s=12, c=np.arctan2(y, x), cmap="twilight_shifted", ec="0.4", lw=0.3)
        reach = 1.1 * np.abs(points).max()
        axes.set(title=title, xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    return figure


if __name__ == "__main__":
    draw().savefig(Path(__file__).parents[1] / "images" / "kinds.png", dpi=100)
