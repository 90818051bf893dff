"""Threads, forks, Ctrl-C, progress and what an import loads."""

import multiprocessing
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import mvperm
from interrupting import assert_interruptible
from mvperm.engine import _progress


def pairs(n):
    return np.random.default_rng(1).normal(size=(n, 2))


def threaded_pvalue(seed):
    return mvperm.interchangeability_test(
        pairs(500), rng=seed, n_resamples=50_000, workers=2
    ).pvalue


def test_python_threads_and_forked_children_get_the_same_answers():
    expected = [threaded_pvalue(seed) for seed in range(6)]
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(threaded_pvalue, range(6))) == expected
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(threaded_pvalue, range(6)).get(timeout=120) == expected


@pytest.mark.parametrize(
    ("n", "options"),
    [
        (1000, {"n_resamples": 10**11}),
        (1000, {"n_resamples": 10**11, "rng": mvperm.RStream(1)}),
        (47, {"method": "exact"}),
        (34, {"method": "exact", "statistic": "plugin"}),
        (20_000, {"statistic": "hollander", "n_resamples": 10**8}),
    ],
)
def test_ctrl_c_stops_the_paired_kernels(n, options):
    assert_interruptible(lambda: mvperm.interchangeability_test(pairs(n), **options))


@pytest.mark.parametrize(("progress", "shown"), [(True, True), (False, False), (None, False)])
def test_the_bar_shows_on_request_or_to_a_terminal(progress, shown, capsys, monkeypatch):
    import tqdm.auto  # noqa: F401 (loaded now, so that Ctrl-C does not land in the import)

    monkeypatch.setattr(_progress, "_DELAY_SECONDS", 0)
    assert_interruptible(
        lambda: mvperm.interchangeability_test(pairs(99), n_resamples=10**12, progress=progress),
        after=0.6,
    )
    assert ("%|" in capsys.readouterr().err) == shown


def test_importing_and_testing_load_no_heavy_package():
    program = """
import sys, mvperm, numpy
mvperm.interchangeability_test(numpy.eye(9)[:, :2])
print(sorted({"scipy", "pandas", "matplotlib", "tqdm", "click"} & set(sys.modules)))
"""
    output = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert output.stdout.strip() == b"[]"
