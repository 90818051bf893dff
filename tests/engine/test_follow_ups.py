"""What every result does with its family's effects and comparisons."""

import sys
import warnings
from math import inf

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mvperm
from mvperm import InputError, Result
from mvperm.engine import _progress
from mvperm.engine._details import Details, Effect, Effects

COLUMNS = ["response", "effect", "estimate", "conf_low", "conf_high", "pvalue", "pvalue_adjusted"]
GROUPS = np.repeat(list("abcd"), 7)
VALUES = np.random.default_rng(1).normal(size=28) + np.repeat([0, 0.5, 1.5, 3], 7)


@pytest.fixture(scope="module")
def groups():
    return mvperm.kruskal_test(VALUES, GROUPS, rng=1)


def result_with(*rows, **fields):
    class Given(Details):
        def effects(self, result, level):
            return Effects(rows, "a rule")

    usual = {"statistic": 2.345, "pvalue": 0.01234, "method": "exact", "title": "A test", "n": 12}
    return Result(**(usual | fields), _details=Given())


def test_the_sentence_has_every_part():
    effect = Effect("y", "sd_ratio", 1.2345, 0.9876, inf)
    fields = {"title": "A test: of spread", "n_dropped": 2, "df": 3, "alternative": "greater"}
    assert result_with(effect, **fields).report(0.9) == (
        "A test (of spread) on x (n = 12, 2 left out for missing values): ratio of SDs 1.23 "
        "(90% CI 0.988 to infinity); statistic = 2.35, df = 3, p = 0.0123 "
        "(exact; one-sided: greater)."
    )


def test_many_responses_are_counted_and_many_coefficients_left_out():
    responses = [Effect(f"y{i}", "shift", 1, pvalue_adjusted=i / 100) for i in range(1, 9)]
    assert "5 of 8 effects with an adjusted p of at most 0.05" in result_with(*responses).report()
    terms = [Effect("y", "coefficient", 1, term=f"t{i}") for i in range(8)]
    assert ": share 0.5; statistic" in result_with(*terms, Effect("y", "share", 0.5)).report()


def test_an_effect_never_has_a_pvalue_of_zero():
    table = result_with(Effect("y", "shift", 1, pvalue=0.0, pvalue_adjusted=0.0)).effects()
    assert list(table) == COLUMNS
    assert table["pvalue"].item() == table["pvalue_adjusted"].item() == sys.float_info.min


def test_a_sampled_floor_is_a_bound_everywhere():
    far = np.arange(60.0)
    result = mvperm.kruskal_test(far, far // 20, method="monte_carlo", n_resamples=99, rng=1)
    assert result.pvalue == 0.01
    assert "p-value < 0.01" in str(result)
    assert "p-value &lt; 0.01" in result._repr_html_()
    assert "p < 0.01" in result.report()
    assert "<0.01" in str(result.effects())
    assert str(result.pairwise()).count("<0.03") == 6


def test_adjustments(groups):
    own = np.array(
        [
            stats.mannwhitneyu(*(VALUES[one == GROUPS] for one in pair), method="exact").pvalue
            for pair in ("ab", "ac", "ad", "bc", "bd", "cd")
        ]
    )
    holm = [min(1, max(q * (own >= q).sum() for q in own if q <= p)) for p in own]
    expected = {
        "none": own,
        "bonferroni": np.minimum(1, 6 * own),
        "bh": stats.false_discovery_control(own),
        "holm": holm,
    }
    for adjust, adjusted in expected.items():
        table = groups.pairwise(adjust=adjust)
        assert_allclose(table["pvalue_adjusted"], adjusted, rtol=1e-9)
        assert_allclose(table["pvalue_holm"], holm, rtol=1e-9)


def test_a_control_is_second_and_turns_the_estimate(groups):
    against = groups.pairwise(control="b")
    assert (list(against["first"]), set(against["second"])) == (["a", "c", "d"], {"b"})
    differences = np.subtract.outer(VALUES[GROUPS == "d"], VALUES[GROUPS == "b"])
    assert against["estimate"].iloc[-1] == pytest.approx(np.median(differences))


def test_a_control_may_be_a_number():
    result = mvperm.kruskal_test(VALUES, np.repeat([0.0, 0.5, 1, 2], 7), rng=1)
    assert list(result.pairwise(control=0.0)["first"]) == ["0.5", "1", "2"]


def test_simultaneous_intervals_share_the_error(groups):
    ends = ["conf_low", "conf_high"]
    together = groups.pairwise(simultaneous=True, level=0.88)
    assert together[ends].equals(groups.pairwise(level=0.98)[ends])
    assert not together[ends].equals(groups.pairwise(level=0.88)[ends])
    assert together.attrs["simultaneous"]
    assert "not simultaneous" in " ".join(str(groups.pairwise()).split())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"adjust": "tukey"}, "holm"),
        ({"control": "z"}, "'a'"),
        ({"level": 95}, "level"),
        ({"contrl": "a"}, "control"),
    ],
)
def test_bad_options_list_the_choices(groups, options, message):
    with pytest.raises(InputError, match=message):
        groups.pairwise(**options)


def test_labels_stay_text_in_a_notebook():
    result = mvperm.kruskal_test(VALUES[:14], ["<b>"] * 7 + ["$x$"] * 7)
    for table in (result.pairwise(), result.effects()):
        assert "<b>" not in table._repr_html_()
        assert "&lt;b&gt;" in table._repr_html_()


def test_a_notebook_without_widgets_gets_a_plain_bar(monkeypatch, capsys):
    monkeypatch.setattr(_progress, "_DELAY_SECONDS", 0)
    monkeypatch.setattr(_progress, "find_spec", lambda name: None)
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    # It is the import of this module that warns.
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    monkeypatch.delattr("tqdm.auto", raising=False)
    with warnings.catch_warnings(action="error"), _progress.ProgressBar(None) as bar:
        bar(0.5)
    assert "50%" in capsys.readouterr().err


@pytest.mark.parametrize(
    "test",
    [
        lambda x: mvperm.kruskal_test(x[:, :2], np.arange(24) % 2, method="exact"),
        lambda x: mvperm.restricted_interchangeability_test(x, [[0, 1], [2, 3]], coupling="joint"),
        lambda x: mvperm.term_test("y ~ g", "g", data={"y": x[:20, 0], "g": list("abcd" * 5)}),
    ],
)
def test_an_exact_test_needs_no_seed_to_repeat_its_effects(test):
    x = np.random.default_rng(1).normal(size=(24, 4))
    first, second = test(x), test(x)
    assert first.method == "exact"
    assert first.effects().equals(second.effects())
