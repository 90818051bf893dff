import dataclasses
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mvperm

LABOUR = {"x": "rate_1968", "y": "rate_1972", "data": mvperm.datasets.labour()}


@pytest.fixture
def sampled():
    return mvperm.interchangeability_test(**LABOUR, method="monte_carlo", rng=1, keep_null=True)


def test_is_frozen_and_pickles(sampled):
    with pytest.raises(dataclasses.FrozenInstanceError):
        sampled.pvalue = 0.01
    copy = pickle.loads(pickle.dumps(sampled))
    assert copy == sampled
    assert copy.confidence_region() == sampled.confidence_region()


def test_monte_carlo_figures(sampled):
    assert sampled.pvalue == (sampled.n_extreme + 1) / 10_000
    interval = stats.binomtest(sampled.n_extreme, 9999).proportion_ci(0.99)
    assert sampled.pvalue_interval == pytest.approx(tuple(interval))
    assert mvperm.interchangeability_test(**LABOUR).pvalue_interval is None


@pytest.mark.parametrize("rng", [None, np.random.default_rng(1), 2**100])
def test_the_reported_seed_repeats_the_result(rng):
    options = {**LABOUR, "method": "monte_carlo", "keep_null": True}
    first = mvperm.interchangeability_test(**options, rng=rng)
    assert mvperm.interchangeability_test(**options, rng=first.seed) == first
    assert mvperm.interchangeability_test(**options, rng=first.seed + 1) != first


def test_json_is_strict_even_for_an_infinite_statistic():
    result = mvperm.interchangeability_test(
        [1, 2, 4], [0, 1, 3], statistic="plugin", keep_null=True
    )
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["statistic"] == "Infinity"


def test_the_first_json_format_is_still_written():
    stored = json.loads(Path(__file__).with_name("result_format_1.json").read_text())
    written = mvperm.interchangeability_test(**LABOUR).to_dict()
    assert written["parts"] == [pytest.approx(row) for row in stored.pop("parts")]
    for key, value in stored.items():
        assert written[key] == pytest.approx(value), key


def test_tidy_has_brooms_names(sampled):
    names = ["estimate1", "estimate2", "statistic", "p.value", "parameter", "method", "alternative"]
    assert list(sampled.tidy()) == names
    assert {"num.df", "den.df"} < set(mvperm.bradley_blackwood_test(**LABOUR).tidy())


def test_html_escapes_names():
    frame = pd.DataFrame({"<script>": [1, 2, 5], "a&b": [2, 0, 1]})
    html = mvperm.interchangeability_test(frame)._repr_html_()
    assert "<script>" not in html
    assert "&lt;script&gt; and a&amp;b" in html
