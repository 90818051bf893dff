"""A seeded sample of cells from every published table, and the command that runs them."""

import io
import math
import random
from functools import cache

import pandas as pd
import pytest
from click.testing import CliRunner

from mvperm import InputError, simulate
from mvperm.cli._main import main
from mvperm.simulate import _larocque, _morris
from mvperm.simulate._printed import z_score
from mvperm.simulate._reproduce import AGREEMENT, PAPERS

REPLICATIONS = {"ernst1997": 2000, "larocque2002": 1000, "morris2007": 300}


@cache
def cells_of(study):
    return list(PAPERS[study].cells(REPLICATIONS[study]))


def has_fault_in_source(labels):
    """Cells whose printed rates cannot be reached, for the causes in docs/validation.md."""
    match labels:
        case {"sets": "5+5", "n": 5} | {"test": "PT", "n": 5}:
            return True
        case {"table": "6.4.5", "test": "RT", "n": 10 | 25}:
            return True
        case {"distribution": "cook_johnson", "rho": 0.8}:
            return True
        case {"distribution": "cauchy", "test": test, "shift_level": level}:
            return test.startswith("bootstrap") or (level > 0 and test != "S")
    return False


@pytest.mark.parametrize(
    ("study", "table"),
    sorted({(study, cell.labels["table"]) for study in PAPERS for cell in cells_of(study)}),
)
def test_a_cell_of_each_test_in_each_table_agrees(study, table):
    cells = [cell for cell in cells_of(study) if cell.labels["table"] == table]
    random.Random(table).shuffle(cells)
    sample = {cell.labels["test"]: cell for cell in cells if not has_fault_in_source(cell.labels)}
    assert len(sample) >= 3
    for cell in sample.values():
        assert abs(cell.measure(2024, None)[-1]) <= AGREEMENT, cell.labels


def test_every_undamaged_cell_is_there_once():
    for study, count in {"ernst1997": 941, "larocque2002": 1080, "morris2007": 5645}.items():
        labels = pd.DataFrame([cell.labels for cell in cells_of(study)])
        assert len(labels.drop(columns="printed").drop_duplicates()) == len(labels) == count
        assert labels["printed"].between(0, 1).all()


def test_z_is_the_two_sample_test_of_proportions():
    # R: prop.test(c(60, 100), c(500, 1000), correct = FALSE)$statistic
    assert z_score(0.1, 1000, 0.12, 500) ** 2 == pytest.approx(1.399253731)
    assert z_score(1.0, 1000, 1.0, 1000) == 0
    assert z_score(0.1, 1000, 0.0, 10) == pytest.approx(-1.054, abs=0.001)


def test_the_recovered_shift_gives_hotelling_its_theoretical_power():
    from scipy import stats

    model = _larocque.Model("normal", 40, 0, "diagonal", sign_power=0.507)
    shift = _larocque.find_shift(model, 4000, 1, None)
    power = stats.ncf.sf(stats.f.isf(0.05, 2, 38), 2, 38, 40 * shift**2)
    assert power == pytest.approx(0.523, abs=0.04)  # The rate printed beside that of S.


def test_the_exact_test_of_type_h_cannot_reject_five_subjects():
    row = next(row for row in _morris.rows() if "PT" in row.printed and row.scenario["n"] == 5)
    assert _morris.measure(row, "PT", 1000, 1, None)[0] == 0 < row.printed["PT"]


def test_cells_that_divide_by_zero_have_no_rate():
    rows = [row for row in _morris.rows() if _morris.divides_by_zero(row.scenario)]
    assert len(rows) == 18
    assert math.isnan(_morris.measure(rows[0], "RT", 5, 1, None)[0])
    with pytest.raises(InputError, match="No data set gave a p-value"):
        _morris.trial(rows[0].scenario, _morris.OPTIONS["RT"], 20).rate(1, None)


def test_the_command_prints_and_saves_what_the_function_returns(tmp_path):
    command = ["reproduce", "morris2007", "--table", "A.3.2", "--replications", "10", "--seed", "3"]
    printed = CliRunner().invoke(main, command)
    saved = CliRunner().invoke(main, [*command, "--out", str(tmp_path / "cells.csv")])
    assert (printed.exit_code, saved.exit_code, saved.stdout) == (0, 0, "")
    assert "of 81 cells lie within 4 standard errors" in saved.stderr
    expected = simulate.reproduce("morris2007", table="A.3.2", replications=10, rng=3)
    columns = ["n", "rho", "test", "printed", "reproduced", "z"]
    for source in (io.StringIO(printed.stdout), tmp_path / "cells.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(source)[columns], expected[columns])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["ernst"], "'ernst1997', 'larocque2002', 'morris2007'"),
        (["ernst1997", "--table", "A.2"], "'A.2(a)', 'A.2(b)'"),
        (["ernst1997", "--replications", "0.5"], "whole number"),
        (["ernst1997", "--seed", "-1"], "whole number"),
    ],
)
def test_the_command_refuses_bad_arguments(arguments, message):
    result = CliRunner().invoke(main, ["reproduce", *arguments])
    assert result.exit_code == 2
    assert message in result.stderr
