"""Sends a real Ctrl-C to a call that would otherwise run for minutes."""

import os
import signal
import threading

import pytest


def assert_interruptible(call, after=0.3):
    # The timer's thread can only run if the kernel has released the GIL.
    timer = threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
