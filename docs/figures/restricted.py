"""The picture of docs/restricted.md."""

from pathlib import Path

import mvperm


def draw():
    sets = [["l1", "l2"], ["b1", "b2"]]
    heads = mvperm.datasets.frets()
    return mvperm.restricted_interchangeability_test(heads, sets, coupling="joint").plot().figure


if __name__ == "__main__":
    draw().savefig(Path(__file__).parents[1] / "images" / "restricted.png", dpi=110)
