"""List a cache's entries, and remove them while no run is using it."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from depx.process.errors import DepxError
from depx.stages.cache import RECORD
from depx.stages.steps import KEY_LENGTH

DOWNLOADS, UNPACKED = "downloads", "unpacked"
_KEY = "[0-9a-f]" * KEY_LENGTH
_USERS = ".users"  # a folder with a lock for each run in progress
_GATE = "gate"  # the lock that pruning holds, and that a run passes as it starts


class CacheEntry(NamedTuple):
    stage: str
    path: Path
    size: int
    used: float


def _entry(stage: str, folder: Path) -> CacheEntry:
    # Stages share arrays by hard links, so each is charged its share.
    stats = [path.stat() for path in folder.rglob("*") if path.is_file()]
    size = sum(stat.st_size // stat.st_nlink for stat in stats)
    return CacheEntry(stage, folder, size, folder.stat().st_mtime)


def entries(root: Path) -> Iterator[CacheEntry]:
    """Give only the folders that depx made: the root may be shared with other things."""
    for record in root.glob(f"*/{_KEY}/{RECORD}"):
        yield _entry(record.parts[-3], record.parent)
    for kind, stage in ((UNPACKED, UNPACKED), ("urls", DOWNLOADS), ("r[0-9]*", DOWNLOADS)):
        for folder in root.glob(f"{DOWNLOADS}/{kind}/[!.]*/"):
            yield _entry(stage, folder)


@contextmanager
def in_use(root: Path) -> Iterator[None]:
    """Keep a cache from being pruned. The lock ends with its process, however that ends."""
    path = root / _USERS / f"{uuid.uuid4().hex}.lock"
    with ExitStack() as stack:
        with suppress(OSError):  # someone else's cache, shared read-only
            path.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(path.with_name(_GATE)):
                stack.enter_context(FileLock(path))
                stack.callback(path.unlink, missing_ok=True)
        yield


@contextmanager
def unused(root: Path) -> Iterator[None]:
    """Refuse if a run is in progress, and let none start until the block ends."""
    with FileLock(root / _USERS / _GATE):
        for path in (root / _USERS).glob("*.lock"):
            try:
                with FileLock(path, timeout=0):
                    path.unlink(missing_ok=True)
            except Timeout:
                raise DepxError(
                    f"a run is using {root}, so nothing was removed. Try again when it has ended."
                ) from None
        yield


def remove(entry: CacheEntry) -> None:
    """Rename it first, so that an interruption leaves no half entry that looks whole."""
    shutil.rmtree(entry.path.rename(entry.path.with_name(f".{entry.path.name}.removed.tmp")))


def clear_leftovers(root: Path) -> None:
    """Remove what killed runs had half written, and their checkpoints."""
    for pattern in (f"*/.{_KEY}.*.tmp", f"{DOWNLOADS}/*/.*.tmp"):
        for folder in root.glob(pattern):
            shutil.rmtree(folder, ignore_errors=True)
    for checkpoint in root.glob(f"*/.{_KEY}.checkpoint"):
        checkpoint.unlink()
