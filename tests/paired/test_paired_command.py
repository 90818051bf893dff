"""``mvperm paired`` gives what the functions give."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from mvperm import datasets, interchangeability_test
from mvperm.cli._main import main

EXAMPLES = Path(__file__).parents[2] / "examples"
YEARS, AGES = ["rate_1972", "rate_1968"], ["age_8", "age_10", "age_12"]


def run(file, *arguments):
    return CliRunner().invoke(main, ["paired", str(EXAMPLES / file), *arguments])


def printed(file, *arguments):
    return json.loads(run(file, *arguments, "--json").stdout)


def test_spread():
    found = printed("labour.csv", *YEARS, "--statistic=spread", "--alternative=less", "--effects")
    options = {"statistic": "spread", "alternative": "less", "data": datasets.labour()}
    result = interchangeability_test(*YEARS, **options)
    assert found["pvalue"] == result.pvalue
    assert found["effects"][0]["conf_high"] == result.confidence_interval()[1]


def test_three_times():
    found = printed("growth.csv", *AGES, "--statistic=sen", "--seed=1", "--control=age_8")
    result = interchangeability_test(AGES, data=datasets.growth(), statistic="sen", rng=1)
    assert (found["statistic"], found["df"]) == (result.statistic, 4)
    estimates = [row["estimate"] for row in found["pairwise"]]
    assert estimates == result.pairwise(control="age_8")["estimate"].tolist()


def test_the_region(tmp_path):
    flags = "--method=asymptotic", "--at=40", "--level=0.9", f"--plot={tmp_path / 'region.svg'}"
    found = printed("labour.csv", *YEARS, *flags)
    result = interchangeability_test(*YEARS, data=datasets.labour(), method="asymptotic")
    table = result.confidence_region(0.9, method="inversion", at=40).to_frame()
    assert [row["conf_low"] for row in found["region"]] == table["conf_low"].tolist()
    assert "rate_1968 = 40" in (tmp_path / "region.svg").read_text()


@pytest.mark.parametrize(
    ("file", "arguments", "message"),
    [
        ("labour.csv", [*YEARS, "--region", "--statistic=spread"], "choose --statistic from"),
        ("labour.csv", [*YEARS, "--region", "--test=bell_haller"], "has no region"),
        ("labour.csv", [*YEARS, "--at=nan"], "--at must be a finite number"),
        ("growth.csv", [*AGES, "--region"], "is for two times"),
        ("growth.csv", [*AGES, "--statistic=spread"], "--statistic spread needs two columns"),
    ],
)
def test_refusals_name_the_way_out(file, arguments, message):
    refused = run(file, *arguments)
    assert refused.exit_code == 2
    assert message in refused.stderr
