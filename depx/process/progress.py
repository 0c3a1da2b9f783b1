"""Tell the user how the work goes: by a bar, by lines in a log, and by warnings."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

log = logging.getLogger("depx")
T = TypeVar("T")
_SECONDS_BETWEEN_LINES = 30
_COLLECTED: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


@contextmanager
def collecting(warnings: list[str]) -> Iterator[None]:
    """Add the warnings of a block to a list, in place of any outer block's."""
    outer = _COLLECTED.set(warnings)
    try:
        yield
    finally:
        _COLLECTED.reset(outer)


def collect(messages: Iterable[str]) -> None:
    if (warnings := _COLLECTED.get()) is not None:
        warnings += [message for message in messages if message not in warnings]


def warn(message: str) -> None:
    """Warn about a result. The cache keeps the warning, and each run that uses it repeats it."""
    if message not in (_COLLECTED.get() or ()):
        log.warning(message)
    collect([message])


@cache
def log_once(level: int, message: str) -> None:
    """Say something that each fold or point of a sweep would otherwise say again."""
    log.log(level, message)


def progress(items: Iterable[T], label: str, total: int) -> Iterator[T]:
    if sys.stderr.isatty() and log.isEnabledFor(logging.INFO):
        from tqdm import tqdm

        yield from tqdm(items, desc=label, total=total, leave=False, delay=0.3)
        return
    last = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if time.monotonic() - last > _SECONDS_BETWEEN_LINES:
            log.info("%s: %d of %d", label, done, total)
            last = time.monotonic()
