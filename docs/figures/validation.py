"""The picture of docs/validation.md, from the summaries that studies/write_tables.py leaves."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from mvperm.drawing._canvas import COLOURS, NULL_COLOUR

DOCS = Path(__file__).parents[1]
MARKERS = {"calibrated": "o", "published": "s", "corrected LRT": "^"}
DISTRIBUTIONS = ["normal", "uniform", "double_exponential", "t", "exponential"]
WORDS = {"ar1": "AR(1)", "type_h": "type H", "t": "t, 5 df"}


def words(name):
    return WORDS.get(name, name.replace("_", " "))


def draw():
    levels = pd.read_csv(DOCS / "studies" / "levels.csv").set_index(["test", "distribution"])
    powers = pd.read_csv(DOCS / "studies" / "powers.csv")
    figure, (left, right) = plt.subplots(1, 2, figsize=(11.5, 4.6), layout="constrained")
    for position, (test, marker) in enumerate(MARKERS.items()):
        style = {"color": COLOURS[position], "marker": marker, "linestyle": "none"}
        level, nudge = levels.loc[test].loc[DISTRIBUTIONS], 0.2 * (position - 1)
        reach = [level["median"] - level["min"], level["max"] - level["median"]]
        left.errorbar(level["median"], np.arange(len(level)) + nudge, xerr=reach, **style)
        right.plot(powers[test], powers.index + nudge, label=test, **style)
    left.axvline(0.05, color=NULL_COLOUR, linestyle=":", label="nominal level, 0.05")
    left.set_yticks(range(len(DISTRIBUTIONS)), map(words, DISTRIBUTIONS))
    left.set_title("Level: median and range over all null scenarios")
    pairs = zip(powers["hypothesis"], powers["true_structure"], strict=True)
    right.set_yticks(powers.index, [f"{words(tested)} / {words(true)}" for tested, true in pairs])
    right.set(title="Mean power: normal data, n = 25", ylabel="tested / true")
    right.grid(axis="y", color="0.92")
    for axes in (left, right):
        axes.set(xlabel="rejection rate", xlim=(0, 1))
        axes.invert_yaxis()
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


if __name__ == "__main__":
    draw().savefig(DOCS / "images" / "validation.png", dpi=100)
