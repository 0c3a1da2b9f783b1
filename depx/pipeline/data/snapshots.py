"""A sweep's own copies of its inputs, so that every point reads what the first one read."""

import hashlib
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from filelock import FileLock

from depx.corpus.files import atomic_folder
from depx.errors import DepxError

_FOLDER: ContextVar[Path | None] = ContextVar("snapshots", default=None)


@contextmanager
def new_folder(cache_dir: Path) -> Iterator[Path]:
    """In the cache, which a cluster's workers share, and named as its other leftovers are."""
    folder = cache_dir / "inputs" / f".{uuid.uuid4().hex[:20]}.copies.tmp"
    try:
        folder.mkdir(parents=True)
    except OSError:  # someone else's cache, shared read-only
        folder = Path(tempfile.mkdtemp())
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def reading_from(folder: Path) -> Iterator[None]:
    outer = _FOLDER.set(folder)
    try:
        yield
    finally:
        _FOLDER.reset(outer)


def place_of(path: str) -> str:
    """Where to read a file or a folder: within a sweep, from a copy made when it is first read."""
    if not (folder := _FOLDER.get()):
        return path
    holder = folder / hashlib.sha256(path.encode(errors="replace")).hexdigest()[:16]
    if not holder.exists():
        with FileLock(holder.with_suffix(".lock")):
            if not holder.exists():
                _copy(Path(path), holder)
    return str(holder / Path(path).name)


def _copy(source: Path, holder: Path) -> None:
    with atomic_folder(holder) as scratch:
        if source.is_dir():
            shutil.copytree(source, scratch / source.name, copy_function=shutil.copyfile)
            return
        try:
            original = source.open("rb")
        except OSError as error:
            raise DepxError(f"{source}: cannot be read: {error.strerror}.") from None
        with original, (scratch / source.name).open("wb") as copy:
            shutil.copyfileobj(original, copy)
