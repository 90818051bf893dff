"""A study on other processes gives what it gives here, even if one of them is killed."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pandas as pd
import pytest
from click.testing import CliRunner
from distributed import Client, LocalCluster

import mvperm
from mvperm import power_study, simulate
from mvperm.cli._main import main

SCENARIOS = {"distribution": ["normal", "lognormal"], "n": [10, 20, 30], "mean": [(0, 0.5)]}
study = partial(power_study, scenarios=SCENARIOS, replications=200, rng=1)


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as started:
        yield started


@pytest.mark.parametrize(
    "pool",
    [
        ThreadPoolExecutor,
        partial(ProcessPoolExecutor, mp_context=multiprocessing.get_context("spawn")),
    ],
)
def test_standard_executors_give_the_same_frame_and_file(pool, tmp_path):
    run = partial(study, simulate.draw, tests=mvperm.interchangeability_test)
    with pool(2) as executor:
        remote = run(executor=executor, out=tmp_path / "remote.csv")
    pd.testing.assert_frame_equal(remote, run(out=tmp_path / "local.csv"), check_exact=True)
    assert (tmp_path / "remote.csv").read_bytes() == (tmp_path / "local.csv").read_bytes()


def test_dask_survives_a_killed_worker(cluster, tmp_path):
    caller, marker = os.getpid(), tmp_path / "killed"

    def generate(distribution, n, mean, size, rng):
        if (distribution, n) == ("lognormal", 10) and os.getpid() != caller and not marker.exists():
            marker.touch()
            os._exit(1)
        return simulate.draw(distribution, n, mean=mean, size=size, rng=rng)

    run = partial(study, generate, tests=mvperm.interchangeability_test)
    with Client(cluster, set_as_default=False) as client:
        remote = run(executor=client)
    assert marker.exists()
    pd.testing.assert_frame_equal(remote, run(), check_exact=True)


def test_the_command_runs_on_a_scheduler(cluster):
    command = ["reproduce", "ernst1997", "--table", "A.2(b)", "--replications", "20", "--seed", "1"]
    before = cluster.scheduler.n_tasks
    remote = CliRunner().invoke(main, [*command, "--scheduler", cluster.scheduler_address])
    assert remote.exit_code == 0
    # A task for each of the 187 cells; a worker that restarts makes some count twice.
    assert cluster.scheduler.n_tasks - before >= 187
    assert remote.stdout == CliRunner().invoke(main, command).stdout
