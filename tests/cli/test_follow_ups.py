"""The flags that follow a test, and the command that plans the next study."""

import json
from functools import partial

import pytest
from click.testing import CliRunner

import mvperm
from manual import ROOT
from mvperm.cli._main import main
from mvperm.simulate import from_pilot

SPRAYS = ("kruskal", "sprays.csv", "--formula", "count ~ spray", "--seed", "1")
QUICK = ("--seed", "1", "--replications", "30", "--power", "0.5")


@pytest.fixture(autouse=True)
def among_the_examples(monkeypatch):
    monkeypatch.chdir(ROOT / "examples")


def run(*arguments):
    return CliRunner().invoke(main, arguments)


def test_json_holds_the_follow_ups_of_the_python_call():
    flags = ("--effects", "--report", "--control", "C", "--adjust", "bh", "--level", "0.9")
    found = json.loads(run(*SPRAYS, *flags, "--json").stdout)
    result = mvperm.kruskal_test("count ~ spray", data=mvperm.read_table("sprays.csv"), rng=1)
    assert found["report"] == result.report(0.9)
    assert found["effects"] == result.effects(0.9).to_dict("records")
    pairs = result.pairwise(control="C", adjust="bh", level=0.9)
    assert found["pairwise"] == pairs.to_dict("records")


@pytest.mark.parametrize(
    ("arguments", "generator", "test"),
    [
        (
            ["labour.csv", "rate_1968", "rate_1972", "--statistic", "location"],
            lambda pilot: from_pilot(pilot.iloc[:, 1:]),
            partial(mvperm.interchangeability_test, statistic="location"),
        ),
        (
            ["sprays.csv", "count", "--test", "kruskal", "--group", "spray"],
            partial(from_pilot, groups="spray"),
            partial(mvperm.kruskal_test, "count ~ spray"),
        ),
        (
            ["sleep.csv", "extra ~ group | ID", "--test", "friedman", "--subject", "ID"],
            partial(from_pilot, subject="ID"),
            partial(mvperm.friedman_test, "extra ~ group | ID"),
        ),
        (
            ["sprays.csv", "count ~ spray", "--test=anova", "--group=spray", "--term=spray"],
            partial(from_pilot, groups="spray"),
            partial(mvperm.term_test, "count ~ spray", "spray"),
        ),
    ],
)
def test_a_plan_is_that_of_the_python_call(arguments, generator, test):
    found = json.loads(run("sample-size", *arguments, *QUICK, "--json").stdout)
    pilot = generator(mvperm.read_table(arguments[0]))
    plan = mvperm.sample_size(pilot, test, power=0.5, replications=30, rng=1)
    assert (found["n"], found["curve"]) == (plan.n, plan.curve.to_dict("records"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*SPRAYS, "--show", "data"], "--plot"),
        ([*SPRAYS, "--level", "0.9"], "--effects"),
        (["anova", *SPRAYS[1:], "--report"], "--term"),
        (["sample-size", "sleep.csv", "extra ~ group | ID"], "--subject"),
        (["sample-size", "labour.csv", "--subject", "city"], "formula"),
        (["sample-size", "sprays.csv", "--test", "kruskal"], "--group"),
        (["sample-size", "sprays.csv", "--group", "spray"], "no groups"),
        (["sample-size", "sprays.csv", "--test", "anova"], "--term"),
        (["sample-size", "labour.csv", "--scores", "sign"], "takes no --scores"),
        (["sample-size", "labour.csv", "--test", "t"], "paired"),
    ],
)
def test_flags_that_do_not_fit_are_named(arguments, message):
    refused = run(*arguments)
    assert refused.exit_code == 2
    assert message in refused.stderr
