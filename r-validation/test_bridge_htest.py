"""Results as htest objects through rpy2, and our printout against R's."""

import dataclasses
import sys

import numpy as np
import pandas as pd
import pytest
from rpy2 import robjects
from rpy2.robjects import numpy2ri

import mvperm
from mvperm.r import to_htest
from r_session import r_numbers, r_value

GROWTH = mvperm.datasets.growth().iloc[:, 2:]
PAIR = GROWTH.iloc[:, :2]
GROUPS = [0, 1, 2] * 9
CALLS = {
    "interchangeability_test": (PAIR,),
    "pitman_morgan_test": (PAIR,),
    "bradley_blackwood_test": (PAIR,),
    "bell_haller_test": (PAIR,),
    "orthant_sign_test": (PAIR - 22,),
    "hodges_test": (PAIR - 22,),
    "blumen_test": (PAIR - 22,),
    "hotelling_test": (GROWTH,),
    "orthant_mean_test": (PAIR - 22,),
    "covariance_test": (GROWTH, "ar1"),
    "mauchly_test": (GROWTH,),
    "restricted_interchangeability_test": (GROWTH, [[0, 1], [2, 3]]),
    "votaw_test": (GROWTH,),
    "location_test": (GROWTH - 22,),
    "equal_covariances_test": (PAIR, GROUPS),
    "term_test": ("age_14 ~ age_8 + sex", "sex"),
    "kruskal_test": (PAIR, GROUPS),
    "friedman_test": (GROWTH,),
    "rank_regression_test": (PAIR, GROWTH.iloc[:, 2]),
}


@pytest.fixture(scope="module", params=CALLS)
def result(request):
    options = {"data": mvperm.datasets.growth()} if request.param == "term_test" else {}
    return getattr(mvperm, request.param)(*CALLS[request.param], **options)


def assert_prints_as_r(result):
    """R's lines come first in our printout, which goes on with the method and the notes."""
    theirs = list(r_value("capture.output(print(test))", test=to_htest(result)))
    ours = str(result).split("\n")[: len(theirs)]
    # Two differences are meant: a sampled floor is a bound, and a tiny exact p-value is none.
    if result.pvalue_is_bound:
        theirs = [line.replace("p-value = ", "p-value < ") for line in theirs]
    elif result.method == "exact":
        theirs = [line.replace("< 2.2e-16", f"= {result.pvalue:.4g}") for line in theirs]
    assert ours == theirs


def test_every_test_is_covered():
    assert set(CALLS) == {name for name in mvperm.__all__ if name.endswith("_test")}


def test_our_printout_is_rs(result):
    assert_prints_as_r(result)


def test_our_printout_is_rs_for_numbers_of_any_size():
    base, rng = mvperm.hotelling_test(PAIR), np.random.default_rng(1)
    for _ in range(300):
        numbers = rng.normal(size=5).round(rng.integers(9)) * 10.0 ** rng.integers(-9, 9, size=5)
        estimate = {"e" * (3 * k + 1): x for k, x in enumerate(numbers[: rng.integers(5)])}
        pvalue = rng.uniform() ** rng.choice([1, 10, 40])
        changes = {"statistic": numbers[4], "pvalue": pvalue, "estimate": estimate}
        assert_prints_as_r(dataclasses.replace(base, **changes))


def test_our_tidy_row_is_brooms(result):
    row = r_value("suppressMessages(broom::tidy(test))", test=to_htest(result))
    theirs = {name: column[0] for name, column in zip(row.names, row, strict=True)}
    assert result.tidy().iloc[0].to_dict() == theirs


def test_the_further_fields():
    result = mvperm.covariance_test(GROWTH, "ar1", n_resamples=99, rng=2**60 + 1, keep_null=True)
    test = to_htest(result)
    assert list(test.rclass) == ["htest"]
    assert test.rx2("seed")[0] == str(2**60 + 1)
    assert tuple(test.rx2("p.interval")) == result.pvalue_interval
    np.testing.assert_array_equal(test.rx2("null.distribution"), result.null_distribution)


def test_matrices_and_parts_keep_their_layout():
    matrix, parts = np.arange(6.0).reshape(2, 3), {"set": ["a", None], "df": [1, 2**40]}
    result = dataclasses.replace(mvperm.hodges_test(PAIR), estimate={"m": matrix}, _parts=parts)
    test = to_htest(result)
    np.testing.assert_array_equal(r_numbers("test$all.estimates$m", test=test), matrix)
    expected = "data.frame(set = c('a', NA), df = c(1, 2^40))"
    assert r_value(f"identical(test$parts, {expected})", test=test)[0]
    assert r_value("is.null(test$estimate)", test=test)[0]


def test_names_stay_text():
    names = ['a"); stop("run', "größe `cm`"]
    test = to_htest(mvperm.hotelling_test(pd.DataFrame(PAIR.to_numpy(), columns=names)))
    assert list(test.rx2("estimate").names) == [f"mean of {name}" for name in names]


def test_an_active_converter_changes_nothing():
    result = mvperm.votaw_test(GROWTH)
    with robjects.conversion.localconverter(robjects.default_converter + numpy2ri.converter):
        converted = to_htest(result)
    assert robjects.r["identical"](converted, to_htest(result))[0]


def test_an_r_matrix_or_data_frame_goes_there_and_back():
    matrix = "matrix(nlme::Orthodont$distance, ncol = 4, byrow = TRUE)"
    for data in matrix, f"as.data.frame({matrix})":
        test = to_htest(mvperm.friedman_test(robjects.r(data), method="asymptotic"))
        ours, theirs = r_numbers(f"c(test$p.value, friedman.test({matrix})$p.value)", test=test)
        assert ours == pytest.approx(theirs, rel=1e-10, abs=0)


def test_what_cannot_be_converted_is_named(monkeypatch):
    with pytest.raises(mvperm.InputError, match="not DataFrame"):
        to_htest(GROWTH)
    monkeypatch.setitem(sys.modules, "rpy2", None)
    with pytest.raises(ImportError, match="pip install rpy2"):
        to_htest(mvperm.hodges_test(PAIR))


def test_an_rpy2_that_cannot_start_r_is_explained(monkeypatch):
    class Broken:
        def __getattr__(self, name):
            if name == "rinterface":
                raise OSError("symbol 'R_getVar' not found in library 'libR.so'")
            raise AttributeError(name)

    monkeypatch.setitem(sys.modules, "rpy2", Broken())
    with pytest.raises(ImportError, match=r'R_getVar.*"rpy2<3\.6"'):
        to_htest(mvperm.hodges_test(PAIR))
