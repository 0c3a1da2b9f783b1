"""Have glibc keep the memory that XLA frees after each step on a CPU.

It would give those large blocks back to the system, whose page faults then take a third of the
next step's time.
"""

import ctypes
import platform
from collections.abc import Iterator
from contextlib import contextmanager

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _MMAP_MAX, _ARENA_MAX = -1, -3, -4, -8  # from malloc.h
_KEEPING = {_MMAP_MAX: 0, _TRIM_THRESHOLD: -1}
# Where glibc's own thresholds end up, once a process has freed a large block.
_USUAL = {_MMAP_MAX: 65536, _TRIM_THRESHOLD: 1 << 26, _MMAP_THRESHOLD: 1 << 25}


def _set(options: dict[int, int]) -> None:
    if platform.libc_ver()[0] == "glibc":
        for option, value in options.items():
            ctypes.CDLL(None).mallopt(option, value)


def use_one_heap() -> None:
    """Call before any thread starts. A thread's own heap holds no block of over 64 MB."""
    _set({_ARENA_MAX: 1})


@contextmanager
def memory_kept() -> Iterator[None]:
    _set(_KEEPING)
    try:
        yield
    finally:
        _set(_USUAL)
