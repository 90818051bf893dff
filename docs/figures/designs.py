"""The picture of docs/designs.md."""

from pathlib import Path

import mvperm


def draw():
    trial = mvperm.read_table(Path(__file__).parents[2] / "examples" / "anorexia.csv")
    return mvperm.term_test("after ~ before + therapy", "therapy", data=trial, rng=1).plot().figure


if __name__ == "__main__":
    draw().savefig(Path(__file__).parents[1] / "images" / "designs.png", dpi=110)
