"""The power plot shows the study's own figures."""

import matplotlib
import pandas as pd
import pytest

from mvperm import InputError, simulate

matplotlib.use("agg")
from matplotlib import pyplot

STUDY = pd.DataFrame(
    [
        {"kind": kind, "n": n, "test": test, "rate": n / 100 + extra, "se": 0.01, "alpha": 0.05}
        for kind in ("$a^$", "b")
        for n in (30, 10, 20)
        for test, extra in (("_first", 0.0), (r"$\bad$", 0.5))
    ]
)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def test_a_line_for_each_test_and_a_panel_for_each_other_parameter():
    left, right = simulate.plot_power(STUDY)
    left.figure.canvas.draw()  # Mathtext would raise.
    assert (left.get_xlabel(), right.get_title()) == ("n", "kind = b")
    assert right.containers[1][0].get_xydata().tolist() == [[10, 0.6], [20, 0.7], [30, 0.8]]
    labels = [text.get_text().strip() for text in left.get_legend().get_texts()]
    assert labels == ["_first", r"\$\bad\$", "alpha = 0.05"]


def test_text_on_the_axis_and_a_users_axes():
    _, ax = pyplot.subplots()
    assert simulate.plot_power(STUDY[STUDY["n"] == 10], "kind", ax=ax) is ax
    ax.figure.canvas.draw()
    assert ax.get_xticklabels()[1].get_text() == "b"


def test_refusals():
    with pytest.raises(InputError, match="'kind', 'n'"):
        simulate.plot_power(STUDY, "size")
    with pytest.raises(InputError, match="rows of a power study"):
        simulate.plot_power(STUDY.drop(columns="rate"))
    with pytest.raises(InputError, match="12 panels"):
        simulate.plot_power(STUDY.assign(n=range(12)), "kind")
