"""Ernst (1997), Table 3.2: women in the labour force. Counts come from listing every swap."""

import pytest

import mvperm

LABOUR = {"x": "rate_1968", "y": "rate_1972", "data": mvperm.datasets.labour()}
COUNTS = [
    ("conditional", 6.420773482, 7968),
    ("plugin", 9.510397709, 9152),
    ("invariant", 6.357210109, 10528),
    ("normal", 4.812289150, 66944),
    ("sen", 6.440262421, 9568),
    ("kepner_randles", 8.301808356, 3680),
    ("sen_ansari", 6.424788058, 8096),
    ("location", -3.368421053, 12960),
    ("scale", -3.888888889, 454400),
]


@pytest.mark.parametrize("keep_null", [False, True])
@pytest.mark.parametrize(("statistic", "value", "count"), COUNTS)
def test_exact_counts(statistic, value, count, keep_null):
    result = mvperm.interchangeability_test(**LABOUR, statistic=statistic, keep_null=keep_null)
    assert result.statistic == pytest.approx(value, abs=1e-9)
    assert (result.method, result.n_extreme, result.n_resamples) == ("exact", count, 2**19)
    assert result.pvalue == count / 2**19
    assert result.estimate == pytest.approx(
        {"mean_difference": -3.368421, "variance_difference": -3.888889}, abs=1e-6
    )


def test_the_conditional_statistic_averages_two():
    null = mvperm.interchangeability_test(**LABOUR, keep_null=True).null_distribution
    assert null.mean() == pytest.approx(2, abs=1e-12)


def test_hollander_agrees_with_nsm3():
    result = mvperm.interchangeability_test(**LABOUR, statistic="hollander")
    assert result.statistic == pytest.approx(0.1800554, abs=1e-7)


def test_normal_theory():
    pitman, bradley = mvperm.pitman_morgan_test(**LABOUR), mvperm.bradley_blackwood_test(**LABOUR)
    assert (pitman.statistic, pitman.pvalue) == pytest.approx((-0.2144931, 0.8327143), abs=1e-7)
    assert (bradley.statistic, bradley.pvalue) == pytest.approx((2.8830907, 0.0835313), abs=1e-7)
    assert (pitman.df, bradley.df) == (17, (2, 17))
