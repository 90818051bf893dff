import os

import pytest
from hypothesis import HealthCheck, settings

from mvperm import _core

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def on_every_path():
    """Call `compute(workers)` on each instruction set and thread count; list the answers."""

    def run(compute):
        answers = []
        for name in _core.instruction_sets():
            _core.use_instruction_set(name)
            answers += [compute(workers) for workers in (1, 2, 7)]
        return answers

    yield run
    _core.use_instruction_set(_core.instruction_sets()[0])
