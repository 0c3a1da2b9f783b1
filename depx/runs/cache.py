"""The stage cache: each entry is a folder named by a hash of all that went into it."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from depx.corpus.files import atomic_folder
from depx.errors import interruptible
from depx.progress import log

RECORD = "stage.json"
_KEY_LENGTH = 20
_KEY = "[0-9a-f]" * _KEY_LENGTH


def digest(value: Any) -> str:
    """A stage or a corpus among the values stands for its own digest."""
    text = json.dumps(value, sort_keys=True, default=lambda other: other.digest)
    return hashlib.sha256(text.encode()).hexdigest()[:_KEY_LENGTH]


def _checksums(folder: Path) -> dict[str, int]:
    found = {}
    for path in sorted(folder.rglob("*")):
        if path.is_file() and path != folder / RECORD:
            with path.open("rb") as file:
                checksum = 0
                while block := file.read(1 << 20):
                    checksum = zlib.crc32(block, checksum)
            found[path.relative_to(folder).as_posix()] = checksum
    return found


def _lock(folder: Path) -> FileLock:
    return FileLock(folder.with_name(f".{folder.name}.lock"))


@dataclass(eq=False)
class Stage:
    """Nothing is computed, or even opened, until `path` is asked for."""

    root: Path
    name: str
    digest: str
    build: Callable[[Path], dict[str, Any] | None]  # fills a folder, and returns facts about it
    needs: list[Stage]

    @property
    def folder(self) -> Path:
        return self.root / self.name / self.digest

    @property
    def checkpoint(self) -> Path:
        """A file in which a long stage may keep its progress, until it is done."""
        return self.folder.with_name(f".{self.digest}.checkpoint")

    @cached_property
    def path(self) -> Path:
        if not self._whole():
            for stage in self.needs:  # first, so that this stage's time is its own
                _ = stage.path
            self.folder.parent.mkdir(parents=True, exist_ok=True)
            with _lock(self.folder):  # a worker that waits here then finds it done
                if not self._whole():
                    self._compute()
        return self.folder

    @cached_property
    def facts(self) -> dict[str, Any]:
        return json.loads((self.path / RECORD).read_text())["facts"]

    def _whole(self) -> bool:
        whole = False
        try:
            record = json.loads((self.folder / RECORD).read_text())
            found = _checksums(self.folder), digest(record["facts"])
            whole = found == (record["files"], record["digest"])
            os.utime(self.folder)
        except PermissionError:  # someone else's cache, shared read-only
            return whole
        except (OSError, ValueError, KeyError, TypeError):
            return False
        return whole

    def _compute(self) -> None:
        if self.folder.exists():
            log.warning("%s is damaged, so it is computed again.", self.folder)
        for left_over in self.folder.parent.glob(f".{self.digest}.*.tmp"):
            shutil.rmtree(left_over, ignore_errors=True)
        started = time.perf_counter()
        with interruptible(), atomic_folder(self.folder) as scratch:
            facts = {**(self.build(scratch) or {}), "seconds": time.perf_counter() - started}
            facts = json.loads(json.dumps(facts))  # as they will be read back
            record = {"facts": facts, "digest": digest(facts), "files": _checksums(scratch)}
            (scratch / RECORD).write_text(json.dumps(record))
        self.checkpoint.unlink(missing_ok=True)
        log.info("Computed %s %s in %.1f s", self.name, self.digest[:8], facts["seconds"])


class Entry(NamedTuple):
    stage: str
    path: Path
    size: int
    used: float


@dataclass(frozen=True)
class Cache:
    root: Path

    def stage(
        self, name: str, build: Callable[[Path], dict[str, Any] | None], **inputs: Any
    ) -> Stage:
        needs = [value for value in inputs.values() if isinstance(value, Stage)]
        return Stage(self.root, name, digest([name, inputs]), build, needs)

    def entries(self) -> Iterator[Entry]:
        """Only folders that this class made: the root may be shared with other things."""
        for record in self.root.glob(f"*/{_KEY}/{RECORD}"):
            # Stages share arrays by hard links, so each is charged its share.
            stats = [path.stat() for path in record.parent.rglob("*") if path.is_file()]
            size = sum(stat.st_size // stat.st_nlink for stat in stats)
            yield Entry(record.parts[-3], record.parent, size, record.parent.stat().st_mtime)

    def clear_leftovers(self) -> None:
        """Remove what killed runs had half written, and their checkpoints."""
        for path in self.root.glob(f"*/.{_KEY}.*"):
            entry = path.with_name(path.name.split(".")[1])
            with suppress(Timeout), _lock(entry).acquire(timeout=0):
                if path.suffix == ".tmp":
                    shutil.rmtree(path, ignore_errors=True)
                elif path.suffix == ".checkpoint":
                    path.unlink(missing_ok=True)

    def remove(self, entry: Entry) -> bool:
        """False if the entry is being computed."""
        try:
            with _lock(entry.path).acquire(timeout=0):
                (entry.path / RECORD).unlink()
                shutil.rmtree(entry.path)
        except Timeout:
            return False
        return True
