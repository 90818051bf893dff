"""Times a call in release 8f6b79a, as a peer.

The release is built from this repository's history into target/released, once, which takes a few
minutes. Or set MVPERM_RELEASED to a directory into which it has been installed.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import run_python

COMMIT = "8f6b79a"
_ROOT = Path(__file__).parents[1]
_TIMED = """
import sys, time
sys.path.insert(0, {directory!r})
import numpy as np, mvperm
assert mvperm.__file__.startswith({directory!r}), "there is no mvperm in " + {directory!r}
mvperm._core.use_instruction_set({instruction_set!r})
{setup}
start = time.perf_counter()
pvalue = {call}.pvalue
print(time.perf_counter() - start, repr(pvalue))
"""


def time_released(setup, call, instruction_set):
    """The seconds and the p-value of one call, on the caller's cores."""
    place = {"directory": str(_installed().resolve()), "instruction_set": instruction_set}
    seconds, pvalue = map(float, run_python(_TIMED.format(setup=setup, call=call, **place)).split())
    return seconds, pvalue


def _installed():
    if "MVPERM_RELEASED" in os.environ:
        return Path(os.environ["MVPERM_RELEASED"])
    directory = _ROOT / "target" / "released"
    if not (directory / "mvperm").exists():
        with tempfile.TemporaryDirectory() as source:
            subprocess.run(["git", "clone", "-q", "--no-checkout", _ROOT, source], check=True)
            subprocess.run(["git", "-C", source, "checkout", "-q", COMMIT], check=True)
            install = ["pip", "install", "-q", "--no-deps", "--target", directory, source]
            subprocess.run([sys.executable, "-m", *install], check=True)
    return directory
