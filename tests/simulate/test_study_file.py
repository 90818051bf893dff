"""A study's file is resumed by that study and by no other."""

import csv
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mvperm
from mvperm import InputError, power_study, simulate
from mvperm.simulate._fingerprint import fingerprint
from mvperm.simulate._trial import Trial

SAMPLES = Path(__file__).parent / "study_files"
LABELS = ["=1+1", 'a "b",\nc', "größer"]


def uniforms(label, top, rng):
    return top * rng.random()


def itself(x):
    return x


def run(out, **changes):
    study = {"generator": uniforms, "scenarios": {"label": LABELS, "top": [0.1, 1]}}
    return power_study(
        **(study | {"tests": itself, "replications": 30, "rng": 1} | changes), out=out
    )


@pytest.fixture
def computed(monkeypatch):
    """The scenarios of the cells that get computed."""
    keys, count = [], Trial.count
    monkeypatch.setattr(
        Trial, "count", lambda self, *a: (keys.append(self.key), count(self, *a))[1]
    )
    return keys


def test_an_interrupted_study_does_only_the_rest(tmp_path, monkeypatch, computed):
    out, count = tmp_path / "study.csv", Trial.count

    def interrupt(self, *arguments):
        if len(computed) == 4:
            raise KeyboardInterrupt
        return count(self, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Trial, "count", interrupt)
        with pytest.raises(KeyboardInterrupt):
            run(out, rng=None)
    assert len(pd.read_csv(out)) == 4
    resumed = run(out, rng=None)
    assert len(computed) == 6
    pd.testing.assert_frame_equal(resumed, run(None, rng=resumed.attrs["seed"]), check_exact=True)


def test_a_file_torn_at_any_byte_is_completed(tmp_path):
    out = tmp_path / "study.csv"
    small = partial(run, out, scenarios={"label": LABELS[1:], "top": 0.1}, replications=1)
    expected, whole = small(), out.read_bytes()
    for length in range(len(whole)):
        out.write_bytes(whole[:length])
        assert small().equals(expected)
        assert out.read_bytes() == whole


def test_a_file_saved_again_on_windows_is_resumed(tmp_path, computed):
    out = tmp_path / "study.csv"
    expected = run(out)
    header, *lines = out.read_text(encoding="utf-8").splitlines()
    out.write_bytes("\r\n".join([header, *lines[:0:-1], ""]).encode("utf-8-sig"))
    assert run(out).equals(expected)
    assert len(computed) == 7
    assert pd.read_csv(out)["cell"].tolist() == list(range(6))


def test_text_stays_text(tmp_path):
    out = tmp_path / "study.csv"
    study = run(out, tests={"@all": itself})
    assert study["label"].tolist()[::2] == LABELS
    with out.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["label"] for row in rows[::2]] == ["'=1+1", r'a "b",\nc', "größer"]
    assert rows[0]["test"] == "'@all"


@pytest.mark.parametrize(
    "change",
    [
        {"rng": 2},
        {"replications": 31},
        {"alpha": 0.1},
        {"n_resamples": 99},
        {"scenarios": {"label": LABELS, "top": [0.1, 0.9]}},
        {"tests": {"itself": lambda x: x / 2}},
        {"generator": lambda label, top, rng: top * rng.random() ** 2},
        {"generator": lambda rng: rng.random(), "scenarios": {}},
    ],
)
def test_a_different_study_is_refused(tmp_path, change):
    out = tmp_path / "study.csv"
    run(out)
    before = out.read_bytes() + b"torn"
    out.write_bytes(before)
    with pytest.raises(InputError, match="different study"):
        run(out, **change)
    assert out.read_bytes() == before


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda _: b"x,y\n1,2\n", "not a study file"),
        (lambda _: b"my only copy", "not a study file"),
        (lambda _: b"\n\n", "not a study file"),
        (lambda _: b"\xff\xfe\x00\n", "not a study file"),
        (lambda text: text.replace(b",1\n", b",2\n"), "later release"),
        (lambda text: text.replace(b",30,", b",thirty,", 1), "damaged"),
        (lambda text: text.replace(b",30,", b",", 1), "damaged"),
        (lambda text: text.replace(b",0.05,5,", b",0.05,6,"), "damaged"),
    ],
)
def test_any_other_file_is_refused(tmp_path, spoil, message):
    out = tmp_path / "study.csv"
    run(out)
    before = spoil(out.read_bytes())
    out.write_bytes(before)
    with pytest.raises(InputError, match=message):
        run(out)
    assert out.read_bytes() == before


def test_a_path_that_cannot_be_written_is_refused_before_any_work(tmp_path, computed):
    for out in (tmp_path, tmp_path / "absent" / "study.csv", 3):
        with pytest.raises(InputError):
            run(out)
    assert not computed


def test_functions_are_told_apart_by_what_they_read_but_not_by_what_they_log():
    def make(scale, table, log):
        def generate(rng):
            log.append(1)
            return scale * rng.choice(table)

        return generate

    first = fingerprint(make(2, np.arange(5000), []))
    assert fingerprint(make(2.0, list(range(5000)), [1, 1])) == first
    assert fingerprint(make(3, np.arange(5000), [])) != first
    assert fingerprint(make(2, np.where(np.arange(5000) == 2500, 0, np.arange(5000)), [])) != first


def test_functions_without_source_are_told_apart():
    one, same, other = (eval(f"lambda x: [x * {k} for _ in 'a']") for k in (2, 2, 3))
    assert fingerprint(one) == fingerprint(same) != fingerprint(other)


def format_1_study(out):
    tests = {"sen": partial(mvperm.interchangeability_test, statistic="sen"), "own": lambda x: 0.5}
    scenarios = {"distribution": ["normal", "t"], "n": 12, "mean": [(0, 1)]}
    return power_study(simulate.draw, scenarios, tests, replications=100, out=out)


def format_1_reproduction(out):
    return simulate.reproduce("ernst1997", table="A.2(a)", replications=50, out=out)


@pytest.mark.parametrize(
    ("study", "column", "missing"), [(format_1_study, "rate", 1), (format_1_reproduction, "z", 186)]
)
def test_files_of_format_1_still_open(tmp_path, computed, study, column, missing):
    """The first release wrote these files, each with three cells. Never write them again."""
    out = shutil.copy(SAMPLES / f"{study.__name__}.csv", tmp_path)
    saved = pd.read_csv(out, converters={column: float})
    resumed = study(out)
    assert resumed[column][:3].tolist() == saved[column].tolist()
    assert resumed.attrs["seed"] == saved["seed"][0]
    assert len(computed) == missing
