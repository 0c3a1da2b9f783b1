"""The stage cache: each entry is a folder named by a hash of all that went into it."""

import json
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from contextvars import ContextVar
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from depx.files.checksums import crc_of_file
from depx.files.writing import build_once
from depx.linear.learners import NUMBA
from depx.model.parser import Parser
from depx.process.devices import CPU, device_kind
from depx.process.errors import DepxError, interruptible
from depx.process.progress import collect, collecting, log, progress
from depx.process.runtime import end_with_parent
from depx.process.timing import stopwatch
from depx.saving.folders import load_result, save
from depx.stages.steps import (
    RUNNING,
    FieldOf,
    Finished,
    Measurements,
    MeasurementsOf,
    RunningStep,
    Stage,
    StepCall,
    Unopened,
    digest,
    stages_in,
)

T = TypeVar("T")
RECORD, _RESULT = "stage.json", "result"


def _checksums(folder: Path) -> dict[str, int]:
    files = [path for path in sorted(folder.rglob("*")) if path.is_file() and path.name != RECORD]
    return {path.relative_to(folder).as_posix(): crc_of_file(path) for path in files}


def _is_whole(folder: Path) -> bool:
    whole = False
    try:
        record = json.loads((folder / RECORD).read_text())
        whole = record["digest"] == digest(record["measurements"]) and record[
            "files"
        ] == _checksums(folder)
        os.utime(folder)
    except PermissionError:  # someone else's cache, shared read-only
        return whole
    except (OSError, ValueError, KeyError, TypeError):
        return False
    return whole


def _measurements_in(folder: Path) -> Measurements:
    return Measurements(**json.loads((folder / RECORD).read_text())["measurements"])


def _is_stored(stage: Stage[Any]) -> bool:
    return isinstance(stage, Finished) or (isinstance(stage, StepCall) and stage.step.stored)


@dataclass(frozen=True, eq=False)
class Cache:
    root: Path
    workers: int | None = None  # processes that a step may use; by default one for each core
    engine: str = NUMBA
    # A worker is told it, since asking would take some of a GPU's memory.
    device: str = field(default_factory=device_kind)
    # The warnings of each stage that has been checked or computed, by its key.
    _ready: dict[str, list[str]] = field(default_factory=dict)

    def value(self, stage: Stage[T]) -> T:
        """A stage's result, computed if need be."""
        if _is_stored(stage):
            return load_result(self.model_folder(stage))
        result: Any
        match stage:
            case StepCall(step, arguments):
                result = step.function(**self._values(dict(arguments)))
            case FieldOf(whole, name) if _is_stored(whole):
                result = load_result(self.model_folder(whole), name)
            case FieldOf(whole, name):
                result = self.value(whole)
                result = result[name] if isinstance(result, dict) else getattr(result, name)
            case MeasurementsOf(other):
                result = self.measurements(other)
            case Unopened(other):
                folder = self.folder(other)
                result = Finished(folder.parent.name, folder.name)
        return result

    def measurements(self, stage: Stage[Any]) -> Measurements:
        if _is_stored(stage):
            return _measurements_in(self.folder(stage))
        if isinstance(stage, FieldOf):
            return self.measurements(stage.whole)
        first = next(iter(stage.arguments.values()), None) if isinstance(stage, StepCall) else None
        return self.measurements(first) if isinstance(first, Stage) else Measurements()

    def model_folder(self, stage: Stage[Any]) -> Path:
        """The folder that holds a saved model, as `depx.load` opens it."""
        return self.folder(stage) / _RESULT

    def place(self, stage: Stage[Any]) -> Path:
        """Say where a stored stage's entry is, or would be."""
        if isinstance(stage, Finished):
            return self.root / stage.name / stage.key
        assert isinstance(stage, StepCall)
        # Another device rounds in its own way.
        key = stage.key if self.device == CPU else digest([stage.key, self.device])
        return self.root / stage.step.name / key

    def folder(self, stage: Stage[Any]) -> Path:
        """A stored stage's entry, checked or computed."""
        folder = self.place(stage)
        if stage.key not in self._ready:
            if not _is_whole(folder):
                self._finish(stage, folder)
            self._ready[stage.key] = _measurements_in(folder).warnings
        collect(self._ready[stage.key])
        return folder

    def _finish(self, stage: Stage[Any], folder: Path) -> None:
        if not isinstance(stage, StepCall):
            raise DepxError(f"{folder} is no longer in the cache. Run the same command again.")
        self._prepare(stage)  # first, so that this stage's time is its own
        build_once(folder, partial(self._compute, stage, folder), _is_whole)

    def _prepare(self, stage: Stage[Any]) -> None:
        """Finish the stored stages that this one is made from."""
        for needed in stages_in(stage.arguments if isinstance(stage, StepCall) else vars(stage)):
            if _is_stored(needed):
                self.folder(needed)
            else:
                self._prepare(needed)

    def _values(self, argument: Any) -> Any:
        if isinstance(argument, Stage):
            return self.value(argument)
        if not any(stages_in(argument)):
            return argument
        if isinstance(argument, dict):
            return {key: self._values(item) for key, item in argument.items()}
        return list(map(self._values, argument))

    def _compute(self, stage: StepCall[Any], folder: Path, scratch: Path) -> None:
        if folder.exists():
            log.warning("%s is damaged, so it is computed again.", folder)
        checkpoint, measurements = folder.with_name(f".{folder.name}.checkpoint"), Measurements()
        started = time.perf_counter()
        with interruptible(), stopwatch() as watch, ExitStack() as restore:
            running = RunningStep(self.engine, checkpoint, measurements)
            restore.callback(RUNNING.reset, RUNNING.set(running))
            restore.callback(_IN_USE.reset, _IN_USE.set(self))
            with collecting(measurements.warnings):
                save(stage.step.function(**self._values(dict(stage.arguments))), scratch / _RESULT)
            measurements.seconds = watch.seconds
        logged = json.loads(json.dumps(asdict(measurements)))  # as they will be read back
        record = {"measurements": logged, "digest": digest(logged), "files": _checksums(scratch)}
        (scratch / RECORD).write_text(json.dumps(record))
        checkpoint.unlink(missing_ok=True)
        seconds = time.perf_counter() - started
        log.info("Computed %s %s in %.1f s", stage.step.name, folder.name[:8], seconds)


_IN_USE: ContextVar[Cache] = ContextVar("cache")


def running_cache() -> Cache:
    """Give the cache that is computing the current step, for one that runs steps of its own."""
    return _IN_USE.get()


def cores() -> int:
    import joblib  # which a model's plug-in should not have to import

    return running_cache().workers or joblib.cpu_count()


def encoder_workers() -> int:
    """One process keeps a GPU busy with an encoder, and each would take a share of its memory."""
    return cores() if running_cache().device == CPU else 1


def workers_for(parser: Stage[Parser]) -> int:
    return encoder_workers() if "encoder" in running_cache().value(parser).aids else cores()


def in_parallel(
    function: Callable[..., T],
    jobs: Iterable[tuple[Any, ...]],
    label: str,
    total: int,
    workers: int | None = None,
) -> Iterator[T]:
    """Results in order. Only a few jobs are drawn ahead, so memory stays bounded."""
    import joblib

    pool = joblib.Parallel(
        min(workers or cores(), max(total, 1)),
        return_as="generator",
        batch_size=1,
        initializer=end_with_parent,
        initargs=(os.getpid(),),
    )
    return progress(pool(joblib.delayed(function)(*job) for job in jobs), label, total)


def _finish(cache: Cache, stage: Stage[Any]) -> None:
    cache.folder(stage)


def finish_in_parallel(stages: Iterable[Stage[Any]], label: str, workers: int) -> None:
    """Compute those that are not in the cache yet."""
    cache = running_cache()
    missing = [(cache, stage) for stage in stages if not cache.place(stage).exists()]
    list(in_parallel(_finish, missing, label, len(missing), workers))
