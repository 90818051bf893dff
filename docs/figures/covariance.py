"""The picture of docs/covariance.md."""

from pathlib import Path

import mvperm


def draw():
    growth = mvperm.datasets.growth().filter(like="age")
    return mvperm.covariance_test(growth, "ar1", rng=1).plot()[0].figure


if __name__ == "__main__":
    draw().savefig(Path(__file__).parents[1] / "images" / "covariance.png", dpi=100)
