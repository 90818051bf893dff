"""The suite's own checks reject code that is broken."""

import signal
import time

import pytest

import interrupting


def test_a_call_that_ignores_ctrl_c_until_it_ends_is_caught(monkeypatch):
    def deaf():
        heard, end = [], time.thread_time() + 0.5
        signal.signal(signal.SIGINT, lambda *_: heard.append(True))
        while time.thread_time() < end or not heard:
            pass
        raise KeyboardInterrupt

    monkeypatch.setattr(interrupting, "MOST_SECONDS_AFTER", 0.1)
    with pytest.raises(AssertionError, match="not cut short"):
        interrupting.assert_interruptible(deaf, after=0.05)
