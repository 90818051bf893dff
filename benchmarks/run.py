"""Run the benchmarks, one thread against one, and print their tables.

python benchmarks/run.py                      every module
python benchmarks/run.py paired -k growth     those of a module's generators whose names hold a word
python benchmarks/run.py paired --write       also replace the module's part of docs/performance.md
python benchmarks/run.py --avx512             let both sides use AVX-512, where the processor has it
"""

import os
import sys
from pathlib import Path

# NumPy, R and their linear algebra read these once, as they load.
os.environ |= dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Most processors stop at AVX2, so on one that has more, both sides are held to it.
IS_HELD = "avx512f" in Path("/proc/cpuinfo").read_text() and "--avx512" not in sys.argv
if IS_HELD:
    os.environ["OPENBLAS_CORETYPE"] = "Haswell"
    os.environ["NPY_DISABLE_CPU_FEATURES"] = "X86_V4 AVX512_ICL AVX512_SPR"

import argparse
import importlib
import platform
import re
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version

from harness import best_time, time_and_memory

from mvperm import _core

MODULES = {
    "paired": "Paired tests",
    "spread": "Spread, regions and several times",
    "location": "Location of several outcomes",
    "signs": "Sign tests",
    "designs": "Designs with several terms",
    "covariance": "Covariance tests",
    "restricted": "Restricted interchangeability",
    "ranks": "Rank tests",
    "precise": "Small p-values",
    "simulate": "Simulation",
    "files": "Reading files",
}
# A shared machine has slow spells, which would otherwise fall on one side of a comparison.
ROUNDS = 3
PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
INSTRUCTION_SET = "avx2" if IS_HELD else _core.instruction_sets()[0]


@contextmanager
def one_core():
    """mvperm takes its default number of threads from the cores that it may use."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def processor(field):
    return re.search(rf"{field}\s*: (.*)", Path("/proc/cpuinfo").read_text())[1]


def figure(value):
    rounded = float(f"{value:.3g}" if value < 10_000 else f"{value:.2g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:g}"


def duration(seconds):
    unit, size = ("s", 1) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-3 else ("µs", 1e-6)
    return f"{figure(seconds / size)} {unit}"


def comparison_rows(generator):
    with one_core():
        for rounds in zip(*(list(generator()) for _ in range(ROUNDS)), strict=True):
            row = replace(
                rounds[0],
                seconds=min(one.seconds for one in rounds),
                peer_seconds=min(one.peer_seconds for one in rounds),
            )
            ratio = row.peer_seconds / row.seconds
            missed = row.target is not None and ratio < row.target
            target = "" if row.target is None else figure(row.target) + " **missed**" * missed
            times = duration(row.seconds), duration(row.peer_seconds)
            yield row.work, row.peer, *times, figure(ratio), target


def kernel_row(kernel):
    def seconds(workers, instruction_set):
        _core.use_instruction_set(instruction_set)
        return best_time(lambda: kernel.call(workers), budget=0.3)[0]

    ways = (1, "portable"), (2, INSTRUCTION_SET), (1, INSTRUCTION_SET)
    rounds = [[seconds(*way) for way in ways] for _ in range(ROUNDS)]
    portable, two, one = map(min, zip(*rounds, strict=True))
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
        ("Work", "Peer", "mvperm", "Peer's time", "Times faster", "Target"),
        comparison_rows,
    ),
    "kernels": (
        ("Kernel", "Unit of work", "Cycles", "Floor", "Two threads", "SIMD"),
        lambda generator: map(kernel_row, generator()),
    ),
    "growth": (
        ("Job", "Time and peak memory"),
        lambda generator: map(growth_row, generator()),
    ),
}


def section_lines(name, word):
    yield f"## {MODULES[name]}"
    members = vars(importlib.import_module(name))
    for kind, (header, rows_of) in TABLES.items():
        generators = [one for key, one in members.items() if key.startswith(kind) and word in key]
        if generators:
            yield from ("", f"| {' | '.join(header)} |", "|---" * len(header) + "|")
        for generator in generators:
            for row in rows_of(generator):
                yield f"| {' | '.join(row)} |"


def machine():
    from r_session import r_value

    r, coin = r_value('c(format(getRversion()), format(packageVersion("coin")))')
    instructions = "held to " * IS_HELD + INSTRUCTION_SET
    return (
        f"Measured on {os.cpu_count()} cores of an {processor('model name')} ({instructions}), "
        f"with Python {platform.python_version()}, NumPy {version('numpy')}, "
        f"SciPy {version('scipy')}, R {r} and coin {coin}."
    )


def write(name, lines):
    page = re.sub(r"^Measured on .*", lambda _: machine(), PAGE.read_text(), flags=re.M)
    head, *sections = re.split(r"^(?=## )", page, flags=re.M)
    by_title = {section.partition("\n")[0][3:]: section.strip() for section in sections}
    by_title[MODULES[name]] = "\n".join(lines)
    measured = [by_title.pop(title) for title in MODULES.values() if title in by_title]
    PAGE.write_text(head + "\n\n".join([*by_title.values(), *measured]) + "\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0], allow_abbrev=False)
    parser.add_argument("modules", nargs="*", default=list(MODULES))
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("-k", default="", metavar="WORD")
    choice.add_argument("--write", action="store_true")
    parser.add_argument("--avx512", action="store_true")
    arguments = parser.parse_args()
    _core.use_instruction_set(INSTRUCTION_SET)
    for name in arguments.modules:
        lines = []
        for line in section_lines(name, arguments.k):
            print(line, flush=True)
            lines.append(line)
        if arguments.write:
            write(name, lines)


if __name__ == "__main__":
    main()
