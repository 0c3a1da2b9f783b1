"""What a command holds while it computes: the cache, copies of its inputs, and its workers."""

import logging
import multiprocessing
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

import psutil

from depx.executing.workers import Workers
from depx.files.snapshots import folder_of_copies, reading_copies
from depx.process.progress import log
from depx.stages import cleaning

# The bytes to set aside for a job, by whether it has a network.
MEMORY = {False: 1 << 30, True: 3 << 30}
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def free_memory() -> int:
    """Give the bytes that are free on this machine, or a container's limit if that is lower."""
    limits = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no such file, or no limit
            limits.append(int(Path(path).read_text()))
    return min(limits)


def _usable_cores() -> int:
    import joblib  # which heeds affinity, a container's quota and LOKY_MAX_CPU_COUNT

    return joblib.cpu_count()


@dataclass
class Machine:
    """This machine's share of the work. Its workers start when needed, and serve many graphs."""

    copies: Path
    size: int  # how many jobs may run at once
    memory: int | None  # for all of them; None if the user has chosen their number
    workers: Workers | None = None

    def stop_workers(self) -> None:
        workers, self.workers = self.workers, None
        if workers:
            workers.kill()


_HELD: ContextVar[Machine] = ContextVar("machine")


def held_machine() -> Machine:
    return _HELD.get()


@contextmanager
def _without_repeats() -> Iterator[None]:
    """Log each remark and warning once, though many points or workers have it."""
    said = set[str]()

    def is_news(record: logging.LogRecord) -> bool:
        if record.levelno not in (logging.INFO, logging.WARNING):
            return True
        is_repeat = record.getMessage() in said
        said.add(record.getMessage())
        return not is_repeat

    log.addFilter(is_news)
    try:
        yield
    finally:
        log.removeFilter(is_news)


@contextmanager
def holding_machine(
    cache_dir: Path, workers: int | None, copies: Path | None = None
) -> Iterator[Machine]:
    """Get ready to plan and execute graphs, unless an outer block has.

    A launcher's job is given the folder of `copies` that its sweep shares.
    """
    if held := _HELD.get(None):
        yield held
        return
    with ExitStack() as stack:
        stack.enter_context(cleaning.in_use(cache_dir))
        copies = copies or stack.enter_context(folder_of_copies(cache_dir))
        stack.enter_context(reading_copies(copies))
        stack.enter_context(_without_repeats())
        if multiprocessing.current_process().daemon:  # which may have no children
            workers = 1
        memory = None if workers else free_memory()
        size = workers or max(1, min(_usable_cores(), (memory or 0) // MEMORY[False]))
        machine = Machine(copies, size, memory)
        stack.callback(_HELD.reset, _HELD.set(machine))
        stack.callback(machine.stop_workers)
        yield machine
