"""The picture of docs/repeated.md."""

from pathlib import Path

import mvperm


def draw():
    growth = mvperm.datasets.growth().melt(
        ["subject", "sex"], var_name="age", value_name="distance"
    )
    return mvperm.anova_table("distance ~ sex * age | subject", data=growth, rng=1).plot().figure


if __name__ == "__main__":
    draw().savefig(Path(__file__).parents[1] / "images" / "repeated.png", dpi=110)
