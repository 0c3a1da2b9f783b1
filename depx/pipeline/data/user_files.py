"""A user's files: finding those that a key names, and reading them as they were at first.

Within a sweep each file is copied when it is first read, so that every point reads the same.
"""

import glob
import hashlib
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from depx.corpus import catalogue
from depx.files import fetching
from depx.files.checksums import digest_of, edit_stamp_of
from depx.files.opus import Languages
from depx.files.unpacking import UnpackOptions, unpacked
from depx.files.writing import build_once
from depx.pipeline.keys import CacheKeys, DataKeys
from depx.pipeline.settings import Config
from depx.process import runtime
from depx.process.errors import DepxError

_FOLDER: ContextVar[Path | None] = ContextVar("snapshots", default=None)
_SIDE_FOR = {"data.source_raw": 0, "data.raw": -1}


@contextmanager
def folder_of_copies(cache_dir: Path) -> Iterator[Path]:
    """Make a folder in the cache, which a cluster's workers share, named as leftovers are."""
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


def listed(value: Any) -> list[Any]:
    """A key's entries, whether it holds one or a list."""
    return list(value) if isinstance(value, list | tuple) else [value]


def _local(key: str, entry: str, downloads: Path) -> list[Path]:
    if fetching.is_url(entry):
        return [fetching.fetched(entry, downloads / "urls", runtime.began)]
    path = Path(entry).expanduser()
    matches = [path] if path.exists() else sorted(map(Path, glob.glob(str(path))))  # noqa: PTH207
    if not matches:
        raise DepxError(f"{entry}: no such file ({key}).")
    return [match.absolute() for match in matches]


def _languages(data: DataKeys) -> Languages:
    if data.languages:
        return Languages(*data.languages)
    ours, theirs = catalogue.languages(data.name, data.source_name)
    return Languages(theirs, ours if "_" in data.name else "")


def grouped(config: Config, key: str, value: Any) -> list[list[str]]:
    """Give the plain text of each file that a path, a glob, a URL or a list of them names.

    That is one absolute path, or two if it is a packed bitext.
    """
    data, downloads = config.read(DataKeys), config.read(CacheKeys).folder / "downloads"
    reading = UnpackOptions(_languages(data), data.encoding, has_paragraphs=key in _SIDE_FOR)
    files = [file for entry in listed(value) for file in _local(key, str(entry), downloads)]
    return [list(map(str, unpacked(file, downloads / "unpacked", reading))) for file in files]


def matching(config: Config, key: str, value: Any) -> list[str]:
    """`grouped`, as one list. A key for raw text takes just its own side of a bitext."""
    groups = grouped(config, key, value)
    if key in _SIDE_FOR:
        return [paths[_SIDE_FOR[key]] for paths in groups]
    return [path for paths in groups for path in paths]


def only_match(config: Config, key: str, value: Any) -> str:
    paths = matching(config, key, value)
    if len(paths) > 1:
        raise DepxError(f"{key} should be one file, but {value} names {len(paths)}.")
    return paths[0]


def as_files(config: Config, paths: Iterable[str]) -> tuple[File, ...]:
    encoding = config.read(DataKeys).encoding
    return tuple(File(path, encoding) for path in paths)


def one_file(config: Config, key: str, value: Any) -> File | None:
    """The file that a key names, if it is set."""
    if not value:
        return None
    return as_files(config, [config.locate(key, lambda: only_match(config, key, value))])[0]
