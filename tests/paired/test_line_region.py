"""The exact region for shift and ratio."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

from hard_data import as_floats, hard_data
from mvperm import InputError, interchangeability_test
from paired_reference import count_extreme, null_distribution


def related(n, seed=3):
    x, y = np.random.default_rng(seed).normal(size=(2, n)) + np.random.default_rng(0).normal(size=n)
    return 1.5 * x + 12, y + 10


def region_of(x, y, level=0.95, at=None, **options):
    result = interchangeability_test(x, y, **options)
    return result.confidence_region(level, method="inversion", at=at)


@pytest.mark.parametrize("kind", ["rounded", "collinear", "offset", "outlier"])
@pytest.mark.parametrize("statistic", ["conditional", "normal", "sen"])
def test_a_point_is_one_test_of_the_recalibrated_x(statistic, kind):
    x, y = zip(*hard_data(kind, 5, 2, 2), strict=True)
    region, c = region_of(as_floats(x), as_floats(y), 0.8, statistic=statistic), sum(y) / 5
    for shift, ratio in [(0, 1), (Fraction(1, 2), 2), (-3, Fraction(1, 4))]:
        null = null_distribution(statistic, [c + (v - c - shift) / ratio for v in x], y)
        assert region.pvalue(float(shift), float(ratio)) == count_extreme(null) / 32
        assert region.contains(float(shift), float(ratio)) == (count_extreme(null) > 0.2 * 32)


@pytest.mark.parametrize(
    ("n", "options", "margin"),
    [
        (13, {"level": 0.8}, 0.002),
        (13, {"statistic": "plugin", "level": 0.8}, 0.002),
        (25, {}, 0.03),
        (60, {"rng": 1, "n_resamples": 999}, 0.002),
        (60, {"method": "asymptotic"}, 0.002),
    ],
)
def test_the_boundary_parts_the_lines_that_pass_from_the_rest(n, options, margin):
    region = region_of(*related(n), **options)
    outline = region.boundary(13)
    assert region.bounded
    assert outline.shape == (13, 2)
    assert outline[0].tolist() == outline[-1].tolist()
    assert region.pvalue(*region.center) == pytest.approx(1)
    outward = outline - region.center
    assert all(region.contains(*point) for point in region.center + (1 - 10 * margin) * outward)
    assert not any(region.contains(*point) for point in region.center + (1 + 2 * margin) * outward)


def test_at_moves_the_shift_along_the_same_lines():
    x, y = related(14)
    usual, at_zero = region_of(x, y, 0.8), region_of(x, y, 0.8, at=0)
    assert (usual.at, at_zero.at) == (pytest.approx(y.mean()), 0)
    shifts, ratios = usual.boundary(9).T
    moved = np.column_stack([shifts - (ratios - 1) * y.mean(), ratios])
    assert at_zero.boundary(9) == pytest.approx(moved)
    assert at_zero.pvalue(*(moved[2] + 0.01 * (at_zero.center - moved[2]))) > 0.2
    assert "mean" not in repr(usual)


def test_units_and_origins_carry_through():
    x, y = related(14)
    changed = region_of(1e6 + 1000 * x, 1e6 + 1000 * y, 0.8).boundary(9)
    assert changed == pytest.approx(region_of(x, y, 0.8).boundary(9) * [1000, 1], rel=1e-6)


def test_an_unbounded_region_says_so():
    region = pickle.loads(pickle.dumps(region_of(*related(5))))
    assert not region.bounded
    assert "unbounded" in repr(region)
    assert region.contains(1e6, 1e-4)
    with pytest.warns(UserWarning, match="unbounded"):
        region.boundary(9)
    assert "unbounded" in region.plot().get_title()


def test_rounded_data_beyond_exact_reach_are_sampled():
    x, y = np.random.default_rng(1).integers(0, 7, size=(2, 60))
    (note,) = region_of(x, y).notes
    assert "99,999 resamples" in note


def test_refusals():
    x, y = related(8)
    result = interchangeability_test(x, y)
    for call, message in [
        (lambda: region_of(x, y, statistic="spread"), "test of both"),
        (lambda: region_of(x, 0 * y), "both columns to vary"),
        (lambda: region_of(x, y, at=np.nan), "at must be"),
        (lambda: region_of(x, y).contains(0, 0), "above 0"),
        (lambda: result.confidence_region(at=3), "method='inversion'"),
        (lambda: result.confidence_region(method="exact"), "'ellipse', 'inversion'"),
        (lambda: result.confidence_region(methd="inversion"), "'method', 'at'"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_the_extent_holds_every_line_that_passes_and_little_more():
    region = region_of(*related(30), method="monte_carlo", n_resamples=999, rng=1)
    low, high = region.to_frame()[["conf_low", "conf_high"]].to_numpy().T
    shares = np.random.default_rng(1).uniform(-0.2, 1.2, size=(900, 2))
    lines = low + shares * (high - low)
    passing = shares[[ratio > 0 and region.contains(shift, ratio) for shift, ratio in lines]]
    assert passing.min(axis=0) == pytest.approx([0.03, 0.03], abs=0.04)
    assert passing.max(axis=0) == pytest.approx([0.97, 0.97], abs=0.04)
    assert "not the difference in means" in " ".join(str(region.to_frame()).split())
    whole_plane = region_of(*related(4)).to_frame()
    assert whole_plane[["conf_low", "conf_high"]].values.tolist() == [
        [-np.inf, np.inf],
        [0, np.inf],
    ]


@pytest.mark.parametrize("statistic", ["sen", "kepner_randles", "hollander"])
@pytest.mark.parametrize("outlier", [60, 1e7])
def test_an_outlier_does_not_move_the_region_of_a_rank_test(statistic, outlier):
    """The line that matches the means and SDs is then far outside it."""
    x, y = related(40)
    options = {"statistic": statistic, "at": 10, "method": "monte_carlo", "n_resamples": 199}
    moved, near = (np.where(y == y.max(), top, y) for top in (outlier, y.max() + 1))
    region, plain = (region_of(x, one, rng=1, **options) for one in (moved, near))
    assert region.pvalue(*region.center) > 0.5
    outline, expected = region.boundary(17), plain.boundary(17)
    np.testing.assert_allclose(np.ptp(outline, axis=0), np.ptp(expected, axis=0), rtol=0.3)
    np.testing.assert_allclose(region.center, plain.center, rtol=0.05)


def test_an_empty_region_says_so():
    rng = np.random.default_rng(1)
    x, y = rng.lognormal(size=150), -rng.lognormal(size=150)
    region = region_of(x, y, statistic="hollander", n_resamples=99, rng=1)
    assert region.empty
    assert "empty" in repr(region)
    assert region.boundary().shape == (0, 2)
    assert region.to_frame()["conf_low"].isna().all()
    assert "empty" in region.plot().get_title()
