"""Keyed tasks give the same answers wherever they run."""

import multiprocessing
import os
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest

from mvperm.engine._errors import InputError
from mvperm.engine._executors import run_tasks

TASKS = {f"task {k}": partial(pow, k, 2) for k in range(12)}
SQUARES = {f"task {k}": k * k for k in range(12)}


def test_local_and_threaded_runs_agree():
    with ThreadPoolExecutor(3) as pool:
        assert dict(run_tasks(TASKS, pool)) == dict(run_tasks(TASKS)) == SQUARES


def test_a_process_pool_that_loses_a_worker_is_finished_locally():
    # Source text, because a spawned worker cannot import this module. It spares the caller.
    fatal = partial(eval, f"25 if __import__('os').getpid() == {os.getpid()} else exit_now(1)")
    tasks = TASKS | {"task 5": partial(fatal, {"exit_now": os._exit})}
    with (
        ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool,
        pytest.warns(UserWarning, match="lost a worker"),
    ):
        assert sorted(run_tasks(tasks, pool)) == sorted(SQUARES.items())


def test_an_error_reaches_the_caller_and_cancels_waiting_tasks():
    started, release = [], threading.Event()

    def wait(k):
        started.append(k)
        release.wait()

    tasks = {"bad": partial(int, "one")} | {k: partial(wait, k) for k in range(20)}
    with ThreadPoolExecutor(1) as pool:
        try:
            with pytest.raises(ValueError, match="one"):
                dict(run_tasks(tasks, pool))
        finally:
            release.set()
    assert started in ([], [0])


@pytest.mark.parametrize("executor", [4, "threads", ThreadPoolExecutor])
def test_anything_else_is_refused(executor):
    with pytest.raises(InputError, match="executor must be"):
        dict(run_tasks(TASKS, executor))
