"""The picture of docs/paired.md and the README."""

from pathlib import Path

import mvperm


def draw():
    labour = mvperm.datasets.labour()
    return mvperm.interchangeability_test("rate_1968", "rate_1972", data=labour).plot()[0].figure


if __name__ == "__main__":
    draw().savefig(Path(__file__).parents[1] / "images" / "paired.png", dpi=100)
