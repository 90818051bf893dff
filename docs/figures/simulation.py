"""The pictures of docs/simulation.md, drawn from the page's own examples."""

import doctest
import re
from pathlib import Path

DOCS = Path(__file__).parents[1]


def draw():
    blocks = re.findall(r"```pycon\n(.*?)```", (DOCS / "simulation.md").read_text(), re.S)
    names = {}
    exec(doctest.script_from_examples("\n".join(blocks)), names)
    yield "sample_size", names["found"].plot()[0].figure
    yield "simulation", names["simulate"].plot_power(names["study"], x="n")[0].figure


if __name__ == "__main__":
    for name, figure in draw():
        figure.savefig(DOCS / "images" / f"{name}.png", dpi=100)
