"""A progress bar that appears only once work has outlasted a second."""

from __future__ import annotations

import sys
import time
from importlib.util import find_spec
from typing import Any

_DELAY_SECONDS = 1.0
_FORMAT = "mvperm {percentage:3.0f}%|{bar}| {remaining} left"


def _someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def _bar_class() -> Any:
    """In a notebook that lacks ipywidgets, tqdm.auto warns before it falls back on text."""
    if find_spec("ipywidgets") is None:
        from tqdm import tqdm

        return tqdm
    from tqdm import auto

    return auto.tqdm


class ProgressBar:
    """Call it with the share of the work that is done; use it in a ``with`` block."""

    def __init__(self, wanted: bool | None) -> None:
        self._wanted = wanted
        self._started = time.monotonic()
        self._bar: Any = None

    def __call__(self, share: float) -> None:
        if self._bar is None:
            if self._wanted is False or time.monotonic() - self._started < _DELAY_SECONDS:
                return
            if self._wanted is None and not _someone_is_watching():
                return
            self._bar = _bar_class()(total=1.0, initial=share, leave=False, bar_format=_FORMAT)
        self._bar.update(share - self._bar.n)

    def __enter__(self) -> ProgressBar:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()
