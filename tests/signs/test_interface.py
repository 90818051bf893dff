"""What all five tests share: input, options, threads, stacks, pictures and the command."""

import json
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot

import mvperm
from interrupting import assert_interruptible
from mvperm import (
    InputError,
    blumen_test,
    hodges_test,
    hotelling_test,
    orthant_mean_test,
    orthant_sign_test,
)
from mvperm.cli._main import main
from mvperm.engine._definition import definition_of
from mvperm.engine._resampling import Resampling

SIGN_TESTS = [orthant_sign_test, hodges_test, blumen_test]
RESAMPLED = [*SIGN_TESTS, orthant_mean_test]
BOUNDED = partial(orthant_mean_test, method="bound")
DETERMINISTIC = [*SIGN_TESTS, hotelling_test, BOUNDED]
POINTS = np.round(np.random.default_rng(1).normal(0.3, size=(20, 2)), 1)

awkward = st.one_of(
    st.sampled_from([0.0, -0.0, 1.0, -1.0, 0.1, 5e-324, 1e-300, -1e300, 1.7e308, -1.7e308]),
    st.floats(allow_nan=False, allow_infinity=False),
    st.integers(-3, 3),
)


def rounded(n, digits=1, shift=0.0):
    return np.round(np.random.default_rng(n).normal(shift, size=(n, 2)), digits)


@settings(max_examples=300)
@given(
    st.lists(st.tuples(awkward, awkward), max_size=6),
    st.one_of(st.just((0, 0)), st.tuples(awkward, awkward)),
)
def test_awkward_input_gives_a_pvalue_or_an_input_error(points, mu):
    for test in *DETERMINISTIC, partial(orthant_mean_test, n_resamples=50, rng=1):
        try:
            result = test(points, mu=mu)
        except InputError:
            continue
        assert 0 < result.pvalue <= 1
        assert np.isfinite([result.statistic, *result.estimate.values()]).all()


@pytest.mark.parametrize("test", DETERMINISTIC)
def test_every_form_of_the_data_gives_one_result(test):
    frame = pd.DataFrame(POINTS, columns=["a", "b"])
    long = frame.reset_index().melt("index").sample(frac=1, random_state=1)
    frozen = np.asfortranarray(POINTS)
    frozen.flags.writeable = False
    results = [
        test(frozen),
        test(POINTS.astype(">f8")),
        test(*POINTS.T.tolist()),
        test(frame.a, frame.b[::-1]),
        test("a", "b", data=frame),
        test("value ~ variable | index", data=long),
        test((10 * POINTS + 100).round().astype(np.uint8), mu=100),
        test([*POINTS, [np.nan, 1]], nan_policy="omit"),
    ]
    assert [result.pvalue for result in results] == pytest.approx([test(POINTS).pvalue] * 8)
    assert results[-1].n_dropped == 1
    assert pickle.loads(pickle.dumps(results[0])) == results[0]


@pytest.mark.parametrize(
    ("test", "points", "options", "message"),
    [
        *[(test, [[1, 2]] * 3, {"mu": (1, 2)}, "all 3 points are at mu") for test in SIGN_TESTS],
        (orthant_sign_test, np.ones((4, 3)), {}, "needs two columns"),
        (orthant_sign_test, [[1, np.nan], [1, 1]], {}, "Missing values in row 0"),
        (orthant_sign_test, [[1e300, 1], [1e-300, -1]], {}, "orders of magnitude"),
        (orthant_sign_test, POINTS, {"mu": (1, 2, 3)}, "mu must be"),
        (orthant_sign_test, POINTS, {"mu": (0, np.inf)}, "mu must be"),
        (orthant_sign_test, POINTS, {"mu": None}, "mu must be"),
        (orthant_sign_test, POINTS, {"alternative": "two-sided"}, "'greater', 'less'"),
        (orthant_sign_test, POINTS, {"alternative": ["less"]}, "for each column"),
        (orthant_sign_test, POINTS, {"alternative": None}, "for each column"),
        (orthant_sign_test, POINTS, {"method": "asymptotic"}, "'bound'"),
        (orthant_mean_test, POINTS, {"method": "exact"}, "'bootstrap'"),
        (orthant_mean_test, POINTS, {"statistic": "t"}, "'lrt', 'uit'"),
        (orthant_mean_test, POINTS, {"statistic": "uit", "method": "bound"}, "statistic='lrt'"),
    ],
)
def test_bad_input_is_named(test, points, options, message):
    with pytest.raises(InputError, match=message):
        test(points, **options)


@pytest.mark.parametrize("test", RESAMPLED)
def test_a_seed_gives_the_same_draws_on_every_path(test, on_every_path):
    options = {"method": "monte_carlo", "n_resamples": 10_007, "rng": 7, "keep_null": True}
    points = rounded(301)
    first, *others = on_every_path(lambda workers: test(points, workers=workers, **options))
    assert all(other == first for other in others)
    assert not np.array_equal(first.null_distribution[:500], first.null_distribution[1024:1524])


@pytest.mark.parametrize("test", SIGN_TESTS)
def test_listing_every_reflection_agrees_with_the_recursion(test):
    points = rounded(17, digits=0, shift=0.3)
    listed = test(points, method="exact", keep_null=True)
    assert len(listed.null_distribution) == 2**listed.n
    assert listed.pvalue == test(points).pvalue


@pytest.mark.parametrize("test", SIGN_TESTS[:2])
@pytest.mark.parametrize("n", [63, 64, 65, 70, 129])
def test_sampling_agrees_with_the_exact_law_across_word_boundaries(test, n):
    points = rounded(n, shift=0.1)
    low, high = test(points, method="monte_carlo", n_resamples=10**5, rng=1).pvalue_interval
    assert low - 1e-3 < test(points, method="exact").pvalue < high + 1e-3


@pytest.mark.parametrize("test", SIGN_TESTS[:2])
def test_ties_among_very_many_points_are_sampled_with_a_note(test):
    points = rounded(400_000, digits=3)
    result = test(points, n_resamples=99, rng=1)
    assert result.method == "monte_carlo"
    assert any("reflections were sampled" in note for note in result.notes)


def test_an_exact_request_beyond_the_limit_is_refused():
    with pytest.raises(InputError, match="out of reach"):
        orthant_sign_test(rounded(400_000, digits=3), method="exact")


@pytest.mark.parametrize("digits", [1, 15])
def test_a_tail_that_underflows_has_a_note(digits):
    result = orthant_sign_test(rounded(5000, digits, shift=2))
    assert result.method == "exact"
    assert any("underflows" in note for note in result.notes)


@pytest.mark.parametrize(
    ("test", "points", "options"),
    [
        (orthant_sign_test, rounded(40_000, 3), {"method": "exact"}),
        (hodges_test, rounded(20_000, 3, shift=0.05), {"method": "exact"}),
        *[(test, POINTS, {"method": "monte_carlo", "n_resamples": 10**12}) for test in RESAMPLED],
    ],
)
def test_ctrl_c_stops_a_long_kernel(test, points, options):
    assert_interruptible(lambda: test(points, **options), after=0.1)


@pytest.mark.parametrize(
    ("test", "method", "options"),
    [
        (orthant_sign_test, "auto", {"alternative": ("less", "greater")}),
        (hodges_test, "auto", {}),
        (blumen_test, "asymptotic", {}),
        (orthant_mean_test, "bound", {"alternative": ("less", "greater")}),
        (hotelling_test, None, {}),
    ],
)
def test_a_stack_gives_the_pvalues_of_a_loop(test, method, options):
    stack, options = rounded(300).reshape(20, 15, 2), {"mu": (0.1, -0.3), **options}
    pvalues = definition_of(test)(**options).run(stack, Resampling(method=method, workers=2)).pvalue
    keywords = options if method is None else {"method": method, **options}
    assert pvalues == pytest.approx([test(one, **keywords).pvalue for one in stack], rel=1e-13)


def test_the_bootstrap_of_a_stack_holds_its_level():
    stack = np.random.default_rng(2).normal(size=(4000, 40, 2))
    pvalues = definition_of(orthant_mean_test)().run(stack, Resampling("bootstrap", 499, 1)).pvalue
    # Larocque and Labarre (2002), Table 1, from 10,000 data sets.
    assert np.mean(pvalues <= 0.05) == pytest.approx(0.046, abs=0.012)


@pytest.mark.parametrize("alternative", ["greater", "less", ("less", "greater"), None])
def test_the_plotted_count_is_the_count_in_each_direction(alternative):
    frame = pd.DataFrame(POINTS * [1, 3], columns=["$a^$", "b"])
    result = (
        orthant_sign_test(frame, alternative=alternative) if alternative else hodges_test(frame)
    )
    _, axes = result.plot()
    axes.figure.canvas.draw()
    edges, counts = axes.lines[0].get_data()
    pyplot.close("all")
    wide = np.diff(edges) > 0
    middles = np.radians(edges[:-1] + edges[1:])[wide] / 2
    projections = frame.to_numpy() @ [np.cos(middles), np.sin(middles)]
    np.testing.assert_array_equal(counts[:-1][wide], (projections > 0).sum(axis=0))
    assert edges[-1] - edges[0] == (90 if alternative else 360)


@pytest.mark.parametrize(
    ("test", "panels"),
    [(blumen_test, 2), (hotelling_test, 1), (partial(orthant_mean_test, keep_null=True), 2)],
)
def test_the_companions_draw_on_the_users_axes(test, panels):
    figure, given = pyplot.subplots(1, panels, squeeze=False)
    assert test(POINTS).plot(ax=given[0]) == list(given[0])
    figure.canvas.draw()
    pyplot.close(figure)


def run_command(arguments):
    table = pd.DataFrame(POINTS, columns=["a", "b"]).to_csv(index=False)
    return CliRunner().invoke(main, ["sign", "-", *arguments.split()], input=table)


@pytest.mark.parametrize(
    ("arguments", "test", "options"),
    [
        ("", "orthant_sign_test", {}),
        (
            "--alternative less --mu -0.2,1",
            "orthant_sign_test",
            {"alternative": "less", "mu": (-0.2, 1)},
        ),
        ("--test hodges --method bound", "hodges_test", {"method": "bound"}),
        ("--test blumen", "blumen_test", {}),
        ("--test hotelling --mu 0.5", "hotelling_test", {"mu": 0.5}),
        (
            "--test mean --statistic uit --seed 3",
            "orthant_mean_test",
            {"statistic": "uit", "rng": 3},
        ),
    ],
)
def test_the_command_gives_the_functions_result(arguments, test, options):
    printed = json.loads(run_command(f"{arguments} --json").stdout)
    expected = getattr(mvperm, test)(POINTS, **options)
    assert (printed["title"], printed["pvalue"]) == (expected.title, expected.pvalue)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--mu 1,x", "--mu must be numbers"),
        ("--test hodges --alternative less", "leave out --alternative"),
        ("--statistic uit", "--test mean"),
        ("--test hotelling --resamples 99", "does not resample"),
    ],
)
def test_the_command_refuses_options_that_do_not_apply(arguments, message):
    result = run_command(arguments)
    assert result.exit_code == 2
    assert message in result.stderr


@pytest.mark.parametrize("labelled", [dict, pd.Series])
@pytest.mark.parametrize("name", ["orthant_sign", "hodges", "blumen", "hotelling", "orthant_mean"])
def test_labelled_options_are_matched_by_name(name, labelled):
    test = partial(getattr(mvperm, f"{name}_test"), "l1", "b1", data=mvperm.datasets.frets())
    options = {"mu": [185, 150]}
    if name.startswith("orthant"):
        test, options["alternative"] = partial(test, rng=1), ["less", "greater"]
    swapped = {key: labelled({"b1": b, "l1": a}) for key, (a, b) in options.items()}
    assert test(**swapped).to_dict() == test(**options).to_dict()
    with pytest.raises(InputError, match="mu is labelled 'b1', 'l2'"):
        test(mu=labelled({"b1": 150, "l2": 185}))


def test_means_of_other_columns_are_taken_in_order():
    frets = mvperm.datasets.frets()
    test, mu = partial(mvperm.hotelling_test, frets[["l1", "b1"]]), frets[["l2", "b2"]].mean()
    assert test(mu=mu).pvalue == test(mu=mu.tolist()).pvalue
