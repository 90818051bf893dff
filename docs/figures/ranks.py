"""The picture of docs/ranks.md."""

from pathlib import Path

import mvperm


def draw():
    iris = mvperm.datasets.iris()
    result = mvperm.kruskal_test("sepal_length + sepal_width ~ species", data=iris, rng=1)
    return result.plot()[0].figure


if __name__ == "__main__":
    draw().savefig(Path(__file__).parents[1] / "images" / "ranks.png", dpi=110)
