"""The picture of docs/signs.md."""

from pathlib import Path

import mvperm


def draw():
    heads = mvperm.datasets.frets()
    length = (heads.l1 - heads.l2).rename("difference in head length (mm)")
    breadth = (heads.b1 - heads.b2).rename("difference in head breadth (mm)")
    return mvperm.orthant_sign_test(length, breadth).plot()[0].figure


if __name__ == "__main__":
    draw().savefig(Path(__file__).parents[1] / "images" / "signs.png", dpi=110)
