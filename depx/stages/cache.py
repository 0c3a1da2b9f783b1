"""The stage cache: each entry is a folder named by a hash of all that went into it.

Reading computes nothing. Where an entry is not there yet it raises `Missing`, upon which
depx.executing computes the entry, and tries the reader again.
"""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from depx.files.checksums import crc_of_file
from depx.linear.learners import NUMBA
from depx.process.devices import CPU, device_kind
from depx.process.errors import DepxError
from depx.process.progress import collect
from depx.saving.folders import load_result
from depx.stages.steps import (
    FieldOf,
    Finished,
    Measurements,
    MeasurementsOf,
    Stage,
    StepCall,
    Unopened,
    digest,
    stages_in,
    stored_in,
)

T = TypeVar("T")
RECORD, RESULT = "stage.json", "result"


def _checksums(folder: Path) -> dict[str, int]:
    files = [path for path in sorted(folder.rglob("*")) if path.is_file() and path.name != RECORD]
    return {path.relative_to(folder).as_posix(): crc_of_file(path) for path in files}


def is_whole(folder: Path) -> bool:
    """Tell whether an entry is there, with the files and figures that were written."""
    try:
        record = json.loads((folder / RECORD).read_text())
        has_its_figures = record["digest"] == digest(record["measurements"])
        return has_its_figures and record["files"] == _checksums(folder)
    except (OSError, ValueError, KeyError, TypeError):
        return False


def seal(folder: Path, measurements: Measurements) -> None:
    """Finish an entry whose result is saved, with its figures and the checksums of its files."""
    logged = json.loads(json.dumps(asdict(measurements)))  # as they will be read back
    record = {"measurements": logged, "digest": digest(logged), "files": _checksums(folder)}
    (folder / RECORD).write_text(json.dumps(record))


def _measurements_in(folder: Path) -> Measurements:
    return Measurements(**json.loads((folder / RECORD).read_text())["measurements"])


class Missing(Exception):
    """Raised by whatever reads stages that are still to be computed. It holds a list of them."""


@dataclass(frozen=True, eq=False)
class Cache:
    """A folder of stages' results."""

    root: Path
    engine: str = NUMBA  # by which its missing linear parsers are to be trained
    # A worker is told it, since asking would take some of a GPU's memory.
    device: str = field(default_factory=device_kind)
    _checked: set[Path] = field(default_factory=set)
    _read: dict[Path, Measurements] = field(default_factory=dict)

    def place(self, stage: Stage[Any]) -> Path:
        """Say where a stored stage's entry is, or would be."""
        if isinstance(stage, Finished):
            return self.root / stage.name / stage.key
        assert isinstance(stage, StepCall)
        # Another device rounds in its own way.
        key = stage.key if self.device == CPU else digest([stage.key, self.device])
        return self.root / stage.step.name / key

    def has(self, stage: Stage[Any], check_again: bool = False) -> bool:
        """Tell whether a stored stage's entry is whole. One that was is believed to stay so."""
        folder = self.place(stage)
        if check_again:
            self._checked.discard(folder)
        if folder not in self._checked and is_whole(folder):
            self._checked.add(folder)
        return folder in self._checked

    def require(self, stages: Iterable[Stage[Any]]) -> None:
        """Ask for all that these stages lack at once, so that it is computed side by side."""
        missing = [stage for stage in stored_in(stages) if not self.has(stage)]
        for stage in missing:
            if isinstance(stage, Finished):
                raise DepxError(
                    f"{self.place(stage)} is no longer in the cache. Run the same command again."
                )
        if missing:
            raise Missing(missing)

    def finished(self, stage: Stage[T]) -> Finished[T]:
        """Give a stand-in for a stored stage, which names its entry and has no arguments."""
        folder = self.place(stage)
        return Finished(folder.parent.name, folder.name, stage.has_network)

    def value(self, stage: Stage[T]) -> T:
        """Read a stage's result. A view is computed from its arguments' results."""
        if stage.is_stored:
            return load_result(self.model_folder(stage))
        self.require([stage])
        result: Any
        match stage:
            case StepCall():
                result = stage.step.function(**self.arguments(stage))
            case FieldOf(whole, name) if whole.is_stored:
                result = load_result(self.model_folder(whole), name)
            case FieldOf(whole, name):
                result = self.value(whole)
                result = result[name] if isinstance(result, dict) else getattr(result, name)
            case MeasurementsOf(other):
                result = self.measurements(other)
            case Unopened(other) if other.is_stored:
                self._open(other)
                result = self.finished(other)
            case Unopened(other):
                result = other
        return result

    def arguments(self, stage: StepCall[Any]) -> dict[str, Any]:
        """Give a step's arguments, with each stage among them replaced by its result."""
        return self._values(dict(stage.arguments))

    def measurements(self, stage: Stage[Any]) -> Measurements:
        if stage.is_stored:
            return self._read[self._open(stage)]
        if isinstance(stage, FieldOf):
            return self.measurements(stage.whole)
        first = next(iter(stage.arguments.values()), None) if isinstance(stage, StepCall) else None
        if isinstance(first, Stage):
            return self.measurements(first)
        return Measurements(sum(self.measurements(part).seconds for part in stages_in(first)))

    def model_folder(self, stage: Stage[Any]) -> Path:
        """Give the folder that holds a saved model, as `depx.load` opens it."""
        return self._open(stage) / RESULT

    def _open(self, stage: Stage[Any]) -> Path:
        """Give a stored stage's entry, mark it as used, and pass its warnings on to the reader."""
        self.require([stage])
        folder = self.place(stage)
        if folder not in self._read:
            self._read[folder] = _measurements_in(folder)
            with suppress(OSError):  # someone else's cache, shared read-only
                os.utime(folder)
        collect(self._read[folder].warnings)
        return folder

    def _values(self, argument: Any) -> Any:
        if isinstance(argument, Stage):
            return self.value(argument)
        if not any(stages_in(argument)):
            return argument
        if isinstance(argument, dict):
            return {key: self._values(item) for key, item in argument.items()}
        return list(map(self._values, argument))


IN_USE: ContextVar[Cache] = ContextVar("cache")


def running_cache() -> Cache:
    """Give the cache of the step that is running, for one that needs stages of its own making."""
    return IN_USE.get()
