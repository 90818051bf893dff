"""A seeded sample of the level study, whose script is docs/studies/designs.py."""

import runpy
from pathlib import Path

import pytest

STUDY = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "studies" / "designs.py"))
HARD = {"sizes": "10 to 40", "spread": "wider in the smallest", "law": "normal"}


@pytest.mark.parametrize(
    ("draw", "scenario"),
    [
        ("independent", {"design": "interaction", "responses": 1}),
        ("repeated", {"design": "group", "dropout": 0.3}),
    ],
)
def test_sign_flips_hold_the_level_that_the_f_test_loses(draw, scenario):
    rates = STUDY["rejection_rates"](STUDY[draw], 1, **HARD, **scenario)
    assert 0.035 <= rates["studentised"] <= 0.065
    assert 0.035 <= rates["signs"] <= 0.075
    assert rates["F"] > 0.12
