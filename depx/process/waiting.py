"""Wait for work that ignores signals, such as XLA's compiler, in a way that heeds them."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")
_NAME = "depx-deaf-work"


def side_by_side(jobs: Sequence[Callable[[], T]]) -> list[T]:
    """Run each job in a thread of its own. A signal ends the wait, and abandons them.

    An executor would not do, since Python waits for its threads before it exits.
    """

    def run(job: Callable[[], T], result: Future[T]) -> None:
        try:
            result.set_result(job())
        except BaseException as error:
            result.set_exception(error)

    results = [Future[T]() for _ in jobs]
    for job, result in zip(jobs, results, strict=True):
        threading.Thread(target=run, args=(job, result), name=_NAME, daemon=True).start()
    return [result.result() for result in results]


def has_abandoned_work() -> bool:
    return any(thread.name == _NAME for thread in threading.enumerate())
