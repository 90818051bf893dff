"""The picture of docs/simulation.md, drawn from the page's own example."""

import doctest
import re
from pathlib import Path

DOCS = Path(__file__).parents[1]


def draw():
    block = re.search(r"```pycon\n(.*?)```", (DOCS / "simulation.md").read_text(), re.S)[1]
    names = {}
    exec(doctest.script_from_examples(block), names)
    return names["simulate"].plot_power(names["study"], x="n")[0].figure


if __name__ == "__main__":
    draw().savefig(DOCS / "images" / "simulation.png", dpi=100)
