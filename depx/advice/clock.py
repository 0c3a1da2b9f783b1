"""The budget of time, and work that stops when it runs out."""

from __future__ import annotations

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager

from depx.process.errors import interruptible

_AGAIN = 10.0  # seconds until the next alarm, should a library swallow one


class OutOfTime(Exception):
    pass


class Clock:
    def __init__(self, minutes: float, started: float) -> None:
        self.budget, self._started = 60 * minutes, started

    @property
    def elapsed(self) -> float:
        return time.time() - self._started

    @property
    def left(self) -> float:
        return self.budget - self.elapsed


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """The work is stopped as by Ctrl-C, so the cache keeps all that is finished."""
    if seconds <= 0:
        raise OutOfTime
    has_rung = False

    def ring(*_: object) -> None:
        nonlocal has_rung
        has_rung = True
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGALRM, ring)
    try:
        try:
            signal.setitimer(signal.ITIMER_REAL, seconds, _AGAIN)
            with interruptible():
                yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
    except KeyboardInterrupt:
        if has_rung:
            raise OutOfTime from None
        raise
    finally:
        signal.signal(signal.SIGALRM, previous)
