"""Run keyed tasks here, on a ``concurrent.futures`` executor, or on a Dask cluster."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Generator, Hashable, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed
from typing import TypeVar

from mvperm.engine._errors import InputError

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


def as_executor(executor: object) -> Executor | None:
    """Check a user's ``executor=``; a Dask ``Client`` becomes its standard-library face."""
    if executor is None or isinstance(executor, Executor):
        return executor
    # Known by its method, so that Dask is never imported for those who do not use it.
    if not isinstance(executor, type) and hasattr(executor, "get_executor"):
        wrapped: Executor = executor.get_executor(pure=False)
        return wrapped
    raise InputError(
        f"executor must be a concurrent.futures executor or a Dask Client, not {executor!r}."
    )


def run_tasks(
    tasks: Mapping[Key, Callable[[], Value]], executor: object = None
) -> Generator[tuple[Key, Value], None, None]:
    """Yield ``(key, task())`` for every task, once each, in the order in which they finish.

    A task must carry its own seed, so that it gives one answer wherever and however often it
    runs, and must pickle (a ``functools.partial`` of a module's function does).

    Dask reruns the tasks of a killed worker by itself. A standard process pool is unusable once a
    worker dies, so what it left undone runs in this process, with a warning. An error in a task,
    Ctrl-C or closing the generator cancels the tasks that have not started.
    """
    pool = as_executor(executor)
    undone = dict(tasks)
    if pool is not None:
        yield from _run_until_broken(undone, pool)
        if undone:
            warnings.warn(
                f"The executor lost a worker and stopped; the remaining {len(undone):,} of "
                f"{len(tasks):,} tasks run in this process. The results are unchanged.",
                stacklevel=3,
            )
    for key, task in undone.items():
        yield key, task()


def _run_until_broken(
    undone: dict[Key, Callable[[], Value]], pool: Executor
) -> Generator[tuple[Key, Value], None, None]:
    """Yield what the pool finishes, removing it from ``undone``."""
    keys: dict[Future[Value], Key] = {}
    try:
        for key, task in undone.items():
            try:
                keys[pool.submit(task)] = key
            except BrokenExecutor:
                break
        for future in as_completed(keys):
            key = keys.pop(future)
            if not isinstance(future.exception(), BrokenExecutor):
                del undone[key]
                yield key, future.result()
    finally:
        for future in keys:
            future.cancel()
