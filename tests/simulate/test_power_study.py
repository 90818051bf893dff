"""Power studies agree with theory, with a plain loop, and with themselves."""

import functools
import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mvperm
from mvperm import InputError, power_study, simulate
from mvperm.simulate import _tester


def shifted(n, shift, rng):
    return rng.normal(shift, size=n)


def shifted_stack(n, shift, size, rng):
    return rng.normal(shift, size=(size, n))


def z_test(x):
    return stats.norm._sf(x.sum() / len(x) ** 0.5)


def pairs(n, size, rng):
    return simulate.draw("t", n, [[1, 0.5], [0.5, 2]], mean=[0.3, 0.8], size=size, rng=rng)


def looped(test):
    """The same test as a user's own, with the name and attributes of the built-in one."""
    return functools.wraps(getattr(test, "func", test))(lambda *data, **_: test(*data))


@pytest.mark.parametrize("generator", [shifted, shifted_stack])
def test_rates_match_the_power_of_the_z_test(generator):
    scenarios = {"n": [4, 16], "shift": [0, 0.5]}
    study = power_study(generator, scenarios, z_test, replications=4500, alpha=0.1, rng=1)
    assert study[["n", "shift"]].to_numpy().tolist() == [[4, 0], [4, 0.5], [16, 0], [16, 0.5]]
    exact = stats.norm.cdf(study["shift"] * study["n"] ** 0.5 - stats.norm.isf(0.1))
    assert (abs(study["rate"] - exact) < 4 * study["se"]).all()
    np.testing.assert_allclose(study["se"], np.sqrt(exact * (1 - exact) / 4500), rtol=0.1)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("interchangeability_test", {}),
        ("interchangeability_test", {"statistic": "signed_rank", "alternative": "less"}),
        ("interchangeability_test", {"statistic": "sen", "method": "asymptotic"}),
        ("bradley_blackwood_test", {}),
        ("orthant_sign_test", {"mu": (0.1, 0.2)}),
        ("orthant_mean_test", {"method": "bound"}),
        ("hotelling_test", {}),
        ("covariance_test", {"structure": "sphericity", "procedure": "corrected_lrt"}),
    ],
)
def test_the_stacked_form_is_used_and_gives_what_a_loop_gives(name, options, monkeypatch):
    test = partial(getattr(mvperm, name), **options)
    run = partial(power_study, pairs, {"n": 10}, replications=200, alpha=0.2, rng=2)
    slow = run({"test": looped(test)})
    monkeypatch.delattr(_tester.Tester, "_pvalue")
    pd.testing.assert_frame_equal(run({"test": test}), slow)
    assert 0.1 < slow["rate"][0] < 0.95


def test_a_wrapper_of_a_built_in_test_is_not_mistaken_for_it():
    never = functools.wraps(mvperm.interchangeability_test)(lambda x, **_: 1.0)
    assert power_study(pairs, {"n": 30}, never, replications=50, rng=1)["rate"][0] == 0


@pytest.mark.parametrize(
    "form", [lambda x: (x[:, 0], x[:, 1]), pd.DataFrame, np.ndarray.tolist, np.asfortranarray]
)
def test_any_form_of_data_set_gives_the_same_rate(form):
    def run(convert):
        def generate(rng):
            return convert(rng.normal([0, 1], size=(8, 2)))

        return power_study(generate, {}, mvperm.interchangeability_test, replications=100, rng=3)

    assert run(form)["rate"][0] == run(np.asarray)["rate"][0] > 0.1


def test_resampling_keeps_its_level_and_follows_n_resamples():
    null = {"distribution": "lognormal", "n": 24}
    run = partial(power_study, simulate.draw, null, mvperm.interchangeability_test, rng=4)
    study = run(replications=5000, n_resamples=19)
    assert abs(study["rate"][0] - 0.05) < 4 * study["se"][0]
    with pytest.raises(InputError, match=r"no p-value below 0\.0526"):
        run(replications=500, n_resamples=18)


def test_a_cell_depends_on_the_seed_and_not_on_its_neighbours_or_threads():
    test = mvperm.interchangeability_test
    both = power_study(pairs, {"n": [20, 25]}, [mvperm.hotelling_test, test], workers=1)
    alone = partial(power_study, pairs, [{"n": 25}], test, workers=3)
    assert alone(rng=both.attrs["seed"])["rate"][0] == both["rate"][3]
    assert alone(rng=1)["rate"][0] != alone(rng=2)["rate"][0]


def test_no_data_set_is_repeated_and_all_tests_see_the_same_ones():
    seen = {"a": [], "b": []}

    def record(name, x, rng):
        seen[name].append((x[0], rng.random()))
        return 1.0

    tests = {name: partial(record, name) for name in seen}
    power_study(shifted_stack, {"n": [1, 2], "shift": 0}, tests, replications=4100, rng=5)
    assert seen["a"] == seen["b"]
    assert len(np.unique(seen["a"])) == 2 * 2 * 4100


def test_memory_does_not_grow_with_the_replications():
    def peak(replications):
        tracemalloc.start()
        power_study(shifted_stack, {"n": 50_000, "shift": 0}, z_test, replications=replications)
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    assert peak(400)[0] < 1.5 * peak(40)[0]


def test_scenarios_in_every_form():
    grid = [{"n": 3, "shift": 0.5}, {"n": 5, "shift": 0.5}]
    forms = [grid, iter(grid), pd.DataFrame(grid), {"n": np.array([3, 5]), "shift": 0.5}]
    studies = [power_study(shifted, form, z_test, replications=200, rng=6) for form in forms]
    for study in studies[1:]:
        pd.testing.assert_frame_equal(study, studies[0])


def test_a_scenario_may_use_size_for_the_sample_size():
    def generate(size, rng):
        return rng.normal(1, size=size)

    assert power_study(generate, {"size": 50}, z_test, replications=20, rng=1)["rate"][0] == 1


def test_data_sets_without_a_p_value_are_counted():
    def holes(size, rng):
        stack = rng.normal([0, 9], size=(size, 12, 2))
        stack[::4, 0, 0] = np.nan
        return stack

    test = mvperm.bradley_blackwood_test
    tests = {"raise": test, "omit": partial(test, nan_policy="omit")}
    with pytest.warns(UserWarning, match="no p-value"):
        study = power_study(holes, {}, tests, replications=40, rng=7)
    assert study[["rate", "undefined"]].to_numpy().tolist() == [[0.75, 10], [1, 0]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scenarios": {"m": 5, "shift": 0}}, r"takes \(n, shift, rng\).*'m'"),
        ({"scenarios": {"n": 5}}, "missing.*'shift'"),
        ({"scenarios": {"n": [], "shift": 0}}, "no scenarios"),
        ({"scenarios": [5, 10]}, "scenarios must be"),
        ({"scenarios": {"rate": 1}}, "cannot have 'rate'"),
        ({"scenarios": {"n": range(10**4), "shift": range(10**4)}}, "limited to"),
        ({"generator": lambda n, shift: 0}, "must take rng"),
        ({"generator": lambda n, shift, size, rng: np.ones(n)}, "first axis"),
        ({"generator": "normal"}, "must be a function"),
        ({"tests": "z"}, "must be a function"),
        ({"tests": []}, "no tests"),
        ({"tests": [z_test, z_test]}, "same name"),
        ({"tests": lambda x: True}, "one p-value"),
        ({"tests": lambda x: 1.7}, "one p-value"),
        ({"tests": lambda x: x}, "one p-value"),
        ({"tests": lambda x: np.nan}, "No data set gave"),
        ({"replications": 0}, "replications"),
        ({"alpha": 5}, "alpha"),
        ({"rng": mvperm.RStream(1)}, "rng"),
        ({"workers": 0}, "workers"),
        ({"executor": 2}, "executor"),
        ({"progress": "no"}, "progress"),
    ],
)
def test_bad_arguments_are_named(change, message):
    good = {"generator": shifted, "scenarios": {"n": 5, "shift": 0}, "tests": z_test}
    with pytest.raises(InputError, match=message):
        power_study(**(good | {"replications": 5} | change))


def test_a_misspelt_option_of_a_built_in_test_names_the_cell_and_the_choices():
    test = partial(mvperm.interchangeability_test, statistic="sens")
    with pytest.raises(InputError, match=r"'mine' in scenario \{'n': 9\}.*'sen'"):
        power_study(pairs, {"n": 9}, {"mine": test}, replications=5)
    with pytest.raises(TypeError, match="statistik"):
        power_study(pairs, {"n": 9}, partial(test, statistik="sen"), replications=5)


@pytest.mark.parametrize("test", [mvperm.orthant_sign_test, mvperm.hodges_test])
def test_sign_tests_keep_their_exact_law(test):
    def shifted(size, rng):
        return rng.normal(0.3, size=(size, 40, 2))

    tests = {"auto": test, "exact": partial(test, method="exact")}
    rates = mvperm.power_study(shifted, [{}], tests, n_resamples=9, rng=1)["rate"]
    assert rates[0] == rates[1] > 0.2
