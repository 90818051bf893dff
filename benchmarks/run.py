"""Run the benchmarks and write their tables into docs/performance.md.

python benchmarks/run.py              everything
python benchmarks/run.py paired ...   some modules, printed only
"""

import importlib
import os
import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path

from harness import best_time, time_and_memory

from mvperm import _core

MODULES = ("paired", "signs", "covariance", "restricted", "ranks", "simulate")
PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
MARKER = "<!-- Everything below is written by benchmarks/run.py. -->\n"


def processor(field):
    return re.search(rf"{field}\s*: (.*)", Path("/proc/cpuinfo").read_text())[1]


def figure(value):
    rounded = float(f"{value:.3g}" if value < 10_000 else f"{value:.2g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:g}"


def duration(seconds):
    unit, size = ("s", 1) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-3 else ("µs", 1e-6)
    return f"{figure(seconds / size)} {unit}"


def comparison_row(row):
    ratio = row.peer_seconds / row.seconds
    missed = row.target is not None and ratio < row.target
    target = "" if row.target is None else figure(row.target) + " **missed**" * missed
    times = duration(row.seconds), duration(row.peer_seconds)
    return row.work, row.peer, *times, figure(ratio), target


def kernel_row(kernel):
    def seconds(workers, instruction_set):
        _core.use_instruction_set(instruction_set)
        return best_time(lambda: kernel.call(workers))[0]

    best = _core.instruction_sets()[0]
    portable, two, one = seconds(1, "portable"), seconds(2, best), seconds(1, best)
    cycles = one * float(processor("cpu MHz")) * 1e6 / kernel.units
    floor = f"{figure(kernel.floor)}: {kernel.why}"
    return (
        kernel.name,
        kernel.unit,
        figure(cycles),
        floor,
        f"{one / two:.1f}",
        f"{portable / one:.1f}",
    )


def growth_row(job):
    cells = []
    for n in job.sizes:
        seconds, megabytes = time_and_memory(job.setup, job.call, n)
        cells.append(f"n = {n:,}: {duration(seconds)}, {megabytes:,.0f} MB")
    return job.job, "<br>".join(cells)


TABLES = {
    "comparisons": (
        "Against the peers",
        ("Work", "Peer", "mvperm", "Peer's time", "Times faster", "Target"),
        comparison_row,
    ),
    "kernels": (
        "Kernels",
        ("Kernel", "Unit of work", "Cycles", "Floor", "Two threads", "SIMD"),
        kernel_row,
    ),
    "growth": ("Growth", ("Job", "Time and peak memory"), growth_row),
}


def table_lines(kind, modules):
    title, header, make_row = TABLES[kind]
    yield from ("", f"## {title}", "", f"| {' | '.join(header)} |", "|---" * len(header) + "|")
    for module in modules:
        for item in getattr(module, kind, tuple)():
            yield f"| {' | '.join(make_row(item))} |"


def machine():
    from r_session import r_value

    r, coin = r_value('c(format(getRversion()), format(packageVersion("coin")))')
    return (
        f"\nMeasured on {os.cpu_count()} cores of an {processor('model name')} "
        f"({_core.instruction_sets()[0]}), with Python {platform.python_version()}, "
        f"NumPy {version('numpy')}, SciPy {version('scipy')}, R {r} and coin {coin}."
    )


def main(names):
    modules = [importlib.import_module(name) for name in names or MODULES]
    lines = [machine()]
    for kind in TABLES:
        for line in table_lines(kind, modules):
            print(line, flush=True)
            lines.append(line)
    if not names:
        PAGE.write_text(PAGE.read_text().split(MARKER)[0] + MARKER + "\n".join(lines) + "\n")


if __name__ == "__main__":
    main(sys.argv[1:])
