"""Spread a running step's pieces over the cores."""

import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from depx.pipeline.cache import Cache
from depx.pipeline.steps import Stage, workshop
from depx.progress import progress
from depx.runtime import end_with_parent

T = TypeVar("T")


def cores() -> int:
    import joblib  # which a model's plug-in should not have to import

    return workshop().cache.workers or joblib.cpu_count()


def in_parallel(
    function: Callable[..., T], jobs: Iterable[tuple[Any, ...]], label: str, total: int
) -> Iterator[T]:
    """Results in order. Only a few jobs are drawn ahead, so memory stays bounded."""
    import joblib

    pool = joblib.Parallel(
        min(cores(), max(total, 1)),
        return_as="generator",
        batch_size=1,
        initializer=end_with_parent,
        initargs=(os.getpid(),),
    )
    return progress(pool(joblib.delayed(function)(*job) for job in jobs), label, total)


def _finish(cache: Cache, stage: Stage[Any]) -> None:
    cache.folder(stage)


def finish_in_parallel(stages: Iterable[Stage[Any]], label: str) -> None:
    """Compute those that are not in the cache yet."""
    cache = workshop().cache
    missing = [(cache, stage) for stage in stages if not cache.place(stage).exists()]
    list(in_parallel(_finish, missing, label, len(missing)))
