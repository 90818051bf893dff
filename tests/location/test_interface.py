"""Input, options, notes, effects, pictures, power studies and the command."""

import json
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from matplotlib import pyplot
from scipy import stats

import mvperm
from interrupting import assert_interruptible
from mvperm import InputError, location_test
from mvperm.cli._main import main

RNG = np.random.default_rng(1)
BEFORE = pd.DataFrame(RNG.normal(20, 3, size=(12, 3)).round(1), columns=["a", "b", "c"])
AFTER = (BEFORE + RNG.normal([1.5, 0, -0.5], size=(12, 3))).round(1)
CHANGE = (AFTER - BEFORE).round(1)
WIDE = AFTER.add_suffix("_post").join(BEFORE.add_suffix("_pre"))
LONG = pd.concat({"t1": AFTER, "t2": BEFORE}, names=["time", "id"]).reset_index()
SCORES = ["mean", "sign", "signed_rank"]


def test_every_form_of_the_data_gives_one_result():
    results = [
        location_test(AFTER.to_numpy(), np.asfortranarray(BEFORE)),
        location_test(AFTER, BEFORE.iloc[::-1, ::-1]),
        location_test(["a_post", "b_post", "c_post"], ["c_pre", "a_pre", "b_pre"], data=WIDE),
        location_test("a + b + c ~ time | id", data=LONG.sample(frac=1, random_state=1)),
        location_test(CHANGE.add([5, 0, 7]), mu={"c": 7, "a": 5, "b": 0}),
        location_test(*((10 * table).round().astype(np.int16) for table in (AFTER, BEFORE))),
        location_test([*CHANGE.to_numpy(), [np.nan, 1, 1]], nan_policy="omit"),
    ]
    expected = location_test(CHANGE)
    assert [result.pvalue for result in results] == [expected.pvalue] * len(results)
    assert [result.statistic for result in results] == pytest.approx([expected.statistic] * 7)
    assert results[-1].n_dropped == 1
    assert not any(result.notes for result in results[:2])
    assert pickle.loads(pickle.dumps(expected)) == location_test(CHANGE)


def test_the_direction_of_each_difference_is_stated():
    long = location_test("a + b ~ time | id", data=LONG).effects()
    assert long[["response", "term"]].to_numpy().tolist() == [["a", "t1 - t2"], ["b", "t1 - t2"]]
    assert location_test("a_post", "a_pre", data=WIDE).effects().response[0] == "a_post - a_pre"
    shifted = location_test(AFTER, mu=[20, 0, -1]).effects()
    assert shifted.term.tolist() == ["a - 20", "", "c + 1"]
    assert shifted.estimate.tolist() == pytest.approx((AFTER.mean() - [20, 0, -1]).tolist())


@pytest.mark.parametrize(
    ("rows", "alternative", "statistic"),
    [
        (6, "two-sided", "quadratic"),
        (5, "two-sided", "sum"),
        (12, {"c": "less", "a": "greater", "b": "two-sided"}, "max"),
    ],
)
def test_the_automatic_statistic(rows, alternative, statistic):
    test = partial(location_test, CHANGE[:rows], alternative=alternative)
    assert test() == test(statistic=statistic)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (CHANGE, {"scores": "rank"}, "'mean', 'sign', 'signed_rank'"),
        (CHANGE, {"kind": "oja"}, "'affine', 'spatial', 'componentwise'"),
        (CHANGE, {"statistic": "t"}, "'quadratic', 'sum', 'max'"),
        (CHANGE, {"alternative": "up"}, "'two-sided', 'greater', 'less'"),
        (CHANGE, {"alternative": ["less", "less"]}, "for each column"),
        (CHANGE, {"mu": [1, 2]}, "mu must be"),
        (CHANGE, {"statistic": "quadratic", "alternative": "less"}, "no direction"),
        (CHANGE, {"statistic": "sum", "alternative": ["less", "less", "two-sided"]}, "cannot add"),
        (CHANGE, {"statistic": "max", "method": "asymptotic"}, "no asymptotic form"),
        (CHANGE[:3], {"statistic": "quadratic"}, "more subjects than outcomes"),
        (CHANGE[:1], {}, "at least 2"),
        (CHANGE, {"y": BEFORE[["a", "b"]]}, "same shape"),
        ([[1, np.nan], [1, 1], [2, 3]], {}, "Missing values in row 0"),
        (
            np.c_[1:21, [0] * 17 + [1, 2, -1]],
            {"scores": "sign"},
            "17 of the 20 are tied in column 2",
        ),
        (RNG.normal(size=(70, 3)), {"method": "exact"}, "out of reach"),
    ],
)
def test_bad_input_is_named(data, options, message):
    with pytest.raises(InputError, match=message):
        location_test(data, **options)


@pytest.mark.parametrize("scores", SCORES)
@pytest.mark.parametrize("options", [{}, {"kind": "spatial"}, {"alternative": "less"}])
@pytest.mark.parametrize("n", [5, 300])
def test_no_change_at_all(n, options, scores):
    x = np.random.default_rng(n).normal(size=(n, 2))
    result = location_test(x, x, scores=scores, **options)
    assert result.pvalue == 1
    assert "Every difference is zero" in result.notes[0]
    effects = result.effects()
    assert (effects.estimate.tolist(), effects.pvalue_adjusted.tolist()) == ([0, 0], [1, 1])


@pytest.mark.parametrize("scores", SCORES)
def test_a_still_or_redundant_outcome_changes_nothing_but_the_notes(scores):
    plain = location_test(CHANGE, scores=scores)
    for extra, note in (0, "in 'd' is zero"), (CHANGE.sum(axis=1), "span only 3 of 4"):
        result = location_test(CHANGE.assign(d=extra), scores=scores)
        assert (result.pvalue, result.df) == (plain.pvalue, 3)
        assert note in " ".join(result.notes)


@pytest.mark.parametrize(
    ("data", "options", "note"),
    [
        (CHANGE * [1, 1, 1000], {"scores": "sign", "kind": "spatial"}, 'kind="affine"'),
        (CHANGE[:5], {"scores": "sign", "kind": "spatial"}, "kind had no effect"),
        (np.vstack([CHANGE[:3], np.zeros((5, 3))]), {}, "every flip gives the same Q"),
        (WIDE, {}, "'a_pre' and 'a_post' were each tested against 0"),
    ],
)
def test_notes(data, options, note):
    assert note in " ".join(location_test(data, **options).notes)


def test_the_sampled_maximum_is_the_least_adjusted_pvalue():
    z = np.random.default_rng(2).normal(0.15, size=(80, 30))
    result = location_test(z, statistic="max", rng=3)
    assert result.method == "monte_carlo"
    assert result.parts.pvalue_adjusted.min() == result.pvalue
    assert (result.parts.pvalue_adjusted >= result.parts.pvalue).all()


@pytest.mark.parametrize("scores", SCORES)
@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize("n", [11, 60])
def test_an_interval_holds_the_shifts_that_its_test_accepts(n, alternative, scores):
    z = np.random.default_rng(n).exponential(size=(n, 2))
    test = partial(location_test, z, scores=scores, alternative=alternative, rng=5)
    if n > 11:
        test = partial(test, statistic="max")
    row = test().effects(0.9).iloc[1]
    ends = [(row.conf_low, -1e-7), (row.conf_high, 1e-7)]
    assert [np.isinf(end) for end, _ in ends] == [alternative == "less", alternative == "greater"]
    for end, outward in ends:
        if np.isfinite(end):
            inside, outside = (test(mu=end + step).parts.pvalue[1] for step in (-outward, outward))
            assert outside <= 0.1 < inside


def test_estimates_match_their_scores():
    first, second = np.triu_indices(12)
    walsh = (CHANGE.to_numpy()[first] + CHANGE.to_numpy()[second]) / 2
    for scores, name, expected in [
        ("mean", "mean_difference", CHANGE.mean()),
        ("sign", "median_difference", CHANGE.median()),
        ("signed_rank", "hodges_lehmann", np.median(walsh, axis=0)),
    ]:
        effects = location_test(AFTER, BEFORE, scores=scores).effects()
        assert set(effects.effect) == {name}
        np.testing.assert_allclose(effects.estimate, expected, atol=1e-12)


def test_the_interval_for_a_median_is_scipys():
    x = np.random.default_rng(4).normal(size=37)
    row = location_test(x, scores="sign").effects().iloc[0]
    assert (row.conf_low, row.conf_high) == tuple(stats.quantile_test(x).confidence_interval())


@pytest.mark.parametrize(("d", "count"), [(1, 1), (3, 3), (12, 1), (60, 1)])
@pytest.mark.parametrize("show", ["test", "data"])
def test_pictures(d, count, show):
    x, y = np.random.default_rng(d).normal(size=(2, 6, d))
    names = [f"$x^{j}_$" for j in range(d)]
    all_axes = location_test(pd.DataFrame(x, columns=names), y).plot(show=show)
    all_axes[0].figure.canvas.draw()
    pyplot.close("all")
    assert len(all_axes) == count
    if d <= 3 and show == "test":
        np.testing.assert_allclose(all_axes[0].collections[0].get_offsets()[:, 1], (x - y)[:, 0])


@pytest.mark.parametrize("options", [{}, {"scores": "signed_rank"}, {"alternative": "greater"}])
def test_a_power_study_gives_the_rate_of_a_loop(options):
    def shifted(rng):
        return rng.normal(0.5, size=(10, 2))

    def looped(z):
        return location_test(z, **options)

    tests = {"stacked": partial(location_test, **options), "looped": looped}
    study = mvperm.power_study(shifted, [{}], tests, replications=100, rng=1)
    stacked, loop = study["rate"]
    assert 0.1 < stacked == loop < 0.9


def test_ctrl_c_stops_the_search_for_the_map():
    z = np.random.default_rng(1).normal(size=(60_000, 3))
    assert_interruptible(lambda: location_test(z, scores="signed_rank"), after=0.1)


def run_command(table, arguments):
    return CliRunner().invoke(main, ["location", "-", *arguments], input=table.to_csv(index=False))


@pytest.mark.parametrize(
    ("table", "arguments", "options"),
    [
        (CHANGE, "", {}),
        (
            CHANGE,
            "--mu 1,0,0 --scores sign --kind spatial",
            {"mu": [1, 0, 0], "scores": "sign", "kind": "spatial"},
        ),
        (WIDE, "--minus b_pre,a_pre,c_pre --statistic sum", {"statistic": "sum"}),
        (LONG, "--formula a+b+c~time|id --alternative less", {"alternative": "less"}),
    ],
)
def test_the_command_gives_the_functions_result(table, arguments, options):
    printed = json.loads(run_command(table, [*arguments.split(), "--json"]).stdout)
    expected = location_test(CHANGE, **options)
    assert printed["pvalue"] == expected.pvalue
    adjusted = [part["pvalue_adjusted"] for part in printed["parts"]]
    assert adjusted == expected.parts.pvalue_adjusted.tolist()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a_post --minus a_pre,b_pre", "--minus names 2 columns"),
        ("--formula a_post~a_pre --minus a_pre", "not both"),
        ("--statistic quadratic --alternative less", "--statistic max"),
    ],
)
def test_the_command_names_its_own_options(arguments, message):
    result = run_command(WIDE, arguments.split())
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_columns_of_other_names_keep_them():
    table = dict(zip("abcd", np.random.default_rng(1).normal(size=(4, 8)), strict=True))
    result = location_test(["a", "b"], ["c", "d"], data=table)
    assert result.data_name == "a - c and b - d"
    _, second = result.plot(show="data")
    assert [label.get_text() for label in second.get_xticklabels()] == ["b", "d"]
