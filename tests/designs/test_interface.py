"""Invariances, the table, follow-ups, pictures, the command and power studies."""

import json
import math
import pickle
import tracemalloc
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import mvperm
from design_reference import independent_data, repeated_data
from interrupting import assert_interruptible
from mvperm import InputError, anova_table, term_test
from mvperm.cli._main import main

DATA = independent_data(60, seed=1)
REPEATED = repeated_data(40, seed=2, dropout=True)
AVAILABLE = {"data": REPEATED, "nan_policy": "available", "n_resamples": 999, "rng": 1}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def figures(formula, data, **options):
    table = anova_table(formula, data=data, n_resamples=499, rng=1, **options)
    terms = [frozenset(term.split(":")) for term in table.term]
    return dict(zip(terms, table[["df", "statistic", "pvalue"]].to_numpy(), strict=True))


def assert_same(first, second):
    assert first.keys() == second.keys()
    for term in first:
        np.testing.assert_allclose(first[term], second[term], rtol=1e-7)


@settings(max_examples=12)
@given(
    st.permutations(["x", "a", "g", "g:a", "a:x", "b"]), st.sampled_from(["signs", "permutations"])
)
def test_the_order_of_terms_and_levels_changes_nothing(terms, resampling):
    relabelled = DATA.assign(g=DATA.g.map({"r": "z", "s": "k", "t": "m"}))
    assert_same(
        figures("y2 + y ~ " + " + ".join(terms), relabelled, resampling=resampling),
        figures("y + y2 ~ a * (x + g) + b", DATA, resampling=resampling),
    )


@pytest.mark.parametrize("studentise", [False, True])
@pytest.mark.parametrize(("unit", "offset"), [(1e-150, 0), (1e-6, 1e3), (1, 1e9), (1e150, 0)])
def test_units_offsets_and_nuisance_change_nothing(unit, offset, studentise):
    moved = DATA.assign(x=(DATA.x + offset) * unit, y=(DATA.y + 3 * DATA.y2 + offset) * unit)
    formula = "y + y2 ~ x * a"
    assert_same(*(figures(formula, data, studentise=studentise) for data in (moved, DATA)))


def test_shuffled_long_rows_are_matched_by_subject():
    shuffled = REPEATED.sample(frac=1, random_state=1)
    formula = "y ~ base + arm * time | id"
    assert_same(*(figures(formula, data, nan_policy="available") for data in (shuffled, REPEATED)))


def test_studentising_changes_no_statistic_of_a_balanced_design():
    data = DATA.assign(a=list("pq") * 30, g=list("rst") * 20)
    plain, studentised = (figures("y + y2 ~ a * g", data, studentise=s) for s in (False, True))
    assert_same(plain, studentised)


@pytest.mark.parametrize(
    "options", [{}, {"resampling": "permutations"}, {"statistic": "sum"}], ids=str
)
def test_one_answer_on_any_threads_and_instruction_set(on_every_path, options):
    def compute(workers):
        result = term_test(
            "y + y2 ~ x + g + a",
            "a",
            data=DATA,
            rng=7,
            n_resamples=3007,
            workers=workers,
            keep_null=True,
            **options,
        )
        return result.null_distribution.tobytes(), result.effects().conf_low.tolist()

    first, *others = on_every_path(compute)
    assert all(other == first for other in others)


def test_ctrl_c():
    assert_interruptible(lambda: anova_table("y ~ x + a", data=DATA, n_resamples=10**11))


def test_no_matrix_of_rows_by_rows_is_formed():
    rng = np.random.default_rng(1)
    data = {name: rng.normal(size=12_000) for name in ("y", "w")} | {"id": np.arange(12_000) % 4}
    tracemalloc.start()
    anova_table("y ~ w | id", data=data, studentise=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 3000**2 / 4


def test_the_table_holds_the_tests_of_its_terms():
    table = anova_table("y + y2 ~ x + a * b", data=DATA, rng=np.random.default_rng(1))
    for row in table.itertuples():
        result = term_test("y + y2 ~ x + a * b", row.term, data=DATA, rng=table.attrs["seed"])
        assert (result.statistic, result.pvalue, result.df) == (row.statistic, row.pvalue, row.df)
        assert result.estimate["partial_eta_squared"] == row.partial_eta_squared
    assert isinstance(table, pd.DataFrame)
    assert str(pickle.loads(pickle.dumps(table))) == str(table)
    assert all(part in str(table) for part in ("type II", "approximate", "<1e-04", "n = 60"))


def test_a_result_survives_pickling_and_json():
    result = term_test("y + y2 ~ arm * time | id", "arm:time", **AVAILABLE)
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    cell = REPEATED.query("arm == 'b' and time == 't3'")
    assert stored["estimate"]["adjusted_means"]["y2"]["b:t3"] == pytest.approx(cell.y2.mean())
    assert pickle.loads(pickle.dumps(result)).effects().equals(result.effects())


def test_the_same_resamples_give_the_maximum_and_the_parts():
    result = term_test("y + y2 + y3 ~ x + g", "g", data=DATA, statistic="max", rng=1)
    assert result.pvalue == result.parts.pvalue_adjusted.min()


def test_effects_are_least_squares_coefficients():
    effects = term_test("y + y2 ~ x + g", "g", data=DATA, rng=1).effects()
    matrix = np.column_stack([DATA.g == "s", DATA.g == "t", DATA.x, np.ones(60)])
    expected = np.linalg.lstsq(matrix, DATA[["y", "y2"]])[0][:2]
    np.testing.assert_allclose(effects.estimate, expected.ravel())
    assert list(effects.term) == ["g (s - r)"] * 2 + ["g (t - r)"] * 2
    assert set(effects.effect) == {"coefficient"}
    assert ((effects.conf_low * effects.conf_high > 0) == (effects.pvalue <= 0.05)).all()


def test_cells_of_the_same_subjects_are_compared_within_them():
    pairs = term_test("y ~ arm * time | id", "arm:time", **AVAILABLE).pairwise()
    estimates = pairs.set_index(["first", "second"]).estimate
    wide = REPEATED.pivot(index=["arm", "id"], columns="time", values="y")
    assert len(pairs) == 9
    assert estimates["a:t3", "b:t3"] == pytest.approx(wide.t3["a"].mean() - wide.t3["b"].mean())
    assert estimates["a:t1", "a:t2"] == pytest.approx((wide.t1 - wide.t2)["a"].mean())


def test_slopes_are_compared_for_a_term_with_a_covariate():
    result = term_test("y ~ x * g", "x:g", data=DATA.assign(x=DATA.x * 1000), rng=1)
    slopes = {g: np.polyfit(rows.x * 1000, rows.y, 1)[0] for g, rows in DATA.groupby("g")}
    for row in result.pairwise(control="r").itertuples():
        assert row.estimate == pytest.approx(slopes[row.first] - slopes["r"])
    with pytest.raises(InputError, match="effects"):
        result.adjusted_means()
    with pytest.raises(InputError, match="no levels to compare"):
        term_test("y ~ x + g", "x", data=DATA).pairwise()


def test_the_interval_of_a_mean_is_that_of_a_one_sample_test():
    data = independent_data(16, seed=3)
    means = term_test("y ~ a", "a", data=data).adjusted_means(0.9).set_index("a")
    own = data.y[data.a == "p"]
    paired = mvperm.interchangeability_test(own, 0 * own, statistic="location")
    assert means.adjusted_mean["p"] == pytest.approx(own.mean())
    # The other group's flips add a little to the error, so the two are only near.
    interval = means.loc["p", ["conf_low", "conf_high"]].tolist()
    assert interval == pytest.approx(paired.confidence_interval(0.9), abs=0.2 * own.std())


def test_pictures_show_the_adjusted_means():
    result = term_test("y ~ x + g", "g", data=DATA, rng=1)
    expected = list(result.estimate["adjusted_means"]["y"].values())
    np.testing.assert_allclose(result.plot().lines[0].get_ydata(), expected)
    profiles = anova_table("y ~ arm * time | id", **AVAILABLE).plot()
    cells = REPEATED.groupby(["arm", "time"]).y.mean()
    np.testing.assert_allclose([line.get_ydata() for line in profiles.lines], cells.unstack())
    line = term_test("y ~ x", "x", data=DATA).plot().lines[0]
    np.testing.assert_allclose(np.polyfit(*line.get_data(), 1), np.polyfit(DATA.x, DATA.y, 1))
    several = term_test("y + y2 + y3 ~ a * b", "a:b", data=DATA).plot(columns=["y3", "y"])
    assert [axes.get_ylabel() for axes in several] == ["y3", "y"]


def anova(*arguments, data=DATA):
    return CliRunner().invoke(main, ["anova", "-", *arguments], input=data.to_csv(index=False))


def test_command(tmp_path):
    common = ("--formula", "y ~ arm * time | id", "--nan-policy", "available", "--seed", "1")
    run = anova(
        *common, "--resamples", "999", "--json", "--plot", tmp_path / "a.png", data=REPEATED
    )
    table = anova_table("y ~ arm * time | id", **AVAILABLE)
    assert json.loads(run.stdout)["terms"] == table.to_dict("records")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    run = anova("y ~ x + g", "--term", "g", "--studentise", "--pairwise", "--effects", "--json")
    found = json.loads(run.stdout)
    assert (len(found["pairwise"]), len(found["effects"]), found["df"]) == (3, 2, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "--formula"),
        (("y", "a"), "--formula"),
        (("y ~ a", "--effects"), "--term"),
        (("y ~ a", "--term", "b"), "'a'"),
        (("y + y2 + y3 ~ a", "--ranks", "oja"), "--ranks affine"),
    ],
)
def test_command_refusals(arguments, message):
    run = anova(*arguments)
    assert (run.exit_code, message in run.output) == (2, True), run.output


def trial(rng, effect, form):
    base, arm = rng.normal(size=40), np.repeat(["a", "b"], [10, 30])
    noise = rng.normal(size=40) * np.where(arm == "a", 3, 1)
    return form({"base": base, "arm": arm, "y": base + noise + effect * (arm == "b")})


def test_power_study_shows_the_level_that_permutations_lose():
    tests = {
        "signs": partial(term_test, "y ~ base + arm", "arm", studentise=True),
        "permutations": partial(
            term_test, formula="y ~ base + arm", term="arm", resampling="permutations"
        ),
    }
    scenarios = [{"effect": 0, "form": dict}, {"effect": 5, "form": pd.DataFrame}]
    study = mvperm.simulate.power_study(trial, scenarios, tests, replications=120, rng=1)
    power = study.set_index(["test", "effect"]).rate
    assert power["signs", 0] < 0.1 < power["permutations", 0]
    assert power["signs", 5] > 0.9


def test_precise_pvalues_need_permutations():
    data = {"y": np.arange(40.0), "arm": np.repeat(["a", "b"], 20)}
    with pytest.raises(InputError, match='needs resampling="permutations"'):
        term_test("y ~ arm", "arm", data=data, method="precise")
    found = term_test(
        "y ~ arm", "arm", data=data, method="precise", resampling="permutations", rng=1
    )
    assert found.pvalue == pytest.approx(2 / math.comb(40, 20), rel=0.15)
