"""Reading a long CSV file, against pandas.read_csv. The target is half of pandas' speed."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Comparison, Growth, best_time

import mvperm

ROWS = 200_000


def tables():
    """Each table of 200,000 by 10, and the options with which pandas writes and reads it."""
    rng = np.random.default_rng(1)
    full = pd.DataFrame(rng.normal(50, 10, (ROWS, 10))).add_prefix("t")
    yield "17 digits", full, {}
    yield "2 decimals", full.round(2), {}
    yield "scores from 1 to 7", (full // 1 % 7 + 1).astype(np.int64), {}
    study = full.round(3).mask(rng.random(full.shape) < 0.02)
    study["t0"], study["t1"] = np.arange(ROWS), rng.choice(["control", "low", "high"], ROWS)
    yield "ids, groups, gaps and decimal commas", study, {"sep": ";", "decimal": ","}
    yield "a text id in each row", study.assign(t0=[f"s{n}" for n in range(ROWS)]), {}


def comparisons():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for name, frame, options in tables():
            frame.to_csv(path, index=False, **options)
            seconds, ours = best_time(lambda: mvperm.read_table(path))
            peer_seconds, _ = best_time(lambda options=options: pd.read_csv(path, **options))
            pd.testing.assert_frame_equal(ours, frame, check_exact=True)
            work = f"read_table, 200,000 by 10, {name}"
            yield Comparison(work, "pandas.read_csv", seconds, peer_seconds, target=0.5)


# Written in pieces, so that the peak of memory is the reader's.
WRITE = """
import pandas, tempfile
file = tempfile.NamedTemporaryFile("w")
piece = pandas.DataFrame(rng.normal(size=(1000, 10))).add_prefix("t")
file.write(piece.to_csv(index=False))
file.writelines([piece.to_csv(index=False, header=False)] * (n // 1000 - 1))
file.flush()
"""


def growth():
    for reader in ("mvperm.read_table", "pandas.read_csv"):
        yield Growth(f"{reader}, n by 10", WRITE, f"{reader}(file.name)", (ROWS, 5 * ROWS))
