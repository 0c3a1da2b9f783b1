"""Tell the user how the work goes: by a bar, by lines in a log, and by warnings."""

import logging
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from typing import NamedTuple, TypeVar

log = logging.getLogger("depx")
T = TypeVar("T")
_SECONDS_BETWEEN_LINES, _SECONDS_BETWEEN_NEWS = 30, 0.5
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


class Headway(NamedTuple):
    """How far a step's main loop has come."""

    done: int
    total: int
    seconds: float  # so far


# Set while a stage is computed. It is told of the step's outermost loop, in place of a bar.
WATCHER: ContextVar[Callable[[Headway], object] | None] = ContextVar("watcher", default=None)


def has_terminal() -> bool:
    return sys.stderr.isatty() and log.isEnabledFor(logging.INFO)


def progress(items: Iterable[T], label: str, total: int) -> Iterator[T]:
    """Show how far a loop has come."""
    if watcher := WATCHER.get():
        yield from _watched(items, total, watcher)
    elif has_terminal():
        from tqdm import tqdm

        yield from tqdm(items, desc=label, total=total, leave=False, delay=0.3)
    else:
        yield from _told(items, total, partial(_log_headway, label), _SECONDS_BETWEEN_LINES)


def _log_headway(label: str, headway: Headway) -> None:
    log.info("%s: %d of %d", label, headway.done, headway.total)


def _watched(items: Iterable[T], total: int, watcher: Callable[[Headway], object]) -> Iterator[T]:
    WATCHER.set(lambda _: None)  # for the loops within this one
    try:
        yield from _told(items, total, watcher, _SECONDS_BETWEEN_NEWS)
    finally:
        WATCHER.set(watcher)


def _told(
    items: Iterable[T], total: int, tell: Callable[[Headway], object], interval: float
) -> Iterator[T]:
    started = last = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if (now := time.monotonic()) - last > interval:
            tell(Headway(done, total, now - started))
            last = now


def spelt(seconds: float) -> str:
    """Say a length of time roughly."""
    if seconds < 90:
        return f"{max(seconds, 0):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 3 * 3600 else f"{seconds / 3600:.1f} h"
