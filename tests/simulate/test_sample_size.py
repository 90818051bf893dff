"""The search finds the sizes that theory gives, and pilots are resampled as stated."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mvperm
from mvperm import InputError, datasets, sample_size, simulate

location = partial(mvperm.interchangeability_test, statistic="location")


def differences(n, size, rng, *, effect):
    return np.dstack([rng.normal(effect, size=(size, n)), np.zeros((size, n))])


def signs(n, size, rng):
    return np.dstack([np.where(rng.random((size, n)) < 0.8, 1.0, -1.0), np.zeros((size, n))])


def t_power(n, effect):
    return stats.nct.sf(stats.t.isf(0.025, n - 1), n - 1, effect * n**0.5)


@pytest.mark.parametrize(("effect", "power"), [(1, 0.8), (0.5, 0.9), (0.25, 0.8)])
def test_normal_data_need_what_the_t_test_needs(effect, power):
    found = sample_size(partial(differences, effect=effect), location, power=power, rng=1)
    needed = next(n for n in range(3, 999) if t_power(n, effect) >= power)
    assert abs(found.n - needed) <= max(1, 0.05 * needed)
    assert found.power >= power
    assert abs(found.power - t_power(found.n, effect)) < 4 * found.se
    assert found.curve.set_index("n").loc[found.n, "power"] == found.power
    assert found.notes == ()


@pytest.mark.parametrize("seed", range(3))
def test_the_answer_lies_past_the_teeth_of_the_saw(seed):
    """The sign test's power is 0.80 at n = 20, 0.73 at 22 and 0.84 at 23."""
    assert sample_size(signs, partial(location, method="exact"), rng=seed).n == 23


def test_a_tooth_is_named():
    found = sample_size(signs, partial(location, method="exact"), n_min=20, power=0.78, rng=1)
    assert found.n == 23
    assert "at n = 20, but falls to 0.7" in found.notes[0]


@pytest.mark.parametrize(
    ("generator", "test"),
    [(signs, partial(location, alternative="less")), (partial(differences, effect=0), location)],
)
def test_a_target_out_of_reach_is_refused_long_before_n_max(generator, test):
    sizes = []

    def watched(n, size, rng):
        sizes.append(n)
        return generator(n, size, rng)

    with pytest.raises(InputError, match="No sample size up to n_max=10000"):
        sample_size(watched, test, rng=1)
    assert max(sizes) < 2000


def test_executors_and_the_reported_seed_repeat_the_search():
    search = partial(sample_size, signs, location, replications=300)
    first = search()
    with ThreadPoolExecutor(2) as pool:
        again = search(rng=first.seed, executor=pool)
    pd.testing.assert_frame_equal(first.curve, again.curve)
    assert first.plot()[0].get_legend().texts[1].get_text() == f"n = {first.n}"


def test_sizes_too_small_for_the_test_have_no_power():
    generator = partial(simulate.draw, "normal", mean=[2] * 5)
    found = sample_size(generator, mvperm.hotelling_test, replications=400, rng=1)
    assert found.curve["undefined"][0] == 400
    assert 6 < found.n < 10


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"power": 0.01}, "above alpha"),
        ({"power": 80}, "between 0 and 1"),
        ({"n_min": 9, "n_max": 8}, "n_max"),
        ({"n_max": 10}, "at n = .* the power is"),
        ({"test": "t"}, "must be a function"),
        ({"test": partial(location, statistic="sens")}, "'sen'"),
        ({"generator": lambda rng: 0}, "must take rng"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(InputError, match=message):
        sample_size(**({"generator": signs, "test": location, "rng": 1} | change))


def test_a_pilot_gives_the_same_answer_as_an_array_or_a_frame():
    pilot = datasets.labour()[["rate_1968", "rate_1972"]]
    array, frame = (
        sample_size(simulate.from_pilot(form), location, replications=1000, rng=1)
        for form in (pilot.to_numpy(), pilot)
    )
    change = pilot["rate_1972"] - pilot["rate_1968"]
    assert array.n == frame.n
    assert t_power(array.n, change.mean() / change.std(ddof=0)) == pytest.approx(0.8, abs=0.08)


def test_long_pilots_are_drawn_by_subject_within_groups():
    wide = datasets.growth()
    long = wide.melt(["subject", "sex"], var_name="age")
    drawn = simulate.from_pilot(long, groups="sex", subject="subject")(30, rng=1)
    rows = drawn.pivot(index=["subject", "sex"], columns="age", values="value").reset_index()
    assert rows["sex"].value_counts().tolist() == [30, 30]
    columns = list(wide.columns[1:])
    assert set(map(tuple, rows[columns].values)) <= set(map(tuple, wide[columns].values))


def test_a_formula_is_run_on_each_drawn_frame():
    generator = simulate.from_pilot(datasets.sleep(), subject="ID")
    test = partial(location, "extra ~ group | ID")
    study = mvperm.power_study(generator, {"n": [4, 12]}, test, replications=30, rng=1)
    assert study["rate"].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("pilot", "options", "message"),
    [
        ([[1, 2]], {}, "at least 2 subjects"),
        (np.ones((4, 2)), {"groups": "a"}, "a frame for groups="),
        ({"g": ["a", None, "b"]}, {"groups": "g"}, "missing label"),
        ({"g": list("aabb"), "id": [1, 2, 1, 2]}, {"groups": "g", "subject": "id"}, "two groups"),
        ({"g": list("aabb")}, {"groups": "arm"}, "'g'"),
    ],
)
def test_bad_pilots_are_refused(pilot, options, message):
    with pytest.raises(InputError, match=message):
        simulate.from_pilot(pilot, **options)
