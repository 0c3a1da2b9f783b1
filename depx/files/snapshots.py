"""Input files that are read as they were at first, so that an edit changes no later point."""

import hashlib
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from filelock import FileLock

from depx.files.checksums import digest_of, edit_stamp_of
from depx.files.writing import build_once
from depx.process.errors import DepxError

_FOLDER: ContextVar[Path | None] = ContextVar("snapshots", default=None)
_LOCK, _HELD = "lock", "held"  # the second is there once its run has taken the first


@contextmanager
def folder_of_copies(cache_dir: Path) -> Iterator[Path]:
    """Make a folder in the cache, which a cluster's jobs share, and clear those of killed runs."""
    folder = cache_dir / "inputs" / f".{uuid.uuid4().hex[:20]}.copies.tmp"
    for held in folder.parent.glob(f".*.copies.tmp/{_HELD}"):
        with suppress(OSError), FileLock(held.with_name(_LOCK), timeout=0):
            shutil.rmtree(held.parent)
    try:
        folder.mkdir(parents=True)
    except OSError:  # someone else's cache, shared read-only
        folder = Path(tempfile.mkdtemp())
    try:
        with FileLock(folder / _LOCK):
            (folder / _HELD).touch()
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def reading_copies(folder: Path) -> Iterator[None]:
    outer = _FOLDER.set(folder)
    try:
        yield
    finally:
        _FOLDER.reset(outer)


def place_of(path: str) -> str:
    """Say where to read a file: within a sweep, from a copy that is made when it is first read."""
    if not (folder := _FOLDER.get()):
        return path
    holder = folder / hashlib.sha256(path.encode(errors="replace")).hexdigest()[:16]
    build_once(holder, partial(_copy, Path(path)))
    return str(holder / Path(path).name)


def _copy(source: Path, folder: Path) -> None:
    try:
        original = source.open("rb")
    except OSError as error:
        raise DepxError(f"{source}: cannot be read: {error.strerror}.") from None
    with original, (folder / source.name).open("wb") as copy:
        shutil.copyfileobj(original, copy)


@dataclass(frozen=True)
class File:
    """Readers take it as a path. A step's key takes its content."""

    path: str
    encoding: str | None = None

    def __fspath__(self) -> str:
        return place_of(self.path)

    def __str__(self) -> str:
        return self.path

    @property
    def stamp(self) -> tuple[int, ...]:
        try:
            return edit_stamp_of(Path(self))
        except OSError as error:
            raise DepxError(f"{self}: cannot be read: {error.strerror}.") from None

    @property
    def digest(self) -> str:
        try:
            return digest_of(Path(self))
        except OSError as error:
            raise DepxError(f"{self}: cannot be read: {error.strerror}.") from None


def digests_of(files: Iterable[File]) -> str:
    return " ".join(file.digest for file in files)
