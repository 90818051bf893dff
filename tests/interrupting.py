"""Sends a real Ctrl-C to a call that would otherwise run for much longer."""

import os
import signal
import threading
import time

import pytest

# Processor time of the calling thread, which works too; other programs cannot stretch it.
MOST_SECONDS_AFTER = 1.5


def assert_interruptible(call, after=0.3):
    """Python raises KeyboardInterrupt after any call, so the work must be seen to stop early."""
    clock, sent = time.pthread_getcpuclockid(threading.get_ident()), []
    start, returned = time.clock_gettime(clock), threading.Event()

    # This thread can only run if the kernel has released the GIL.
    def interrupt():
        if not returned.wait(after):
            sent.append(time.clock_gettime(clock))
            os.kill(os.getpid(), signal.SIGINT)

    sender = threading.Thread(target=interrupt)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    sender.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        returned.set()
        sender.join()
        signal.signal(signal.SIGINT, previous)
    assert sent[0] - start < after + MOST_SECONDS_AFTER, "the call held the GIL"
    assert time.clock_gettime(clock) - sent[0] < MOST_SECONDS_AFTER, "the work was not cut short"
