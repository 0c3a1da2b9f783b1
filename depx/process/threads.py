"""Work in other threads. The main one only waits, so it heeds a signal even while XLA compiles."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from queue import Queue
from typing import TypeVar

T = TypeVar("T")
_NAME = "depx-side-by-side"


def side_by_side(jobs: Sequence[Callable[[], T]], at_once: int | None = None) -> list[T]:
    """Run jobs in threads. A failure or a signal abandons those that have begun."""
    pool = ThreadPoolExecutor(at_once or max(len(jobs), 1), _NAME)
    try:
        started = [pool.submit(copy_context().run, job) for job in jobs]
        return [job.result() for job in started]
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def has_abandoned_work() -> bool:
    return any(thread.name.startswith(_NAME) for thread in threading.enumerate())


def read_ahead(items: Iterable[T], most: int) -> Iterator[T]:
    """Draw items in a thread. Each is given once it is there, though the next may never come."""
    waiting: Queue[list[T] | BaseException] = Queue(most)

    def read() -> None:
        try:
            for item in items:
                waiting.put([item])
            waiting.put([])
        except BaseException as error:
            waiting.put(error)

    threading.Thread(target=read, daemon=True).start()
    while drawn := waiting.get():
        if isinstance(drawn, BaseException):
            raise drawn
        yield from drawn
