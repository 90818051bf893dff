"""Gaps, notes, effects and comparisons of columns."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mvperm import InputError, votaw_test
from mvperm import restricted_interchangeability_test as rank_test

M = np.array([[1, 2, 4], [2, 1, 7], [3, 5, 4], [4, 4, 9], [6, 5, 5], [5, 8, 12]], dtype=float)
PAIRS = [[0, 1], [2, 3]]
FIGURES = ["estimate", "conf_low", "conf_high"]


def draw(*shape):
    return np.random.default_rng(shape).normal(size=shape)


def long_form(n=12, times=3):
    subjects, visits = np.divmod(np.arange(n * times), times)
    frame = pd.DataFrame(draw(n * times, 2) + visits[:, None], columns=["a", "b"])
    return frame.assign(visit=np.array(["t1", "t2", "t10"])[visits], id=subjects)


def test_incomplete_subjects_are_kept_in_every_layout():
    long = long_form(6).drop([4, 15])
    wide = long.pivot(index="id", columns="visit", values="a")
    results = [
        rank_test(wide, nan_policy="available"),
        rank_test("a ~ visit | id", data=long, nan_policy="available"),
    ]
    for result in results:
        assert (result.n, result.n_dropped, result.n_values) == (6, 0, 16)
        assert (result.n_resamples, result.n_extreme) == (6**4 * 4, results[0].n_extreme)
    with pytest.raises(InputError, match="available"):
        rank_test(wide)
    with pytest.raises(InputError, match="nan_policy"):
        votaw_test(wide, nan_policy="available")
    with pytest.raises(InputError, match="No subject has two values"):
        rank_test([[1, np.nan], [np.nan, 2]], nan_policy="available")


def test_each_set_uses_its_own_values():
    x = draw(7, 4)
    x[0, 0] = x[1, 2:] = np.nan
    result = rank_test(x, PAIRS, nan_policy="available")
    alone = [rank_test(x[:, one], nan_policy="available") for one in PAIRS]
    assert result.statistic == pytest.approx(sum(one.statistic for one in alone))
    assert_allclose(result.parts["pvalue"], [one.pvalue for one in alone])
    joint = rank_test(x, PAIRS, coupling="joint", nan_policy="available")
    assert "another set is missing; there are 3" in joint.notes[-1]
    assert np.isfinite(joint.effects()["estimate"]).all()


def test_shared_visits_get_a_note_unless_the_coupling_is_joint():
    def notes(formula, **options):
        return " ".join(rank_test(formula, data=long_form(), method="asymptotic", **options).notes)

    assert "share each visit" in notes("a + b ~ visit | id")
    assert notes("a + b ~ visit | id", coupling="joint") == "Order of visit: t1, t2, t10."
    assert notes("a ~ visit | id") == "Order of visit: t1, t2, t10."
    assert votaw_test("a ~ visit | id", data=long_form()).notes == ("Order of visit: t1, t2, t10.",)


@pytest.mark.parametrize("test", [rank_test, votaw_test])
def test_sets_of_integer_names_show_both_readings(test):
    result = test(pd.DataFrame(M, columns=[1, 2, 3]), [[1, 2]])
    assert result.pvalue == test(M[:, 1:]).pvalue
    assert any("position" in note for note in result.notes)


def test_too_many_sets_for_joint_coupling():
    with pytest.raises(InputError, match=r'location_test.*statistic="sum"'):
        rank_test(draw(5, 10), np.arange(10).reshape(5, 2), coupling="joint")
    assert rank_test(draw(5, 8), np.arange(8).reshape(4, 2), coupling="joint").pvalue < 1


def test_ordered_columns_are_ranked_in_their_order():
    codes = np.random.default_rng(1).integers(3, size=(8, 3))
    levels = ["low", "mid", "high"]
    frame = pd.DataFrame(
        {t: pd.Categorical.from_codes(codes[:, t], levels, True) for t in range(3)}
    )
    assert rank_test(frame).pvalue == rank_test(codes).pvalue


def test_wilcoxon_scores_estimate_the_median_of_all_differences():
    x = (draw(15, 2) + np.array([1, 0])).round(1)
    row = rank_test(x, scores="wilcoxon").effects().iloc[0]
    assert (row.effect, row.term) == ("hodges_lehmann", "0 - 1")
    assert row.estimate == pytest.approx(np.median(np.subtract.outer(*x.T)))


@pytest.mark.parametrize(
    ("test", "n", "options"),
    [
        (rank_test, 14, {}),
        (rank_test, 20, {"scores": "savage", "method": "monte_carlo", "rng": 1}),
        (rank_test, 80, {"method": "asymptotic"}),
        (rank_test, 14, {"nan_policy": "available"}),
        (votaw_test, 14, {}),
    ],
)
def test_the_test_turns_at_the_ends_of_the_interval(test, n, options):
    x = (draw(n, 2) + draw(n, 1)).round(2)
    if "nan_policy" in options:
        x[0, 0] = x[1, 1] = np.nan
    _, low, high = test(x, **options).effects().loc[0, FIGURES]
    shifts = low - 0.005, low + 0.005, high - 0.005, high + 0.005
    accepted = [test(x - [shift, 0], **options).pvalue > 0.05 for shift in shifts]
    assert accepted == [False, True, True, False]


def test_three_columns_get_their_share_of_the_variation_within_subjects():
    for test, values in ((votaw_test, M), (rank_test, stats.norm.ppf(stats.rankdata(M) / 19))):
        within = values.reshape(6, 3) - values.reshape(6, 3).mean(axis=1, keepdims=True)
        share = 6 * (within.mean(axis=0) ** 2).sum() / (within**2).sum()
        row = test(M).effects().iloc[0]
        assert (row.effect, row.estimate) == ("partial_eta_squared", pytest.approx(share))
        assert row.conf_low < share < row.conf_high


def test_scores_for_spread_give_the_difference_in_mean_score():
    x = draw(20, 2) * [3, 1]
    scores = (stats.rankdata(x).reshape(x.shape) / 41 - 0.5) ** 2
    expected = [np.mean(scores @ [1, -1]), *stats.ttest_rel(*scores.T).confidence_interval()]
    for named in ("mood", lambda u: (u - 0.5) ** 2):
        result = rank_test(x, scores=named)
        assert_allclose(list(result.effects().loc[0, FIGURES]), expected)
    with pytest.raises(InputError, match="not saved"):
        pickle.loads(pickle.dumps(result)).pairwise()


def test_joint_sets_are_adjusted_by_their_maximum_and_others_by_holm():
    x = np.tile(draw(9, 2) + np.array([1, 0]), 2)
    own = rank_test(x[:, :2]).pvalue
    assert_allclose(rank_test(x, PAIRS, coupling="joint").effects()["pvalue_adjusted"], own)
    assert_allclose(rank_test(x, PAIRS).effects()["pvalue_adjusted"], min(2 * own, 1))


@pytest.mark.parametrize("test", [rank_test, votaw_test])
def test_pairwise_repeats_the_test_on_each_two_columns_of_a_set(test):
    x = draw(10, 6) + np.arange(6)
    result = pickle.loads(pickle.dumps(test(x, [[0, 1, 2], [3], [4, 5]])))
    table = result.pairwise()
    assert list(table["first"] + table["second"]) == ["01", "02", "12", "45"]
    for _, row in table.iterrows():
        alone = test(x[:, [int(row["first"]), int(row["second"])]]).effects().iloc[0]
        assert_allclose(list(row[[*FIGURES, "pvalue"]]), list(alone[[*FIGURES, "pvalue"]]))
    assert list(result.pairwise(control="1")["first"]) == ["0", "2"]
    assert list(result.effects()["response"]) == ["0, 1, 2", "4, 5"]


def test_long_form_effects_take_the_names_of_the_responses():
    result = rank_test("a + b ~ visit | id", data=long_form(times=2), coupling="joint")
    assert result.effects()[["response", "term"]].values.tolist() == [
        ["a", "t1 - t2"],
        ["b", "t1 - t2"],
    ]
    assert "Jerdack" in result.reference
