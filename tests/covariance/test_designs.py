"""Groups and covariates: residuals are taken again on every resample."""

import itertools
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import linalg

from covariance import textbook
from covariance.textbook import GROWTH, PATTERNS, SMOOTH, sample
from mvperm import InputError, RStream, covariance_test, mauchly_test, power_study
from mvperm.datasets import growth

N, DRAWS = 17, 12
ARMS = np.repeat(["a", "b", "c"], [5, 8, 4])
AGE = np.random.default_rng(3).uniform(20, 60, N).round(1)
INDICATORS = np.column_stack([ARMS == "b", ARMS == "c"]).astype(float)
DESIGNS = {
    "groups": ({"groups": ARMS}, INDICATORS),
    "covariate": ({"design": AGE}, AGE[:, None]),
    "both": ({"groups": ARMS, "design": AGE}, np.column_stack([INDICATORS, AGE])),
}
AS_R = {"method": "monte_carlo", "n_resamples": DRAWS, "keep_null": True}


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("structure", PATTERNS)
@pytest.mark.parametrize(("p", "kind"), [(4, "trace"), (19, "trace"), (5, "lrt")])
def test_calibrated_draw_for_draw(design, structure, p, kind):
    x, (given, matrix) = sample(N, p), DESIGNS[design]
    rows, back = textbook.calibrated_residuals(x, structure, matrix)
    shuffles = textbook.r_shuffles(RStream(5), rows, textbook.is_signed(structure), DRAWS)
    expected = [
        textbook.statistic(textbook.residuals(one, matrix), structure, kind)
        for one in [x, *(shuffled @ back for shuffled in shuffles)]
    ]
    result = covariance_test(x, structure, statistic=kind, rng=RStream(5), **given, **AS_R)
    assert [result.statistic, *result.null_distribution] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("design", DESIGNS)
def test_the_bootstrap_draw_for_draw(design):
    x, (given, matrix), stream = sample(N, 3), DESIGNS[design], RStream(5)
    y = textbook.residuals(x, matrix)
    s, fit = textbook.sample_and_fit(y, "ar1")
    rows = y @ np.linalg.inv(linalg.sqrtm(s)) @ linalg.sqrtm(fit)
    resamples = (rows[stream.sample(N, replace=True) - 1] for _ in range(DRAWS))
    expected = [
        N * textbook.statistic(textbook.residuals(one, matrix), "ar1", "lrt") for one in resamples
    ]
    result = covariance_test(x, "ar1", procedure="bollen_stine", rng=RStream(5), **given, **AS_R)
    assert result.null_distribution == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["trace", "lrt"])
def test_independence_is_exact_within_groups(kind):
    x, sets, groups = sample(7, 3).round(), [[0], [1, 2]], np.array([0, 1, 0, 1, 1, 0, 1])
    members, expected = [np.flatnonzero(groups == group) for group in (0, 1)], []
    for orders in itertools.product(*map(itertools.permutations, members)):
        moved = x.copy()
        moved[np.concatenate(members), 1:] = x[np.concatenate(orders), 1:]
        expected.append(
            textbook.statistic(textbook.residuals(moved, groups), "independence", kind, sets)
        )
    result = covariance_test(x, "independence", sets=sets, groups=groups, statistic=kind)
    assert (result.n_resamples, result.approximate, result.notes) == (144, False, ())
    assert result.pvalue == np.mean(np.array(expected) >= expected[0] - 1e-9)


@pytest.mark.parametrize("kind", ["trace", "lrt"])
def test_independence_with_a_covariate_is_approximate(kind):
    x, sets, stream = sample(N, 4), [[0, 1], [2, 3]], RStream(5)
    y = textbook.residuals(x, AGE)
    moved = [y, *(np.hstack([y[:, :2], y[stream.sample(N) - 1, 2:]]) for _ in range(DRAWS))]
    expected = [
        textbook.statistic(textbook.residuals(one, AGE), "independence", kind, sets)
        for one in moved
    ]
    options = {"sets": sets, "design": AGE, "statistic": kind, "rng": RStream(5)}
    result = covariance_test(x, "independence", **options, **AS_R)
    assert [result.statistic, *result.null_distribution] == pytest.approx(expected)
    assert result.approximate


@pytest.mark.parametrize("structure", [*PATTERNS, *SMOOTH, "independence", "factor"])
@pytest.mark.parametrize("design", ["groups", "both"])
def test_the_means_of_the_design_do_not_matter(structure, design):
    x, (given, matrix) = sample(N, 4).round(1), DESIGNS[design]
    moved = x + matrix @ np.arange(4 * matrix.shape[1]).reshape(-1, 4) ** 2 * 1000
    options = {"n_resamples": 99, "rng": 1, "n_factors": 1 if structure == "factor" else None}
    first, second = (
        covariance_test(one, structure, **given, **options) for one in (x, moved.round(1))
    )
    assert (second.statistic, second.pvalue) == pytest.approx((first.statistic, first.pvalue))


def test_every_way_to_name_the_groups_gives_one_result():
    wide = growth()
    ages = wide.filter(like="age")
    long = wide.melt(["subject", "sex"], var_name="age")
    is_male = (wide.sex == "Male").to_numpy()
    test = partial(covariance_test, structure="toeplitz", n_resamples=999, rng=1)
    expected = test(GROWTH, data=wide)
    for found in [
        test(list(ages), groups="sex", data=wide),
        test(ages.to_numpy(), groups=np.where(is_male, "z", "a")),
        test(ages.to_numpy(), design=1e9 + np.column_stack([is_male, ~is_male])),
    ]:
        assert (found.statistic, found.pvalue) == (expected.statistic, expected.pvalue)
    for found in [
        test("value ~ sex * age | subject", data=long),
        test("value ~ age | subject", groups="sex", data=long.sample(frac=1, random_state=0)),
    ]:
        assert found.statistic == pytest.approx(expected.statistic)


def test_mauchly_for_the_growth_data_by_sex():
    result = mauchly_test(GROWTH, data=growth())
    found = result.statistic, result.pvalue, *result.estimate.values()
    assert found == pytest.approx((0.735333, 0.200081, 0.867197, 0.976876, 1 / 3), abs=1e-6)


def test_small_sample_multipliers_count_the_design():
    x, (given, matrix) = sample(N, 4), DESIGNS["both"]
    # These 14 rows have the residuals' cross-products, and as many degrees of freedom.
    free = linalg.null_space(np.column_stack([np.ones(N), matrix]).T).T @ x
    one_sample = linalg.helmert(N - 3).T @ free
    for structure, procedure in [
        ("ar1", "corrected_lrt"),
        ("toeplitz", "corrected_lrt"),
        ("type_h", "john"),
    ]:
        test = partial(covariance_test, structure=structure, procedure=procedure)
        assert test(x, **given).pvalue == pytest.approx(test(one_sample).pvalue)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": ARMS, "procedure": "morris"}, "one sample.*'calibrated'"),
        ({"design": AGE, "procedure": "morris_unbiased"}, "one sample.*'calibrated'"),
        ({"groups": np.arange(N)}, "at least 3 subjects.*reduce to 1"),
        ({"groups": np.arange(N) % 14, "procedure": "lrt"}, "n = 17, .* reduce to 4, and p = 4"),
        ({"design": 3 * sample(N, 4)[:, 1] + 2}, "fit column 'b' exactly"),
        ({"groups": ARMS[1:]}, "16"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        covariance_test(pd.DataFrame(sample(N, 4), columns=[*"abcd"]), "ar1", **options)


def test_a_study_takes_groups_on_whole_stacks():
    def diverging(rng):
        return rng.normal(size=(N, 4)) + INDICATORS[:, :1] * [0, 2, 4, 6]

    tests = {
        "without": partial(covariance_test, structure="type_h"),
        "with": partial(covariance_test, structure="type_h", groups=ARMS),
        "mauchly": partial(mauchly_test, design=INDICATORS),
    }
    without, *others = power_study(diverging, [{}], tests, replications=300, rng=1).rate
    assert without > 0.9
    assert all(0.01 < rate < 0.09 for rate in others)
