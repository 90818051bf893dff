"""Effects, their intervals, references and pictures."""

import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from covariance import textbook
from covariance.textbook import GROWTH, PATTERNS, SMOOTH, M, sample
from mvperm import compare_structures, covariance_test, equal_covariances_test, mauchly_test
from mvperm.datasets import growth


def results():
    shared = {"data": growth(), "n_resamples": 19, "rng": 1}
    for structure in [*PATTERNS, *SMOOTH, "independence"]:
        yield covariance_test(GROWTH, structure, **shared)
    yield covariance_test(GROWTH, "factor", n_factors=1, **shared)
    yield covariance_test(GROWTH, np.eye(4) + 1, procedure="robust", **shared)
    yield mauchly_test(GROWTH, data=growth())
    yield equal_covariances_test(GROWTH, **shared)
    yield equal_covariances_test(GROWTH, procedure="box", **shared)


@pytest.mark.parametrize("result", list(results()), ids=lambda result: result.title)
def test_every_result_has_intervals_a_reference_and_a_picture(result):
    wide, narrow = result.effects(0.99), result.effects(0.5)
    assert (wide.conf_low < narrow.conf_low).all()
    assert ((narrow.conf_low <= narrow.estimate) & (narrow.estimate <= narrow.conf_high)).all()
    assert (narrow.conf_high <= wide.conf_high).all()
    estimates = [value for name, value in result.estimate.items() if name != "box"]
    assert list(wide.estimate)[: len(estimates)] == pytest.approx(estimates)
    assert "(19" in result.reference or "(20" in result.reference
    assert result.plot()[-1].has_data()
    assert len(result.plot(show="data").lines) == 2
    plt.close("all")


@pytest.mark.parametrize("with_covariate", [False, True])
def test_the_jackknife_is_that_of_refitting_without_each_subject(with_covariate):
    x, groups = sample(14, 3) * 100, np.arange(14) % 2
    age = sample(14, 1, seed=9)[:, 0] if with_covariate else None
    design = groups if age is None else np.column_stack([groups, age])

    def stretched(kept):
        fit = textbook.sample_and_fit(
            textbook.residuals(x[kept], design[kept]), "compound_symmetry"
        )[1]
        rho = fit[0, 1] / fit[0, 0]
        return np.log([fit[0, 0], (1 + 2 * rho) / (1 - rho)])

    whole = stretched(np.arange(14))
    pseudo = np.array([14 * whole - 13 * stretched(np.arange(14) != i) for i in range(14)])
    law = stats.t(12 - with_covariate, pseudo.mean(axis=0), stats.sem(pseudo))
    variances, ratios = np.exp(law.interval(0.9)).T
    table = covariance_test(x, "compound_symmetry", groups=groups, design=age).effects(0.9)
    assert list(table.effect) == ["variance", "correlation"]
    expected = np.array([variances, (ratios - 1) / (ratios + 2)])
    assert table[["conf_low", "conf_high"]].to_numpy() == pytest.approx(expected)


def test_many_subjects_are_left_out_in_sets():
    x = np.random.default_rng(1).normal(size=(3000, 2))
    row = covariance_test(x, "independence", procedure="lrt").effects().iloc[0]
    expected = stats.pearsonr(*x.T)
    assert row.estimate == pytest.approx(expected.statistic)
    assert (row.conf_low, row.conf_high) == pytest.approx(expected.confidence_interval(), abs=0.005)


def test_many_pairs_give_their_mean_squared_correlation():
    x = sample(8, 102)
    (row,) = covariance_test(x, "independence", n_resamples=9).effects().itertuples()
    assert row.estimate == pytest.approx((np.corrcoef(x.T)[np.triu_indices(102, 1)] ** 2).mean())


def test_an_interval_that_cannot_be_made_is_missing_and_says_why():
    table = covariance_test(sample(5, 4), "factor", n_factors=1, procedure="lrt").effects()
    assert table.conf_low.isna().all()
    assert "cannot be left out" in table.attrs["interval"]


def test_two_columns_have_an_epsilon_of_one():
    table = mauchly_test(M[:, :2]).effects()
    assert (table[["estimate", "conf_low", "conf_high"]] == 1).all(axis=None)


def test_the_ratio_of_sds_has_bonetts_interval():
    x = sample(33, 1)[:, 0] * np.repeat([1, 3], [13, 20])
    parts = x[:13], x[13:]
    trimmed = [stats.trim_mean(part, 1 / (2 * np.sqrt(len(part) - 4))) for part in parts]
    fourths = sum(((part - mean) ** 4).sum() for part, mean in zip(parts, trimmed, strict=True))
    kurtosis = 33 * fourths / sum(len(part) * part.var() for part in parts) ** 2
    error = np.sqrt(sum((kurtosis - (n - 3) / n) / (n - 1) for n in (13, 20)))
    ratio = parts[0].var(ddof=1) / parts[1].var(ddof=1)
    result = equal_covariances_test(x, np.repeat(["a", "b"], [13, 20]), n_resamples=9)
    (row,) = result.effects().itertuples()
    expected = np.sqrt(np.exp(stats.norm(np.log(ratio), error).ppf([0.5, 0.025, 0.975])))
    assert (row.effect, row.term) == ("sd_ratio", "a / b")
    assert [row.estimate, row.conf_low, row.conf_high] == pytest.approx(expected)
    assert result.effects(1 - row.pvalue).conf_high[0] == pytest.approx(1)


def test_long_names_are_still_told_apart():
    names = [f"systolic blood pressure, seated, at week {week}" for week in (0, 4, 8)]
    axes = covariance_test(pd.DataFrame(M, columns=names), "ar1", procedure="lrt").plot()[0]
    assert [text.get_text() for text in axes.get_yticklabels()] == ["week 0", "week 4", "week 8"]
    plt.close("all")


def test_a_comparison_marks_and_draws_the_best_and_keeps_the_plots_of_a_frame():
    table = compare_structures(GROWTH, structures="all", data=growth(), n_resamples=99, rng=1)
    marked = re.findall(r"^ *(\w+) .*\*([\d.]+)", repr(table), flags=re.M)
    assert marked == [("compound_symmetry", "459.59"), ("toeplitz", "445.82")]
    criteria, tests = table.plot()
    aic = np.array([*table.aic, table.attrs["unstructured"]["aic"]])
    assert criteria.lines[0].get_xdata() == pytest.approx(aic - aic.min())
    assert list(tests.lines[0].get_xdata()[:-1]) == list(table.pvalue)
    assert list(table.plot(x="structure", y="bic").lines[0].get_ydata()) == list(table.bic)
    assert len(table.plot.bar(y="aic").patches) == len(table)
    plt.close("all")
