"""Progress: a bar on a terminal, a plain line now and then in a log."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

log = logging.getLogger("depx")
T = TypeVar("T")
_SECONDS_BETWEEN_LINES = 30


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
