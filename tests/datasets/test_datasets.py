"""The data sets hold the published figures, and the example files hold the same."""

from pathlib import Path

import pytest

from mvperm import datasets, read_table

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize("name", datasets.__all__)
def test_example_file_matches(name):
    frame = getattr(datasets, name)()
    assert read_table(EXAMPLES / f"{name}.csv").to_dict("list") == frame.to_dict("list")


@pytest.mark.parametrize(
    ("name", "totals"),
    [
        ("labour", [937, 1001]),
        ("sleep", [30.8]),
        ("growth", [599, 625.5, 665.5, 704.5]),
        ("frets", [4643, 3778, 4596, 3731]),
        ("iris", [876.5, 458.6, 563.7, 179.9]),
    ],
)
def test_column_totals(name, totals):
    numbers = getattr(datasets, name)().select_dtypes("number")
    assert numbers.sum().tolist() == pytest.approx(totals, rel=1e-12)


def test_each_call_gives_a_new_frame():
    first = datasets.labour()
    first.loc[0, "rate_1968"] = 0
    assert datasets.labour().rate_1968[0] == 42


def test_labels_are_categories_in_the_order_of_the_source():
    assert list(datasets.growth().sex.cat.categories) == ["Male", "Female"]
    assert list(datasets.sleep().ID.cat.categories) == list(range(1, 11))
