"""Spread a stage's pieces over the cores."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import joblib

from depx.progress import progress

T = TypeVar("T")


def cores(workers: int | None) -> int:
    return workers or joblib.cpu_count()


def in_parallel(
    function: Callable[..., T],
    jobs: Iterable[tuple[Any, ...]],
    workers: int | None,
    label: str,
    total: int,
) -> Iterator[T]:
    """Results in order. Only a few jobs are drawn ahead, so memory stays bounded."""
    pool = joblib.Parallel(min(cores(workers), max(total, 1)), return_as="generator", batch_size=1)
    return progress(pool(joblib.delayed(function)(*job) for job in jobs), label, total)
