"""Find the files that a config key names, fetching and unpacking them if need be."""

import glob
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from depx.corpus import catalogue
from depx.files import fetching
from depx.files.opus import Languages
from depx.files.snapshots import File
from depx.files.unpacking import UnpackOptions, unpacked
from depx.process import runtime
from depx.process.errors import DepxError
from depx.settings.common import CacheKeys, DataKeys
from depx.settings.sections import Config

_SIDE_FOR = {"data.source_raw": 0, "data.raw": -1}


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
