"""Programs and files from release 8f6b79a keep working. Things may be added, and none changed."""

import json
import re
import shutil

import pytest

from release_calls import FOLDER, STUDY, answer, flags, signatures

ANSWERS, SIGNATURES, FLAGS = (
    json.loads((FOLDER / f"{name}.json").read_text()) for name in ("answers", "signatures", "flags")
)


def assert_keeps(now, released, place="answer"):
    if isinstance(released, dict):
        # Notes are advice, and may be added or reworded.
        for key in released.keys() - {"notes"}:
            assert_keeps(now[key], released[key], f"{place}.{key}")
    elif isinstance(released, list):
        assert len(now) == len(released), place
        for position, pair in enumerate(zip(now, released, strict=True)):
            assert_keeps(*pair, f"{place}[{position}]")
    elif isinstance(released, float):
        # Only the last digits, which depend on the machine's linear algebra, may move.
        floor = 0 if "pvalue" in place else 1e-12
        assert now == pytest.approx(released, rel=1e-9, abs=floor), place
    else:
        assert now == released, place


@pytest.mark.parametrize("call", ANSWERS, ids=lambda call: re.sub(r"\W+", "-", call))
def test_answer(call):
    assert_keeps(answer(call), ANSWERS[call])


def test_signatures():
    current = signatures()
    for name, released in SIGNATURES.items():
        now = current[name]
        positional = [one for one in released if one[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[: len(positional)] == positional, name
        assert [one for one in released if one not in now] == [], name
        added = [one for one in now if one not in released and not one[1].startswith("VAR_")]
        assert [one for one in added if one[2] == "required"] == [], name


def test_flags():
    assert_keeps(flags(), FLAGS)


@pytest.mark.parametrize("name", ["study_finished.csv", "study_half.csv"])
def test_a_stored_study_resumes(name, tmp_path):
    out = shutil.copy(FOLDER / name, tmp_path)
    assert_keeps(
        answer(f"power_study({STUDY}, out=out)", out=out), ANSWERS[f"power_study({STUDY})"]
    )
    resumed, finished = (
        [line.split(",")[:-2] for line in path.read_text().splitlines()]
        for path in (tmp_path / name, FOLDER / "study_finished.csv")
    )
    assert resumed == finished


def test_a_changed_value_is_noticed():
    released = ANSWERS["interchangeability_test(real(30, 2))"]
    for change in ({"pvalue": released["pvalue"] * (1 + 1e-8)}, {"method": "monte_carlo"}):
        with pytest.raises(AssertionError):
            assert_keeps(released | change, released)
