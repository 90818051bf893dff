"""Run the cells of a study, anywhere, and save each as it finishes."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from mvperm.engine._errors import check_count
from mvperm.engine._executors import as_executor, run_tasks
from mvperm.engine._progress import ProgressBar
from mvperm.engine._resampling import check_switch, count_workers
from mvperm.simulate._checks import check_generator
from mvperm.simulate._fingerprint import fingerprint
from mvperm.simulate._identity import identity_digest
from mvperm.simulate._study_file import Digests, Measures, StudyFile

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

MAX_CELLS = 1_000_000
MAX_REPLICATIONS = 10**9


@dataclass(frozen=True)
class Cell:
    """A row of the result. ``measure(seed, workers)`` must pickle, and depend on the seed alone."""

    labels: Mapping[str, Any]
    measure: Callable[[int, int | None], Measures]


@dataclass(frozen=True)
class Study:
    """``identity`` is what the user gave, and with ``derived`` all but the seed that counts."""

    cells: Sequence[Cell]
    measures: Sequence[str]
    identity: object
    derived: object = None

    def run(
        self,
        *,
        rng: int | np.random.Generator | None = None,
        workers: int | None = None,
        executor: object = None,
        out: str | os.PathLike[str] | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """One row a cell, in the cells' order, with the seed in ``attrs``."""
        pool = as_executor(executor)
        if workers is not None:
            workers = count_workers(workers)
        elif pool is not None:
            workers = 1  # The executor fills the cores already.
        progress = None if progress is None else check_switch("progress", progress)

        file = None if out is None else StudyFile(out, list(self.cells[0].labels), self.measures)
        seed = choose_seed(rng, file.seed if file else None)
        done = file.resume(seed, self._digests(), len(self.cells)) if file else {}
        tasks = {
            position: partial(cell.measure, seed, workers)
            for position, cell in enumerate(self.cells)
            if position not in done
        }
        with ProgressBar(progress) as bar, closing(run_tasks(tasks, pool)) as finished:
            for position, measures in finished:
                done[position] = measures
                if file:
                    file.append(position, self.cells[position].labels.values(), measures)
                bar(len(done) / len(self.cells))
        if file:
            file.sort()
        return self._frame(done, seed)

    def _digests(self) -> Digests:
        whole = self.identity if self.derived is None else (self.identity, self.derived)
        return Digests(identity_digest(whole), fingerprint(self.identity))

    def _frame(self, done: Mapping[int, Measures], seed: int) -> pd.DataFrame:
        import pandas as pd

        frame = pd.DataFrame([cell.labels for cell in self.cells])
        frame[list(self.measures)] = [list(map(float, done[cell])) for cell in range(len(frame))]
        frame.attrs["seed"] = seed
        return frame


def choose_seed(rng: int | np.random.Generator | None, saved: int | None) -> int:
    if rng is None and saved is not None:
        return saved
    generator = check_generator(rng)
    if rng is None or rng is generator:
        # Short enough to survive a spreadsheet, and to retype.
        return int(generator.integers(2**32))
    return check_count("rng", rng, least=0)
