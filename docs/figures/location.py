"""The picture of docs/location.md."""

from pathlib import Path

import mvperm

DOCS = Path(__file__).parents[1]


def draw():
    soils = mvperm.read_table(DOCS.parent / "examples" / "soils.csv")
    formula = "pH + nitrogen + density + potassium ~ depth | site"
    return mvperm.location_test(formula, data=soils).plot()[0].figure


if __name__ == "__main__":
    draw().savefig(DOCS / "images" / "location.png", dpi=90)
