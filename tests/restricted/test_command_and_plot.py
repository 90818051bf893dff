import json

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose
from scipy import stats

from mvperm import datasets, restricted_interchangeability_test, votaw_test
from mvperm.cli._main import main

SETS = [["l1", "l2"], ["b1", "b2"]]
NAMED = {"data_name": "l1, l2, b1, b2"}


def command(*arguments):
    arguments = ["restricted", "-", "--set", "l1,l2", "--set", "b1,b2", *arguments]
    return CliRunner().invoke(main, arguments, input=datasets.frets().to_csv(index=False))


def test_command_gives_the_functions_result(tmp_path):
    picture = tmp_path / "sets.png"
    options = ["--coupling", "joint", "--scores", "savage", "--method", "monte_carlo"]
    printed = json.loads(command(*options, "--seed", "3", "--json", "--plot", str(picture)).stdout)
    expected = restricted_interchangeability_test(
        datasets.frets(), SETS, coupling="joint", scores="savage", method="monte_carlo", rng=3
    )
    assert printed == expected.to_dict() | NAMED
    assert picture.read_bytes().startswith(b"\x89PNG")
    printed = json.loads(command("--test", "votaw", "--json").stdout)
    assert printed == votaw_test(datasets.frets(), SETS).to_dict() | NAMED


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "l1,b1"], "overlap"),
        (["--set", "x,y"], "'x'"),
        (["--scores", "ranks"], "wilcoxon"),
        (["--test", "votaw", "--scores", "sign"], "no --scores"),
        (["--test", "votaw", "--resamples", "99"], "--resamples"),
    ],
)
def test_command_refusals(arguments, message):
    result = command(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_plot_shows_mean_scores_and_their_null_range():
    heads = datasets.frets()[["l1", "l2"]].set_axis([r"$\bad$", "_b"], axis=1)
    result = restricted_interchangeability_test(heads, scores="wilcoxon")
    _, axes = plt.subplots()
    assert result.plot(ax=axes) is axes
    axes.figure.canvas.draw()
    means = stats.rankdata(heads).reshape(-1, 2).mean(axis=0) / 51 - 0.5
    assert_allclose(axes.lines[0].get_ydata(), means)
    # With two columns, W is the squared ratio of a mean to its standard error.
    reach = axes.collections[0].get_paths()[0].vertices[:, 1].max()
    assert (1.96 * means[0] / reach) ** 2 == pytest.approx(result.statistic)
    plt.close("all")


def test_votaw_plot_shows_the_paired_t_statistic():
    heads = datasets.frets()
    axes = votaw_test(heads, SETS).plot()
    reach = axes.collections[0].get_paths()[0].vertices[:, 1].max()
    expected = stats.ttest_rel(heads["l1"], heads["l2"]).statistic
    assert_allclose(1.96 * axes.lines[0].get_ydata() / reach, expected * np.array([1, -1]))
    plt.close("all")


def test_the_command_keeps_subjects_with_gaps():
    table = datasets.growth().iloc[:8, 2:5].copy()
    table.iloc[0, 2] = table.iloc[3, 0] = np.nan
    arguments = ["restricted", "-", "--nan-policy", "available", "--json"]
    printed = json.loads(
        CliRunner().invoke(main, arguments, input=table.to_csv(index=False)).stdout
    )
    expected = restricted_interchangeability_test(table, nan_policy="available")
    assert (printed["n"], printed["n_values"], printed["pvalue"]) == (8, 22, expected.pvalue)
