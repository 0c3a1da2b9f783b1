"""Compute one stage, whose inputs are in the cache, and store it."""

import time
from collections.abc import Callable
from contextvars import copy_context
from functools import partial
from pathlib import Path
from typing import Any

from depx.files.writing import build_once
from depx.process.errors import interruptible
from depx.process.progress import WATCHER, Headway, collecting, log
from depx.process.timing import stopwatch
from depx.saving.folders import save
from depx.stages.cache import IN_USE, RESULT, Cache, is_whole, seal
from depx.stages.steps import RUNNING, Measurements, RunningStep, StepCall


def compute(cache: Cache, stage: StepCall[Any], watcher: Callable[[Headway], object]) -> float:
    """Give the seconds that the step took, less compiling. Another sweep may have done the work."""
    folder, measurements = cache.place(stage), Measurements()
    context = copy_context()
    context.run(WATCHER.set, watcher)
    context.run(build_once, folder, partial(_fill, cache, stage, measurements), is_whole)
    return measurements.seconds


def _fill(cache: Cache, stage: StepCall[Any], measurements: Measurements, scratch: Path) -> None:
    folder, started = cache.place(stage), time.perf_counter()
    checkpoint = folder.with_name(f".{folder.name}.checkpoint")
    IN_USE.set(cache)
    RUNNING.set(RunningStep(cache.engine, checkpoint, measurements))
    with interruptible(), stopwatch() as watch, collecting(measurements.warnings):
        save(stage.step.function(**cache.arguments(stage)), scratch / RESULT)
        measurements.seconds += watch.seconds
    if folder.exists():
        log.warning("%s was damaged, so it was computed again.", folder)
    seal(scratch, measurements)
    checkpoint.unlink(missing_ok=True)
    seconds = time.perf_counter() - started
    log.debug("Computed %s %s in %.1f s", stage.step.name, folder.name[:8], seconds)
