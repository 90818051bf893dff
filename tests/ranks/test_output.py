"""The pictures and the commands."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose

import mvperm
from mvperm.cli._main import main
from rank_definitions import GROUPS, POINTS

BLOCKS = np.tile(np.arange(8), 3)
TABLE = "u,v,g,b\n" + "".join(
    f"{u},{v},g{g},b{b}\n" for (u, v), g, b in zip(POINTS, GROUPS, BLOCKS, strict=True)
)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def run(command, *arguments):
    return CliRunner().invoke(main, [command, "-", *arguments], input=TABLE)


def as_json(*arguments):
    outcome = run(*arguments, "--json")
    assert outcome.exit_code == 0, outcome.output
    return json.loads(outcome.stdout)


def test_the_picture_shows_the_data_the_ranks_and_the_medians():
    labels = np.array(["_a", r"$\bad{$", "c"])[GROUPS - 1]
    data, ranks = mvperm.kruskal_test(POINTS, labels).plot()
    data.figure.canvas.draw()
    assert len(data.get_legend().get_texts()) == 3
    assert_allclose(data.collections[4].get_offsets(), POINTS[16:])
    assert_allclose(data.collections[5].get_offsets(), [mvperm.multivariate_median(POINTS[16:])])
    assert_allclose(ranks.collections[4].get_offsets(), mvperm.multivariate_ranks(POINTS)[16:])


def test_the_picture_takes_axes_and_a_choice_of_columns():
    iris = mvperm.datasets.iris()
    result = mvperm.kruskal_test(iris.iloc[:, :4], iris.species, method="asymptotic")
    given = plt.subplots(1, 2)[1]
    assert result.plot(given, columns=["petal_width", 0]) == list(given)
    assert (given[0].get_xlabel(), given[0].get_ylabel()) == ("petal_width", "sepal_length")
    with pytest.raises(mvperm.InputError, match="petal_width"):
        result.plot(columns=["petal"])


@pytest.mark.parametrize(
    ("arguments", "statistic"),
    [
        (["kruskal", "--group", "g"], 6.052183849),
        (["kruskal", "--formula", "u + v ~ g", "--kind", "spatial"], 7.211235185),
        (["friedman", "u", "v", "--treatment", "g", "--block", "b"], 3.202787819),
        (["friedman", "--formula", "cbind(u, v) ~ g | b"], 3.202787819),
        (["regression", "--design", "g"], 6.052183849),
        (["regression", "--formula", "u + v ~ g"], 6.052183849),
    ],
)
def test_commands_give_the_check_values(arguments, statistic):
    assert as_json(*arguments, "--seed", "1")["statistic"] == pytest.approx(statistic)


def test_median_pairwise_and_fit():
    assert as_json("median")["median"] == [0.05, 0.03]
    assert run("median").stdout == "Oja median, n = 24\nu  0.05\nv  0.03\n"
    pairs = as_json("kruskal", "--group", "g", "--pairwise")["pairwise"]
    assert pairs[0]["statistic"] == pytest.approx(2.1759771729056)
    assert "pvalue_holm" in run("kruskal", "--group", "g", "--pairwise").stdout
    expected = mvperm.rank_regression(POINTS[:, 0], POINTS[:, 1]).coefficients
    assert_allclose(as_json("regression", "u", "--design", "v", "--fit")["coefficients"], expected)


@pytest.mark.parametrize("columns", [["u"], ["u", "v"]])
@pytest.mark.parametrize(
    "arguments",
    [["median"], ["kruskal", "--group", "g", "--pairwise"], ["regression", "--design", "g"]],
)
def test_commands_save_pictures(arguments, columns, tmp_path):
    assert run(*arguments, *columns, "--plot", tmp_path / "a.png").exit_code == 0
    assert plt.imread(tmp_path / "a.png").std() > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["kruskal"], "--group"),
        (["regression"], "--design"),
        (["median", "--kind", "tukey"], "componentwise"),
        (["median", "--resamples", "99"], "does not resample"),
    ],
)
def test_bad_commands_get_one_message(arguments, message):
    outcome = run(*arguments)
    assert outcome.exit_code == 2
    assert message in outcome.stderr


def test_commands_take_strata_gaps_and_the_affine_kind():
    sampled = {"kind": "affine", "method": "monte_carlo", "rng": 1}
    flags = ["--kind", "affine", "--method", "monte_carlo", "--seed", "1"]
    expected = mvperm.kruskal_test(POINTS, GROUPS, strata=BLOCKS, **sampled)
    for roles in (["--group", "g", "--strata", "b"], ["--formula", "u + v ~ g | b"]):
        printed = as_json("kruskal", *roles, *flags)
        assert (printed["statistic"], printed["pvalue"]) == (expected.statistic, expected.pvalue)

    arguments = ["friedman", "-", "--formula", "u + v ~ g | b", "--nan-policy", "available"]
    without_last_row = "".join(TABLE.splitlines(keepends=True)[:-1])
    outcome = CliRunner().invoke(main, [*arguments, *flags, "--json"], input=without_last_row)
    printed, rows = json.loads(outcome.stdout), (POINTS[:-1], GROUPS[:-1], BLOCKS[:-1])
    expected = mvperm.friedman_test(*rows, nan_policy="available", **sampled)
    assert (printed["n_values"], printed["pvalue"]) == (expected.n_values, expected.pvalue)

    median = as_json("median", "u", "v", "--kind", "affine")["median"]
    assert_allclose(median, mvperm.multivariate_median(POINTS, "affine"))
    fit = as_json("regression", "--formula", "u + v ~ g", "--kind", "affine", "--fit")
    expected = mvperm.rank_regression(POINTS, [f"g{g}" for g in GROUPS], kind="affine")
    assert_allclose(fit["coefficients"], expected.coefficients)
