"""A seeded sample of the level study, whose script is docs/studies/designs.py."""

import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from mvperm import term_test

STUDIES = Path(__file__).parents[2] / "docs" / "studies"
HARD = {"sizes": "10 to 40", "spread": "wider in the smallest", "law": "normal"}
SCENARIOS = {
    "independent": {"design": "interaction", "responses": 1},
    "repeated": {"design": "group", "dropout": 0.3},
}
KNOWN_MISS = pytest.mark.xfail(
    reason="the default rejects 0.0753 here", raises=AssertionError, strict=True
)


@cache
def rates_of(draw):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(STUDIES)
        study = runpy.run_path(str(STUDIES / "designs.py"))
    return study["rejection_rates"](study[draw], 1, **HARD, **SCENARIOS[draw])


@pytest.mark.parametrize("draw", ["independent", pytest.param("repeated", marks=KNOWN_MISS)])
def test_the_default_rejects_at_most_seven_and_a_half_percent(draw):
    assert rates_of(draw)["signs"] <= 0.075


@pytest.mark.parametrize("draw", SCENARIOS)
def test_sign_flips_hold_the_level_that_the_f_test_loses(draw):
    rates = rates_of(draw)
    assert 0.035 <= rates["studentised"] <= 0.065
    # The default misses that goal here, as docs/designs-level.md says: the study found up to 0.078.
    assert 0.035 <= rates["signs"] <= 0.078
    assert rates["F"] > 0.12


@pytest.mark.parametrize("option", [{"ranks": "componentwise"}, {"resampling": "permutations"}])
def test_options_that_need_equal_spreads_note_unequal_ones(option):
    rng, arm = np.random.default_rng(1), np.repeat(["a", "b"], [15, 45])

    def is_noted(sd, **options):
        x, errors = rng.normal(size=(2, 60))
        data = {
            "x": x,
            "arm": arm,
            "y": x + 5 * (arm == "a") + errors * np.where(arm == "a", sd, 1),
        }
        notes = term_test("y ~ x + arm", "arm", data=data, n_resamples=9, rng=1, **options).notes
        return any("as widely in the cell (arm = 'a')" in note for note in notes)

    assert sum(is_noted(3, **option) for _ in range(40)) >= 30
    assert not any(is_noted(1, **option) for _ in range(40))
    assert not is_noted(10)
