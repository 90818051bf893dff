"""Summary rows, odd headers and stray quotation marks never change the subjects in silence."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mvperm import InputError, read_table

pytestmark = pytest.mark.filterwarnings("error")
SAMPLES = Path(__file__).parent / "samples"
PAIRS = "pre,post\n1.2,2.3\n2.4,2.9\n3.3,4.1\n1.9,3.5\n"
MICE = "mouse,pre,post\nm1,1.2,2.3\nm2,2.4,2.9\nm3,3.3,4.1\nm4,1.9,3.5\n"


def read(text, **options):
    return read_table(io.StringIO(text), **options)


@pytest.mark.parametrize("name", ["summary_labels.csv", "mean_after_gap.csv"])
def test_samples_with_summaries(name):
    with pytest.raises(InputError, match="footer=2"):
        read_table(SAMPLES / name)
    assert read_table(SAMPLES / name, footer=2).pre.tolist() == [1.2, 2.4, 3.3, 1.9]
    assert len(read_table(SAMPLES / name, footer=0)) == 6


@pytest.mark.parametrize(
    "label",
    ["Mean (n = 4)", "AVERAGE:", "Group mean", "Std. Error", "Standard deviation", "Mean ± SD"],
)
def test_labels_of_summaries(label):
    with pytest.raises(InputError, match=r"Line 6.*footer=1"):
        read(f"{MICE}{label},7,8\n")


@pytest.mark.parametrize(
    ("table", "footer"),
    [
        (PAIRS + "2.2,3.2\n", 1),
        (PAIRS + "8.8,12.8\n", 1),
        (PAIRS + "2.2,3.2\n0.88,0.77\n", 2),
        (MICE + "Keskiarvo,2.2,3.2\n", 1),
        (MICE + ",2.2,3.2\n", 1),
        (MICE.replace("\nm", "\n") + ",2.2,3.2\n", 1),
        (MICE.replace("\nm", "\n") + "Mean,2.2,3.2\n", 1),
        (MICE + "N,4,4\nMean,2.2,3.2\nSD,.9,.8\n", 3),
        (MICE + "Min,1.2,2.3\nMax,3.3,4.1\n", 2),
        ("a,b\n1,2\n2,5\n4,4\n2.33,3.67\n", 1),
        ("a\n1.2\n2.4\n3.4\n2.333333\n", 1),
        ("a,b\n120,80\n141,NA\n99,95\n132,62\n123,79\n", 1),
    ],
)
def test_rows_that_summarise(table, footer):
    with pytest.raises(InputError, match=f"footer={footer}"):
        read(table)


def test_means_of_each_group():
    with pytest.raises(InputError, match=r"Line 6.*Delete"):
        read(MICE + "Mean,2.2,3.2\n" + "m,1,2\n" * 11 + "Mean,1,2\n")


def test_a_likely_coincidence_is_only_a_warning():
    with pytest.warns(UserWarning, match="Line 6 equals the means"):
        assert len(read(PAIRS.replace("1.9,3.5", "2.0,3.6") + "2.2,3.2\n")) == 5


@pytest.mark.parametrize(
    "table",
    [
        "a,b\n1,2\n2,3\n3,4\n2,3\n",
        MICE + "m5,2.2,3.2\n",
        MICE + "Max,1,2\n",
        MICE + "Total knee,1,2\n",
        "rating,y\naverage,1\ngood,2\npoor,4\naverage,3\n",
    ],
)
def test_subjects_that_resemble_summaries(table):
    assert len(read(table)) == table.count("\n") - 1


def test_clean_tables_are_seldom_taken_for_summaries():
    rng, refused = np.random.default_rng(1), 0
    for _ in range(300):
        values = rng.normal(5, 1, (rng.integers(4, 15), rng.integers(1, 4))).round(rng.integers(3))
        try:
            read(pd.DataFrame(values).add_prefix("t").to_csv(index=False))
        except (InputError, UserWarning):
            refused += 1
    assert refused <= 2


@pytest.mark.parametrize(
    "table",
    [
        (SAMPLES / "units_row.csv").read_text(),
        ",weight\nmouse,(g)\na,1\nb,2\n",
        ",pre,post\nid,mg,mg\n1,2.5,3\n2,4,5\n",
    ],
)
def test_names_above_a_row_of_units_are_not_lost(table):
    with pytest.raises(InputError, match="line 1 has names too"):
        read(table)


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("hash_name.csv", ["# of mouse", "pre", "post"]),
        ("multiline_comment.csv", ["id", "n", "why"]),
        ("tabs_and_spaces.dat", ["rank", "state", "hdi", "dist"]),
        ("weeks_header.csv", ["Treatment", "Nest", "Workers", "0", "1", "2", "Males"]),
        ("repeated_names.csv", ["Pre", "Post", "Pre.1", "Post.1"]),
    ],
)
def test_samples_with_odd_headers(name, columns):
    frame = read_table(SAMPLES / name)
    assert (list(frame), len(frame)) == (columns, 3)


def test_a_repeated_name_takes_no_other_name():
    assert list(read("a,a,a.1,a\n1,2,3,4\n")) == ["a", "a.2", "a.1", "a.3"]


@pytest.mark.parametrize("sep", [",", "\t", ";"])
@pytest.mark.parametrize(
    "row", ["{0},{0}.5,{1}", "{0},{1},{0}.5"], ids=["notes last", "notes in the middle"]
)
def test_quotation_marks_that_swallow_rows(sep, row):
    notes = ["ok", '"felt dizzy', "ok", 'height 70"', "", "ok"]
    rows = [row.format(number, note) for number, note in enumerate(notes, 1)]
    with pytest.warns(UserWarning, match="Lines 3 to 5"):
        assert len(read("\n".join(["a,b,c", *rows]).replace(",", sep))) == 4


@pytest.mark.parametrize("row", ['"x\ny",1,2', '1,"x\ny, z",2', '1,2,"x\ny, z, w"'])
def test_a_note_of_two_lines_is_no_row(row):
    assert len(read(f"a,b,c\n{row}\n{row}\n", header=True)) == 2
